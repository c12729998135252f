"""The headless API, sweeps, and the paper's page."""

import csv
import re
from pathlib import Path

import pytest
from support import coaxial, coaxial_json

from coaxial_ctrl import InputError, Result, simulate
from coaxial_ctrl.launch.configuration import load_configuration, with_settings

GRID = ("sweep", "hover", "--over", "k_delta=0.004,0.08", "--over", "mass_scale=0.9:1.1:3", "--scenario", "paper-wind")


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
        (("--over", "control.law=ndi"), "twice with different settings"),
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
