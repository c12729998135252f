import os
from pathlib import Path

import pytest
from hypothesis import settings

from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import Target

pytest.register_assert_rewrite("support")
settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

PX4 = Path(os.environ["COAXIAL_PX4"]).absolute() if os.environ.get("COAXIAL_PX4") else None


def pytest_runtest_setup(item):
    if item.get_closest_marker("px4") and not PX4:
        pytest.skip("needs real PX4: set COAXIAL_PX4 to a SITL build folder")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def px4():
    return PX4


@pytest.fixture(params=["built-in", pytest.param("px4", marks=pytest.mark.px4)])
def target(request):
    """The same test on the built-in autopilot and on real PX4."""
    return Target(px4=PX4 if request.param == "px4" else None)


@pytest.fixture(scope="session")
def vehicle():
    return load_configuration().vehicle


@pytest.fixture
def board_build(px4):
    build = Path(os.environ.get("COAXIAL_PX4_NOLOCKSTEP", px4.with_name("px4_sitl_nolockstep")))
    if not build.is_dir():
        pytest.skip("needs PX4's px4_sitl_nolockstep build: set COAXIAL_PX4_NOLOCKSTEP")
    return build
