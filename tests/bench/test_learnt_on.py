"""A real aircraft trusts only what was learnt on one."""

import json
import re
import shlex
import struct
from pathlib import Path

import pytest
from support import ROOT, coaxial, coaxial_json, configured
from test_board import NEAR, on_px4, owner  # noqa: F401

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.files.find import shipped
from coaxial_base.files.text import FileWarning
from coaxial_base.px4.platforms import Platform
from coaxial_base.trust import unlearnt
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.launch.configuration import with_settings
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.parameters import parameters_for
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.identity import Identity
from coaxial_ctrl.record import ulog
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.vehicle_check import check_vehicle_file
from coaxial_ctrl.tuning import autotune as tuning
from coaxial_ctrl.tuning.learner import Learner

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")
TUNED = (ROOT / "tests" / "data" / "hobby-tuned.yaml").read_text()
GUESS = "mass_kg: 0.87\ninertia_kg_m2: [0.012, 0.012, 0.002]\nrotors: {max_speed_rad_s: 500}\n"  # behind TUNED
REHEARSED = "--vehicle", "simulation.yaml"


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    texts = {where: f"{TUNED}learnt_on: {where}\n" for where in ("aircraft", "simulation")}
    for name, text in (texts | {"old": TUNED, "guess": GUESS, "claims": f"{GUESS}learnt_on: aircraft\n"}).items():
        Path(f"{name}.yaml").write_text(text)


def level(name, platform):
    vehicle = configured(vehicle=name).vehicle
    check_vehicle_file(result := Preflight(Identity(platform, True, (1, 15, 4), True, 1), vehicle), vehicle)
    return result.checks[0].level if result.checks else None


@pytest.mark.parametrize(
    ("name", "real", "simulated"),
    [
        ("aircraft.yaml", "ok", None),
        ("simulation.yaml", "failed", None),
        ("old.yaml", "warning", None),
        ("guess.yaml", "failed", "warning"),
        ("claims.yaml", "failed", "warning"),
        *((name, "failed", "warning") if "guess" in name else (name, "warning", None) for name in shipped("vehicle")),
    ],
)
def test_what_preflight_makes_of_each_file(name, real, simulated):
    assert [level(name, on) for on in (Platform.AIRCRAFT, Platform.HITL, Platform.SITL)] == [real, simulated, simulated]


def test_another_place_is_bad_input():
    with pytest.raises(InputError, match="learnt_on: must be 'aircraft' or 'simulation'"):
        configured(learnt_on="bench")


@pytest.mark.parametrize("words", ["fly hover", "fly hover --controller px4", "pilot --script level"])
def test_no_command_flies_a_rehearsal_on_an_aircraft(owner, words):
    board = owner.plug_in()
    owner.apply(*REHEARSED, *words.split()[2:] * ("px4" in words))
    with pytest.raises(RefusedError) as refusal:
        owner.run(*words.split(), *REHEARSED, "--real-aircraft")
    (failure,) = str(refusal.value).splitlines()[1:]  # so it asks for no other parameters than `apply` has set
    assert re.search("learnt in simulation.*Run `coaxial autotune` on this aircraft", failure)
    assert not board.port.autopilot.armed


@pytest.mark.parametrize("name", ["simulation.yaml", "guess.yaml", "hobby-guess"])
def test_the_settings_of_a_live_flight_do_not_hide_what_a_file_is(owner, name):
    owner.plug_in()
    config = with_settings(configured("hover", law="px4", vehicle=name), {"finish": "hold"})
    with open_target(config, Target(connect="/dev/board")) as opened, pytest.raises(RefusedError, match="vehicle file"):
        prepare(config, opened, Options(confirm=lambda _: True))


def test_an_aircraft_gets_the_parameters_of_the_guess_and_a_bench_those_that_were_learnt():
    def table(name, platform):
        return {p.name: p.value for p in parameters_for(configured(vehicle=f"{name}.yaml"), platform)}

    with pytest.warns(FileWarning, match="takes it as a guess"):
        assert table("simulation", Platform.AIRCRAFT) == table("guess", Platform.AIRCRAFT)
    assert table("aircraft", Platform.AIRCRAFT) == table("old", Platform.AIRCRAFT) != table("guess", Platform.AIRCRAFT)
    assert table("simulation", Platform.HITL) == table("old", Platform.HITL)


def test_the_guess_keeps_the_owners_word_and_nothing_learnt():
    own = {
        "vehicle.name": "Mine",
        "outputs": "aux",
        "wiring": {"servos": [{"pin": 5, "reversed": True}, {"pin": 6}]},
        "upper_spin": "clockwise",
        "servo_angles_deg": [90, 180],
        "frame_hz": 333,
        "max_tilt_deg": 20,
        "action": "return",
    }
    guess = unlearnt(configured(vehicle="simulation.yaml", fastest_climb_m_s=3, **own).vehicle)
    assert guess.is_guess
    assert guess.model_dump() == configured(vehicle="guess.yaml", **own).vehicle.model_dump()


@pytest.mark.slow
def test_autotune_takes_off_and_fits_as_from_the_guess(owner, monkeypatch):
    owner.plug_in()
    owner.apply(*REHEARSED)
    seen, make = [], Learner.__init__

    def refuse(_, flight):
        seen.append(flight.configuration["vehicle"] | {"name": ""})
        raise RefusedError("seen")

    monkeypatch.setattr(tuning, "best_gains", lambda: None)
    monkeypatch.setattr(tuning, "run_on", refuse)
    monkeypatch.setattr(Learner, "__init__", lambda self, guess: (seen.append(guess.disc), make(self, guess))[1])
    for name in ("simulation.yaml", "guess.yaml"):
        with pytest.raises(RefusedError, match="seen"):
            owner.run("autotune", "--vehicle", name, "--real-aircraft")
    assert seen[:2] == seen[2:]


def log_of(info, parameters, autopilot):
    def message(kind, key, value):
        payload = bytes([len(key)]) + key.encode() + value
        return struct.pack("<Hc", len(payload), kind) + payload

    data = ulog.header(0, [], info)
    data += b"".join(message(b"P", f"int32_t {name}", struct.pack("<i", value)) for name, value in parameters.items())
    log = Log(Path("some.ulg"), data + ulog.log_line(1, "boot", False))
    log.configuration = {"autopilot": autopilot} if autopilot else {}
    return log


@pytest.mark.parametrize("platform", Platform)
def test_our_log_says_where_it_was_flown(platform):
    log = log_of({}, {}, str(Identity(platform, True, (1, 18, 0), False, 1)))
    assert log.flown_on == ("aircraft" if platform is Platform.AIRCRAFT else "simulation")


@pytest.mark.parametrize(
    ("board", "hitl", "where"),
    [
        ("PX4_FMU_V6C", 0, "aircraft"),
        ("PX4_FMU_V6C", 1, "simulation"),
        ("PX4_FMU_V6C", 2, "simulation"),
        ("PX4_SITL", 0, "simulation"),
        (None, 0, "simulation"),
    ],
)
def test_px4s_log_says_where_it_was_flown(board, hitl, where):
    assert log_of({"ver_hw": board} if board else {}, {"SYS_HITL": hitl}, None).flown_on == where


@pytest.mark.slow
def test_tune_neither_adds_nor_drops_where_a_file_is_from():
    for name, settings in (("guess.yaml", ()), ("reference", ("--set", "learnt_on=simulation"))):
        app(["tune", "--vehicle", name, *settings, "--out", f"tuned-{name}"], standalone_mode=False)
        assert level(f"tuned-{name}", Platform.AIRCRAFT) == "failed"
        assert configured(vehicle=f"tuned-{name}").vehicle.px4_gains.rate_i


@pytest.mark.slow
def test_identify_writes_where_the_log_was_flown(owner):
    flight = coaxial_json("fly", "excitation", "--set", "learnt_on=aircraft")
    assert coaxial_json("identify", flight["log"], "--out", "first.yaml")["learnt_on"] == "simulation"
    assert configured(vehicle="first.yaml").vehicle.learnt_on == "simulation"

    owner.plug_in()
    owner.apply()
    flight = owner.run("fly", "excitation", "--real-aircraft", "--json")
    base = Path("simulation.yaml")
    base.write_text(base.read_text() + "limits: {strongest_wind_m_s: 77}\n")
    coaxial("identify", flight["log"], "--vehicle", base, "--out", "second.yaml")
    learnt = configured(vehicle="second.yaml").vehicle
    assert (learnt.learnt_on, learnt.is_guess) == ("aircraft", False)
    assert learnt.limits.strongest_wind_m_s != 77


@pytest.mark.slow
def test_a_guess_stays_one_if_the_flight_shows_nothing_of_the_cyclic(monkeypatch):
    from coaxial_ctrl.tuning import identify as fitting

    def without_cyclic(flight, base, identify=fitting.identify):
        values = flight.probes.values * [0, 0, 1, 1]
        return identify(flight._replace(probes=flight.probes._replace(values=values)), base)

    monkeypatch.setattr(fitting, "identify", without_cyclic)
    log = coaxial_json("fly", "excitation")["log"]
    app(["identify", log, "--vehicle", "guess.yaml", "--out", "found.yaml"], standalone_mode=False)
    assert configured(vehicle="found.yaml").vehicle.guessed_keys == ["swashplate.moment_n_m"]


@pytest.mark.px4
@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_steps_that_init_prints(owner, px4, monkeypatch):
    answer = Learner.answer  # the fit takes wall time, so the simulated clock must stand still for it
    monkeypatch.setattr(Learner, "answer", lambda learner, _: answer(learner, 600.0))
    steps = [shlex.split(line) for line in re.findall(r"(?m)^  coaxial (.*)", coaxial("init").stdout)]
    for words in (words for words in steps if "--connect" not in words):
        assert coaxial_json(*words, "--px4", px4)["outcome"] == "completed"

    on_px4(owner, px4, "hobby")
    for words in (words for words in steps if "--connect" in words):
        del words[(link := words.index("--connect")) : link + 2]
        owner.run(*words, *["--json"] * (words[0] != "actuators"), typing="yes\n" * 7)
    flight = json.loads(owner.said)
    assert (flight["outcome"], "vehicle file" in owner.asked) == ("completed", False)
    assert flight["d_ave_m"] < 0.1
    assert configured(vehicle="tuned-on-aircraft.yaml").vehicle.learnt_on == "aircraft"
    with pytest.raises(RefusedError, match="learnt in simulation"):
        owner.run("fly", "hover", *NEAR, "--vehicle", "tuned-in-simulation.yaml", "--real-aircraft")
