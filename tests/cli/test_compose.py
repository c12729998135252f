"""docker-compose.yml without Docker: its schema, and its services' own commands as local processes."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from compose import COMPOSE, kill, services, start
from support import ROOT, coaxial

from coaxial_base.process.realtime import PRIORITY


def test_it_follows_the_compose_specification():
    def problems(path):
        words = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
        return subprocess.run(words, capture_output=True).returncode

    Path("typo.yml").write_text(COMPOSE.read_text().replace("network_mode", "netwrk_mode"))
    assert (problems(COMPOSE), problems("typo.yml")) == (0, 1)


def test_the_mounted_airframe_is_the_generated_one():
    mounted = (ROOT / volume.partition(":")[0] for volume in services()["px4"]["volumes"])
    assert next(mounted).read_text() == coaxial("params", "export", "--format", "airframe", "--for", "sitl").stdout


def test_px4_is_pulled_and_ours_is_not_root():
    found = services(PX4_TAG="v9", HOST_UID="1234")
    assert found["px4"]["image"] == "px4io/px4-sitl:v9"
    assert "build" not in found["px4"]
    assert all(service["user"] == "1234:1000" for name, service in found.items() if name != "px4")
    assert not any("ports" in service for service in found.values())
    assert re.search(r"(?m)^USER 1000", (ROOT / "Dockerfile").read_text())


def test_the_image_gets_all_that_the_wheel_needs():
    copied = re.findall(r"(?m)^COPY (?!--)(.*) /source", (ROOT / "Dockerfile").read_text())
    allowed = re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text())
    packaged = json.loads(re.search(r"only-include = (.*)", (ROOT / "pyproject.toml").read_text())[1])
    to_build = "Makefile", "packaging", "pyproject.toml", "README.md", "LICENSE"
    assert set(" ".join(copied).split()) == set(allowed) == {*packaged, *to_build}


def test_the_hitl_service_may_have_the_priority_that_the_loop_asks_for():
    assert services()["hitl"]["ulimits"]["rtprio"] >= PRIORITY


@pytest.mark.wall_clock
def test_the_hitl_service_asks_for_the_device_that_it_is_given():
    service = services(HITL_DEVICE="/dev/ttyUSB3")["hitl"]
    assert (service["profiles"], service["devices"]) == (["hitl"], ["/dev/ttyUSB3:/dev/ttyACM0"])
    assert start("hitl", service, None).wait(60) == 3
    assert "/dev/ttyACM0 does not exist" in Path("hitl.log").read_text()


@pytest.mark.px4
@pytest.mark.wall_clock
@pytest.mark.parametrize(
    ("order", "mission"),
    [
        ("px4 bridge companion", "square.yaml"),
        ("companion bridge px4", "hover.yaml"),
        ("bridge companion px4", "hover"),
        ("companion px4 bridge", "hover"),
    ],
)
def test_the_services_fly_the_mission(px4, order, mission):
    found, processes = services(MISSION=mission), {}
    try:
        for name in order.split():
            processes[name] = start(name, found[name], px4)
            time.sleep(2)
        assert processes["companion"].wait(200) == 0, Path("companion.log").read_text()
    finally:
        for process in processes.values():
            kill(process)
    (summary,) = (json.loads(path.read_text()) for path in Path("companion/flights").glob("*/summary.json"))
    print(summary)
    assert (summary["outcome"], summary["mission"].lower()) == ("completed", mission.removesuffix(".yaml"))
    assert summary["loop_rate_hz"] >= 195
