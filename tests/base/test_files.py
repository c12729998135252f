"""Files as people save and type them: the clean file's result, or a message with the line and the cause."""

import json
import resource
from pathlib import Path

import jsonschema
import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st

from coaxial_base.errors import InputError
from coaxial_base.files.find import DATA, find, shipped
from coaxial_base.files.schema import validate
from coaxial_base.files.text import MAX_FILE_BYTES, FileWarning, read_text, write_new
from coaxial_base.files.tree import parse_yaml
from coaxial_ctrl.cli.schema import Kind, schema_text
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.settings import parse_settings
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.signals import Law

CLEAN = """\
name: Zürich café
speed_m_s: 2.5
finish: return
waypoints:
  - {north_m: 0.01, east_m: -4, altitude_m: 5}
  - north_m: 10
    east_m: 2
    altitude_m: 6
"""


def load(content, kind="mission"):
    Path("file.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return getattr(load_configuration(**{kind: "file.yaml"}), kind)


def refusal(content, kind="mission"):
    with pytest.raises(InputError) as caught:
        load(content, kind)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert load(("\ufeff" + CLEAN).replace("\n", newline).encode(encoding)) == load(CLEAN)


@pytest.mark.parametrize("name", ["Zürich café", "São João", "ÄÖÜ", "€5", "±3°"])
def test_windows_western_code_page_is_read_with_a_warning(name):
    text = CLEAN.replace("Zürich café", name)
    with pytest.warns(FileWarning, match="read as cp1252.*save it as UTF-8"):
        assert load(text.encode("cp1252")) == load(text)


@pytest.mark.parametrize(("name", "encoding"), [("Облёт северного поля", "cp1251"), ("北側の畑を飛行する", "cp932")])
def test_other_code_pages_keep_their_keys_and_numbers(name, encoding):
    with pytest.warns(FileWarning, match="save it as UTF-8"):
        mission = load(CLEAN.replace("Zürich café", name).encode(encoding))
    assert mission.model_dump(exclude={"name"}) == load(CLEAN).model_dump(exclude={"name"})


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\r\x1a\xa0\ufeff")))
@example("€5")
@example("east_m: \u22124")
@example("name: ÄÖÜ")
@example("# coding: cp1252\nname: é")
def test_utf_8_is_never_taken_for_anything_else(text):
    for encoding in ("utf-8", "utf-8-sig"):
        Path("file.txt").write_bytes(text.encode(encoding))
        assert read_text(Path("file.txt")) == text


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_its_mark_is_refused_with_the_cure(encoding):
    assert "UTF-16 with no byte-order mark. Save it as UTF-8" in refusal(CLEAN.encode(encoding))


@pytest.mark.parametrize("name", ["東京 ✈", "حقل", "no", "010", "1e3", "[bold]x"])
def test_a_name_stays_as_written(name):
    assert load(CLEAN.replace("Zürich café", name if name[0] != "[" else f'"{name}"')).name == name


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("2.5", '"2.5"'),
        ("2.5", "' 2.5 '"),
        ("0.01", "1e-2"),
        ("0.01", "+.01"),
        ("-4", "\u22124"),
        ("speed_m_s", "Speed_M_S"),
        ("waypoints", "WAYPOINTS"),
        ("return", "Return"),
        ("    east_m", "\xa0\xa0\xa0\xa0east_m"),
        ("speed_m_s: ", "speed_m_s:\t"),
        ("name:", "---\nfence:\nname:"),
        ("0.01, east_m: -4, ", "0.01,east_m: -4,"),
    ],
)
def test_ways_of_typing(clean, typed):
    assert load(CLEAN.replace(clean, typed)) == load(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("2.5", "2,5", "file.yaml:2: speed_m_s: '2,5' has a decimal comma"),
        ("0.01", "0,01", "file.yaml:5: '0,01' looks like a decimal comma"),
        ("altitude_m: 5", "altitude_m: 5,5", "file.yaml:5: '5,5' looks like a decimal comma"),
        ("    east_m", "\teast_m", "file.yaml:7: indented with a tab"),
        ("north_m: 10", "north_m: 010", "file.yaml:6: waypoints[2].north_m: '010' has a leading zero"),
        ("altitude_m: 5", "altitude_m: -5", "file.yaml:5: waypoints[1].altitude_m: -5 is negative"),
        ("2.5", ".nan", "file.yaml:2: speed_m_s: '.nan' is not a finite number"),
        ("2.5", "1e999", "file.yaml:2: speed_m_s: '1e999' is too large"),
        ("2.5", "2.5 m/s", "file.yaml:2: speed_m_s: '2.5 m/s' is not a number"),
        ("2.5", "1:30", "is not a number"),
        ("2.5", "0", "file.yaml:2: speed_m_s: must be greater than or equal to 0.05"),
        ("speed_m_s", "sped_m_s", "file.yaml:2: sped_m_s: unknown key. Did you mean 'speed_m_s'?"),
        ("altitude_m: 6", "altitude: 6", "file.yaml:8: waypoints[2].altitude: unknown key. Did you mean 'altitude_m'?"),
        ("finish: return", "Speed_m_s: 3", "file.yaml:3: duplicate key 'speed_m_s', first on line 2"),
        ("return", "crash", "file.yaml:3: finish: must be 'land', 'return' or 'hold', not crash"),
        ("    east_m: 2\n", "", "file.yaml:6: waypoints[2]: needs either north_m and east_m"),
        ("finish: return", "version: 2", "file.yaml:3: version: this release reads version 1 only"),
        ("5}", "5", "not valid YAML"),
        ("finish: return", "---", "a second document"),
        ("café", "caf\x07", "file.yaml:1: holds a control character"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_line(clean, typed, message):
    assert message in refusal(CLEAN.replace(clean, typed))


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("mass_kg: 1.0", "mass_kg: 1,0", ":4: mass_kg: '1,0' has a decimal comma"),
        ("mass_kg: 1.0", "mass_kg: 1000", "mass_kg: must be less than or equal to 200"),
        ("mass_kg: 1.0", "mass_kg: 3", "hovering would take 150%"),
        ("0.012, 0.012, 0.003", "0,012, 0,012, 0,003", ":5: '0,012' looks like a decimal comma"),
        ("0.012, 0.012, 0.003", "12, 0.012, 0.003", "no body has"),
        ("[0, 90]", "[0,5, 90]", "looks like a decimal comma"),
        ("[0, 90]", "[0, 180]", "servos on one line"),
        ("k_delta: 0.08", "k_delta: 0,08", "looks like a decimal comma"),
        ("k0: 1", "k0: -1", "gains.k0: must be greater than 0"),
    ],
)
def test_vehicles_are_held_to_the_same(clean, typed, message):
    assert message in refusal(find("vehicle", "reference").read_text().replace(clean, typed), "vehicle")


def test_scenarios_are_held_to_the_same():
    typed = 'Wind: PAPER\r\nlink_loss: "1e-1"\r\n'.encode("utf-16")
    assert load(typed, "scenario") == load("wind: {paper: true}\nlink_loss: 0.1", "scenario")
    assert "looks like a decimal comma" in refusal("wind: {steady_ned_m_s: [2,5, 0, 0]}", "scenario")
    assert "link_loss: must be less than 1, not 10" in refusal("link_loss: 10", "scenario")


def test_aliases_and_merges_work():
    mission = load("waypoints:\n- &a {north_m: 1, east_m: 2, altitude_m: 3}\n- {<<: *a, north_m: 9}\n- *a\n")
    assert [(w.north_m, w.east_m) for w in mission.waypoints] == [(1, 2), (9, 2), (1, 2)]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(20))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"#" * (MAX_FILE_BYTES + 1), "over the limit of 16 MiB"),
        ("a: " + "[" * 5000, "nested over 32 levels"),
        (BOMB, "over 1,000,000 values with aliases expanded"),
        ("a: &a [*a]", "no finished &a"),
        ("waypoints: [&a {north_m: 1, east_m: 2, altitude_m: 3}" + ", *a" * 50_000 + "]", "at most 50000 items"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(64), "not a text file"),
        ("", "waypoints: is missing"),
        ("- 1\n", "must be a mapping"),
        ("mass_kg: 1\n", "is a vehicle, not a mission"),
    ],
    ids=["size", "nesting", "aliases", "cycle", "waypoints", "binary", "empty", "list", "vehicle"],
)
def test_limits(content, message):
    assert message in refusal(content)


@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("{}[],:&*!-?|>'\"#% \n\t0.e<é", max_size=5))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(at, cut, junk):
    try:
        mission = validate(Mission, parse_yaml(CLEAN[:at] + junk + CLEAN[at + cut :], "f"), "f")
    except InputError as error:
        assert str(error).startswith("f:")
    else:
        assert mission.waypoints


def test_settings_find_their_file():
    texts = [
        "K3=[5, 5, 4]",
        "mass_scale=1.2",
        "swashplate.lag_s=0.03",
        "speed_m_s=2",
        "px4.MPC_XY_P=1.5",
        "dryden_m_s=3",
    ]
    config = load_configuration(scenario="paper-wind", law=Law.INDI_SYNC, settings=parse_settings(texts))
    assert (config.vehicle.sync_gains.k3, config.vehicle.gains.k3) == ((5, 5, 4), (6, 6, 6))
    assert (config.scenario.mass_scale, config.vehicle.swashplate.lag_s, config.mission.speed_m_s) == (1.2, 0.03, 2)
    assert (config.scenario.wind.paper, config.scenario.wind.dryden_m_s) == (True, 3)
    assert config.px4_parameters == {"MPC_XY_P": 1.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k_delt=1", "Did you mean 'k_delta'"),
        ("lag_s=1", "is ambiguous"),
        ("k_delta=-1", "--set k_delta: gains.k_delta: must be greater than 0"),
        ("k_delta", "has no value"),
        ("px4.A;reboot=1", "not the name of a PX4 parameter"),
    ],
)
def test_bad_settings(text, message):
    with pytest.raises(InputError, match=message):
        load_configuration(settings=parse_settings([text]))


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.slow
def test_the_schemas_take_what_ships_and_catch_a_typo(kind):
    schema = json.loads(schema_text(kind))
    for path in [*shipped(kind).values(), *(DATA / "templates").glob(f"{kind}.yaml")]:
        keys = yaml.safe_load(path.read_text())
        jsonschema.validate(keys, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(keys | {"nmae": "x"}, schema)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fence:\nradius_m: 30\nwaypoints: [{north_m: 5, east_m: 0, altitude_m: 5}]", ":1: fence: is empty. Indent"),
        ("waypoints:\n  - {north_m:10, east_m: 0, altitude_m: 5}", ":2: .* space after the colon: `north_m: 10`"),
        ("speed_m_s:3\nwaypoints: []", ":1: speed_m_s: Put a space after the colon"),
        ("waypoints: [{latitude_deg: 33.86S, longitude_deg: 1, altitude_m: 5}]", "write -33.86"),
        ("waypoints:\n- latitude_deg: 1\n  longitude_deg: W 122°30'36\n  altitude_m: 5", "write -122.51"),
        ("waypoints: [{north_m: 0, east_m: 0, altitude_m: 15 ft}]", "in m that is 4.57"),
        ("speed_m_s: 18 km/h\nwaypoints: []", "in m/s that is 5"),
    ],
)
def test_a_slip_gets_advice_that_leads_to_what_was_meant(text, message):
    Path("slip.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_configuration("slip.yaml")


def test_a_file_that_does_not_fit_leaves_no_part():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(CLEAN), before[1]))
    try:
        with pytest.raises(InputError, match="cannot be written: File too large"):
            write_new(Path("mine.yaml"), 2 * CLEAN)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not Path("mine.yaml").exists()
