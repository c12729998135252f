"""Flights that earlier releases have logged open whole. Never edit them."""

import json
import shutil
from pathlib import Path

import pytest
from support import ROOT, coaxial, configured, fly_meddled

from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.replay import replay

SAVED = sorted((ROOT / "tests" / "saved").glob("*/*.tar.xz"))
each_saved = pytest.mark.parametrize("archive", SAVED, ids=lambda path: f"{path.parent.name}/{path.name[:-7]}")


def unpacked(archive):
    shutil.unpack_archive(archive, ".")
    return Log(Path("flight.ulg"))


@each_saved
def test_every_step_is_replayed(archive):
    log = unpacked(archive)
    assert replay(log).steps == len(log.topic("coaxial_actuators").time_s) >= 1000


@pytest.mark.slow
@each_saved
def test_it_gives_a_report(archive):
    log = unpacked(archive)
    assert log.events[-1][1] in Path(coaxial("report", "flight.ulg").stdout.strip()).read_text()


def test_the_replay_of_an_earlier_law_says_so_shows_the_difference_and_is_no_failure():
    unpacked(ROOT / "tests" / "saved" / "v1-laws" / "autotune.tar.xz")
    done = coaxial("replay", "flight.ulg", "--json")
    assert "flown by an earlier law, that of release 0.1.0" in done.stderr
    assert "the outputs differ from" in done.stderr
    assert json.loads(done.stdout)["max_servo_difference"] > 0.01


def test_a_difference_in_a_log_of_this_release_is_a_failure():
    whole = Path(fly_meddled(configured("hover"))[0].log).read_bytes()
    Path("edited.ulg").write_bytes(whole.replace(b'"k3": [6.0,', b'"k3": [7.0,'))
    said = coaxial("replay", "edited.ulg", status=1).stdout
    assert "the outputs differ from" in said
    assert "earlier" not in said
