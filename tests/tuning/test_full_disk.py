"""What an autotune has learnt outlives a full disk. The disks here are real, and small."""

import contextlib
import json
import shutil
import signal
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from support import coaxial, coaxial_json, configured

from coaxial_base.errors import InputError
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.cli.view import View
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.tuning import autotune as tuning
from coaxial_ctrl.tuning.tuned_file import TunedFile

TEXT = "name: Tuned\n" * 400


@pytest.fixture
def disk():
    """40 MB, mounted where only its holder and we see it."""
    Path("disk").mkdir()
    words = ["unshare", "-Urm", "sh", "-c", "mount -t tmpfs -o size=40m none disk && echo mounted && cat"]
    if not shutil.which("unshare"):
        pytest.skip("needs `unshare`, to mount a small disk")
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs user namespaces, to mount a small disk")
        yield Path(f"/proc/{holder.pid}/cwd/disk")
        holder.kill()


def fill(disk, leaving_bytes=0):
    with (disk / "filler").open("ab", buffering=0) as file:
        with contextlib.suppress(OSError):
            while True:
                file.write(bytes(2**20))
        file.truncate(file.tell() - leaving_bytes)


def loses_its_room(monkeypatch, disk):
    """Another program takes the room that was held, as soon as it is given up."""
    close = TunedFile.close
    monkeypatch.setattr(TunedFile, "close", lambda file: (close(file), fill(disk)))


class Watcher:
    def __init__(self, phase="", act=None):
        self.phase, self.act, self.warnings = phase, act, []

    def status(self, status):
        if status.phase == self.phase:
            self.phase = ""
            self.act()

    def event(self, text, warning=False):
        self.warnings += [text] * warning


def autotuned(watcher, out, write=Path("tuned.yaml")):
    config = configured("hover")
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 3, False))
    return tuning.autotune(config, Target(), Options(out, watcher), write)


@pytest.mark.slow
@pytest.mark.parametrize(("phase", "same_disk"), [("take-off", False), ("landing", False), ("exciting", True)])
def test_the_file_is_written_whenever_the_logs_disk_fills(disk, phase, same_disk):
    write = (disk if same_disk else Path()) / "tuned.yaml"
    tuned = autotuned(Watcher(phase, lambda: fill(disk)), disk, write)
    assert (tuned.summary.outcome, tuned.saved.path, tuned.page) == ("completed", write, None)
    assert load_configuration(vehicle=write).vehicle == tuned.vehicle
    assert any("The log is incomplete" in remark for remark in tuned.remarks)
    folder = Path(tuned.summary.log).parent
    assert not (folder / "autotune.html").exists()
    assert not (folder / "summary.json").exists()
    if phase == "take-off":
        refusal = coaxial("identify", folder, status=2).stderr
        assert "its disk filled" in refusal
        assert "excit" not in refusal


@pytest.mark.slow
def test_signals_in_the_last_landing_and_after_it_do_not_lose_the_file(monkeypatch):
    save = TunedFile.save
    monkeypatch.setattr(TunedFile, "save", lambda *given: signal.raise_signal(signal.SIGINT) or save(*given))
    try:
        tuned = autotuned(Watcher("landing", lambda: signal.raise_signal(signal.SIGTERM)), Path("flights"))
    except KeyboardInterrupt:
        pytest.fail("it was interrupted")
    assert tuned.summary.cause == "stopped"
    assert load_configuration(vehicle="tuned.yaml").vehicle == tuned.vehicle
    assert tuned.page.exists()


@pytest.mark.slow
def test_with_every_disk_full_the_file_is_printed(disk, monkeypatch, capsys):
    loses_its_room(monkeypatch, disk)
    monkeypatch.setattr(tempfile, "tempdir", str(disk))
    monkeypatch.setattr(View, "status", lambda *_: None)
    words = ["autotune", "--write", str(disk / "tuned.yaml"), "--out", str(disk), "--json"]
    assert app(words, standalone_mode=False) == 2
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert result["vehicle"] is None
    assert not list(disk.rglob("*.yaml"))
    assert result["vehicle_text"] in err
    Path("saved.yaml").write_text(result["vehicle_text"])
    assert load_configuration(vehicle="saved.yaml").vehicle.control.law == result["law"]


def test_room_is_held_for_the_file(disk):
    file = TunedFile(disk / "tuned.yaml")
    fill(disk)
    assert file.save(TEXT, Path()).path.read_text() == TEXT
    assert sorted(path.name for path in disk.iterdir()) == ["filler", "tuned.yaml"]


@pytest.mark.parametrize("logs_there_too", [False, True])
def test_a_file_that_finds_no_room_goes_elsewhere_and_leaves_no_part(disk, monkeypatch, logs_there_too):
    monkeypatch.setattr(tempfile, "tempdir", str(Path().absolute()))
    file = TunedFile(disk / "tuned.yaml")
    file.close()
    fill(disk, leaving_bytes=4096)
    saved = file.save(TEXT, disk if logs_there_too else Path())
    assert (saved.problem, saved.path.read_text()) == ("No space left on device", TEXT)
    assert ("coaxial-autotune-" in saved.path.parent.name) == logs_there_too
    assert not list(disk.glob("*.yaml"))


def test_a_file_that_appears_during_the_flight_is_left_alone():
    file = TunedFile(Path("tuned.yaml"))
    Path("tuned.yaml").write_text("precious")
    assert file.save(TEXT, Path()).path == Path("vehicle.yaml")
    assert Path("tuned.yaml").read_text() == "precious"


def test_a_disk_that_is_full_already_is_refused_before_the_flight(disk):
    fill(disk, leaving_bytes=4096)
    with pytest.raises(InputError, match=r"No space left on device\), so there was no flight"):
        TunedFile(disk / "tuned.yaml")


@pytest.mark.parametrize(("hold_s", "unplanned_s", "warns"), [(5, 0, False), (300, 0, True), (5, 300, True)])
def test_preflight_holds_the_space_against_the_length_of_the_flight(disk, hold_s, unplanned_s, warns):
    config = configured("hover", waypoints=[{"north_m": 0, "east_m": 0, "altitude_m": 2, "hold_s": hold_s}])
    watcher = Watcher()
    with open_target(config, Target()) as opened:
        prepare(config, opened, Options(disk / "not" / "made", watcher, unplanned_s=unplanned_s))
    assert [text[:25] for text in watcher.warnings] == ["log space: 42 MB are free"] * warns


@pytest.mark.slow
def test_the_preflight_command_warns_too(disk):
    fill(disk, leaving_bytes=10**6)
    checks = coaxial_json("preflight", "square", "--out", disk)["checks"]
    assert [check["name"] for check in checks if check["level"] != "ok"] == ["log space"]
