"""The Dockerfile's image, built and flown without an engine. COAXIAL_IMAGE_CACHE names a folder to keep its layers."""

import contextlib
import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest
from compose import kill, logged, services, start
from image import NAME, Store, fresh_network, obstacle
from support import ROOT

# The build compiles, which takes minutes.
pytestmark = [pytest.mark.slow, pytest.mark.px4, pytest.mark.wall_clock, pytest.mark.timeout(3600)]


@pytest.fixture(scope="module")
def store():
    if reason := obstacle():
        pytest.skip(reason)
    with tempfile.TemporaryDirectory() as scratch:
        store = Store(Path(os.environ.get("COAXIAL_IMAGE_CACHE") or scratch).absolute())
        store.build()
        yield store


def test_it_runs_machine_code_as_a_user_and_has_no_compiler(store):
    program = "from coaxial_ctrl.flight.loop import ControlLoop; print(type(ControlLoop.tick).__name__)"
    assert store.output("python", "-c", program) == "method_descriptor"
    assert store.output("env", "COAXIAL_PLAIN=1", "python", "-c", program) == "function"
    assert store.output("id", "-u") == "1000"
    version = re.search(r"FROM python:([\d.]+)", (ROOT / "Dockerfile").read_text())[1]
    assert store.output("python", "--version").startswith(f"Python {version}."), "the stand-in has another Python"
    programs = set(store.output("ls", "/usr/bin", "/opt/coaxial/bin").split())
    assert programs & {"coaxial", "cc", "gcc", "make", "mypyc"} == {"coaxial"}


def test_its_bridge_and_companion_fly_the_square(store, px4):
    found = services()
    entrypoint = json.loads(store.buildah("inspect", "--type=image", NAME))["OCIv1"]["config"]["Entrypoint"]
    shutil.copytree(ROOT / "mission_files", "mission_files")
    Path("flights").mkdir()
    os.chown("flights", 1000, 1000)
    with fresh_network() as inside, contextlib.ExitStack() as stack:
        stack.callback(kill, start("px4", found["px4"], px4, inside))
        for name in ("bridge", "companion"):
            service, container = found[name], stack.enter_context(store.container())
            options = [f"--user={service['user']}", f"--workingdir={service['working_dir']}"]
            options += [f"--volume={Path.cwd()}/{volume}" for volume in service["volumes"]]
            process = logged(name, [*inside, *store.command(container, [*entrypoint, *service["command"]], options)])
            stack.callback(kill, process)
        assert process.wait(300) == 0, Path("companion.log").read_text() + Path("bridge.log").read_text()
    (path,) = Path("flights").glob("*/summary.json")
    print(summary := json.loads(path.read_text()))
    assert (summary["outcome"], summary["mission"], path.stat().st_uid) == ("completed", "Square", 1000)
    assert summary["autopilot"].startswith("PX4")
    assert summary["loop_rate_hz"] >= 195
    assert summary["d_ave_m"] < 0.15
