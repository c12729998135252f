"""The headless API, sweeps, and the paper's page."""

import csv
import re
import shutil
import statistics
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, coaxial, coaxial_json

from coaxial_base.files.text import FileWarning
from coaxial_ctrl import InputError, Result, simulate
from coaxial_ctrl.cli import sweep as command
from coaxial_ctrl.experiments.sweep import OPTIONS, Axis, Draw, Sweep
from coaxial_ctrl.launch.configuration import load_configuration, with_settings
from coaxial_ctrl.launch.settings import parse_settings

GRID = ("sweep", "hover", "--over", "k_delta=0.004,0.08", "--over", "mass_scale=0.9:1.1:3", "--scenario", "paper-wind")
HOP = {"waypoints": [{"north_m": 1, "east_m": 0, "altitude_m": 1}]}
INCREMENTAL = f"{ROOT}/examples/incremental.py:Incremental"


def rows(folder):
    with Path(folder, "results.csv").open() as file:
        return list(csv.DictReader(file))


def test_a_seed_repeats_and_another_differs():
    first, again, other = (simulate("hover", scenario="dryden", seed=seed, trace=True) for seed in (1, 1, 2))
    assert isinstance(first, Result)
    assert (first.trace["position_ned_m"] == again.trace["position_ned_m"]).all()
    assert first.d_ave_m != other.d_ave_m


def test_bad_input_raises_input_error():
    with pytest.raises(InputError, match="Did you mean 'indi'"):
        simulate(controller="indy")


@pytest.mark.slow
def test_the_numbers_are_the_same_for_any_workers_and_a_crash_is_a_row():
    for workers in (1, 3):
        coaxial(*GRID, "--workers", workers, "--out", workers)
    assert rows("1") == rows("3")
    assert [row["outcome"] == "completed" for row in rows("1")] == [False] * 3 + [True] * 3
    assert float(rows("1")[4]["d_ave_m"]) == pytest.approx(simulate("hover", scenario="paper-wind").d_ave_m, rel=1e-5)
    assert Path("1/map.png").read_bytes()[:4] == b"\x89PNG"


@pytest.mark.slow
def test_it_resumes_and_keeps_another_sweeps_results():
    coaxial(*GRID)
    table = Path("sweep/results.csv")
    whole = table.read_text().replace("0.004,0.9,", "0.004,0.90,")  # a mark, to show that the row is kept
    table.write_text(whole[: len(whole) * 2 // 3])
    coaxial(*GRID)
    assert table.read_text() == whole
    assert "holds another sweep" in coaxial(*GRID, "--seed", 2, status=2).stderr
    assert table.read_text() == whole


def test_each_row_flies_its_law_with_the_bare_gains():
    laws, short = ("ndi", "indi-sync"), {"waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": 1}], "k3": 4}
    settings = [f"--set={key}={value}" for key, value in short.items()]
    coaxial("sweep", "hover", "--over", f"law={','.join(laws)}", *settings, "--scenario", "paper-wind", "--workers", 1)
    alone = [simulate("hover", controller=law, scenario="paper-wind", settings=short) for law in laws]
    for name in ("d_ave_m", "rate_rms_deg_s"):
        assert [float(row[name]) for row in rows("sweep")] == pytest.approx([getattr(r, name) for r in alone], rel=1e-5)


@pytest.mark.parametrize(
    "setting",
    [{"law": "indi-sync"}, {"Control.Law": "INDI-sync"}, {"vehicle.control": {"law": "indi-sync"}}],
    ids=str,
)
def test_a_setting_chooses_the_law_and_so_whose_gain_a_bare_one_is(setting):
    settings = {"k3": 4} | setting
    for config in (load_configuration(settings=settings), with_settings(load_configuration(), settings)):
        assert (config.law, config.vehicle.sync_gains.k3, config.vehicle.gains.k3) == ("indi-sync", (4,) * 3, (6,) * 3)


def test_other_settings_leave_the_law_alone():
    assert with_settings(load_configuration(law="ndi"), {"control": {"adapt": True}}).law == "ndi"
    assert load_configuration(plant="hobby", settings={"plant.control.law": "ndi"}).law == "indi"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--controller", "ndi"), "--controller ndi and --over law both choose the law"),
        (("--over", "control.law=ndi"), "name one setting twice"),
    ],
)
def test_the_law_is_chosen_once(words, message):
    assert message in coaxial("sweep", "--over", "law=indi,ndi", *words, status=2).stderr
    assert not Path("sweep").exists()


def test_one_axis_of_text_is_no_formula():
    coaxial("sweep", "hover", "--over", "scenario.name==1+1,plain")
    assert [row["scenario.name"] for row in rows("sweep")] == ["'=1+1", "plain"]


@pytest.mark.parametrize(
    ("axis", "message"),
    [("k_delta=1:2", "FIRST:LAST:COUNT"), ("k_delta=0,1", "greater than 0"), ("kdelta=1", "k_delta")],
)
@pytest.mark.slow
def test_a_bad_axis_is_refused_before_any_flight(axis, message):
    assert message in coaxial("sweep", "--over", axis, status=2).stderr
    assert not Path("sweep").exists()


def loaded(*over, draws=(), count=1, **settings):
    options = dict.fromkeys(OPTIONS) | {"mission": "hover", "vehicle": "reference", "scenario": "calm", "seed": 1}
    return Sweep.load(options, settings, [*map(Axis.parse, over)], None, [*map(Draw.parse, draws)], count)


def test_a_trace_has_the_reference_velocity_yaw_and_thrust():
    trace = simulate(settings=HOP | {"waypoints[0].yaw_deg": 40}, trace=True).trace
    last = np.flatnonzero(trace["scored"])[-1]
    assert trace["reference_position_ned_m"][last] == pytest.approx([1, 0, -1], abs=0.01)
    assert np.degrees([trace["yaw_rad"][last], trace["reference_yaw_rad"][last]]) == pytest.approx([40, 40], abs=3)
    assert trace["velocity_ned_m_s"][:last].sum(axis=0) / 200 == pytest.approx(trace["position_ned_m"][last], abs=0.01)
    assert np.nansum(trace["reference_velocity_ned_m_s"][:, 0]) / 200 == pytest.approx(1, abs=0.01)
    assert trace["thrust_n"][trace["scored"] > 0].mean() == pytest.approx(9.81, rel=0.03)


def test_an_element_is_set_and_the_rest_of_its_list_stays():
    texts = ["wind.steady_ned_m_s[1]=4", "k3[2]=5", "waypoints[0].altitude_m=2", "control.max_rate_deg_s[0]=100"]
    base, settings = load_configuration("hover", scenario="paper-wind"), parse_settings(texts)
    for config in (
        load_configuration("hover", scenario="paper-wind", settings=settings),
        with_settings(base, settings),
    ):
        wind, vehicle, (waypoint,) = config.scenario.wind, config.vehicle, config.mission.waypoints
        assert (wind.steady_ned_m_s, wind.paper, waypoint.altitude_m, waypoint.hold_s) == ((0, 4, 0), True, 2, 15)
        assert (vehicle.gains.k3, vehicle.control.max_rate_deg_s) == ((6, 6, 5), (100, 180, 90))


@pytest.mark.parametrize(
    ("over", "draws", "message"),
    [
        (["k3[3]=1"], [], r"--over k3\[3\]: the list has 3"),
        (["k3[-1]=1"], [], "Count from 0"),
        (["k3[0]=-1"], [], r"^--over k3\[0\]: must be greater than 0"),
        (["mass_kg[0]=1"], [], "no list"),
        (["waypoints[0].altitud=1"], [], "Did you mean 'altitude_m'"),
        (["k3=1", "gains.k3=2"], [], "one setting twice"),
        (["controller=indi,px4"], [], "cannot fly headless"),
        (["controller=indi,ndi", "law=indi,ndi"], [], "one setting twice"),
        (["law.gain=1"], [], "a law of your own"),
        (["seed=1,2"], [], "would repeat each flight"),
        ([], ["mass_scale=gauss(1,2)"], "normal"),
        ([], ["mass_scale=uniform(2,1)"], "LOW first"),
        ([], ["mass_scale=normal(1,-1)"], "SD of 0 or more"),
        ([], ["mass_scale=normal(100,1)"], "--draw mass_scale: .*less than or equal to 10"),
        ([], ["plant=normal(1,1)"], "cannot be drawn"),
    ],
)
def test_bad_axes_and_draws_are_refused(over, draws, message):
    with pytest.raises(InputError, match=message):
        loaded(*over, draws=draws, count=2)


def test_draws_have_their_distribution_and_are_the_same_at_every_point():
    drawn = [*loaded("k3=5,6", draws=["mass_scale=normal(1,0.1)", "heading_deg=uniform(10, 20)"], count=400).rows()]
    masses, headings, seeds = ([row[key] for row in drawn] for key in ("mass_scale", "heading_deg", "seed"))
    assert (np.mean(masses), np.std(masses)) == pytest.approx((1, 0.1), abs=0.015)
    assert (min(headings), max(headings)) == pytest.approx((10, 20), abs=0.2)
    assert abs(np.corrcoef(masses, headings)[0, 1]) < 0.15
    assert (masses[:400], seeds) == (masses[400:], [*range(1, 401)] * 2)


@pytest.mark.parametrize(
    ("over", "settings", "message"),
    [
        (["k_delta=0.05,0.1"], {"law": "indi-sync"}, "k_delta: can have no effect"),
        (["k_delta=0.05,0.1", "controller=indi,ndi"], {}, "k_delta: has no effect in some rows"),
        (["scenario=calm,park"], {}, "gps_drift_m.*: can have no effect"),
        (["k3=5,6"], {"gains.k3": 4}, "--set gains.k3: gains.k3 is varied"),
    ],
)
def test_a_sweep_tells_what_has_no_effect(over, settings, message):
    with pytest.warns(FileWarning, match=message):
        loaded(*over, **settings)


@pytest.mark.slow
def test_a_study_is_summed_up_resumed_and_each_row_can_be_flown_again():
    words = ["sweep", "hover", f"--set=waypoints={HOP['waypoints']}", "--set=law.gain=0.1", "--workers=1"]
    words += [f"--over=controller=ndi,{INCREMENTAL}", "--over=plant=reference", "--over=wind.steady_ned_m_s[0]=3"]
    words += ["--draw=link_delay_ms=uniform(-5,10)", "--count=4"]
    done, table = coaxial(*words), Path("sweep/results.csv")
    flown = [row for row in rows("sweep")[4:] if row["outcome"] == "completed"]
    errors_m = [float(row["d_ave_m"]) for row in flown]
    *_, flights, mean, sd, _, _, failures, kind = done.stdout.splitlines()[2].split()
    assert (len(rows("sweep")), flights, int(failures), kind) == (8, "4", 4 - len(flown), "invalid")
    assert (float(mean), float(sd)) == pytest.approx((np.mean(errors_m), statistics.stdev(errors_m)), rel=1e-3)
    assert "the first that is invalid" in done.stderr
    settings = HOP | {"gain": 0.1, "wind.steady_ned_m_s": [3, 0, 0], "link_delay_ms": flown[-1]["link_delay_ms"]}
    again = simulate("hover", controller=INCREMENTAL, settings=settings, seed=int(flown[-1]["seed"]))
    assert again.d_ave_m == pytest.approx(errors_m[-1], rel=1e-5)

    whole = table.read_text()
    table.write_text(whole[: -len(whole) // 4])
    assert (coaxial(*words).stdout, table.read_text()) == (done.stdout, whole)
    assert "holds another sweep" in coaxial(*words, "--count=5", status=2).stderr


@pytest.mark.slow
def test_a_released_sweep_is_resumed():
    shutil.copytree(ROOT / "tests" / "saved" / "v1-sweep", ".", dirs_exist_ok=True)
    before = Path("sweep/results.csv").read_text()
    files = "--vehicle", "vehicle.yaml", "--plant", "vehicle.yaml", "--scenario", "scenario.yaml"
    coaxial("sweep", "mission.yaml", *files, "--over", "k_delta=0.05,0.08", "--over", "seed=1,2", "--workers", 1)
    assert Path("sweep/results.csv").read_text().startswith(before)
    assert (before.count("\n"), [row["outcome"] for row in rows("sweep")]) == (3, ["completed"] * 4)


@pytest.mark.parametrize(("size", "notes"), [(10, 0), (1000, 1)])
def test_a_long_sweep_says_once_what_compiling_would_gain(size, notes, monkeypatch, capsys):
    progress = command.with_advice(lambda _: None, size, 2, False)
    for done in range(5, size + 1):
        monkeypatch.setattr(command, "monotonic", lambda done=done: float(done))
        progress(done)
    said = capsys.readouterr().err
    assert said.count("make compile") == said.count("about 17 min to go") == notes


@pytest.mark.slow
def test_the_paper_page():
    claims = coaxial_json("paper", "--quick")["claims"]
    figures = {claim["figure"] for claim in claims}
    assert {int(n) for title in figures for n in re.findall(r"\d+", title)} == {
        1,
        5,
        6,
        7,
        8,
        9,
        10,
        11,
        13,
        15,
        16,
        17,
        20,
    }
    # docs/analysis.md says why this one does not hold for our vehicle.
    assert {claim["claim"]: claim["ours"] for claim in claims if not claim["holds"]}.keys() == {
        "The margin is about that size, not far more",
    }
    page = Path("paper.html").read_text()
    failed = sum(not claim["holds"] for claim in claims)
    assert (page.count(">does not hold</td>"), page.count(" does not hold: ")) == (failed, failed)
    assert "http" not in re.sub(r"base64,[^\"]*", "", page)
