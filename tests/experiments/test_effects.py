"""A setting that can have no effect is told, and one that has an effect never is."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from support import BUILT_IN, ROOT, TUNED_HOBBY, coaxial

from coaxial_base.errors import InputError, LinkError
from coaxial_base.files.text import FileWarning
from coaxial_ctrl import simulate
from coaxial_ctrl.experiments.headless import run
from coaxial_ctrl.launch.configuration import load_configuration, with_settings
from coaxial_ctrl.launch.effects import Use, idle_settings
from coaxial_ctrl.launch.settings import leaf_paths
from coaxial_ctrl.launch.targets import Target, open_target

NDI = {"law": "ndi"}
HOP = {"waypoints": [{"north_m": 1, "east_m": 0, "altitude_m": 1}]}
INCREMENTAL = f"{ROOT}/examples/incremental.py:Incremental"
UNFELT = [
    "gps_loss",
    "gps_jump",
    "gps_poor",
    "mocap_loss",
    "flow_loss",
    "range_loss",
    "compass_error",
    "barometer_step",
]
NOT_NUMBERS = {
    "faults": [{"kind": kind} for kind in (*UNFELT, "transmitter_loss")],
    "position_source": "flow",
    "imu_count": 2,
    "link_baud": 9600,
    "safety.action": "return",
    "drift_limit_m": 0.01,
    "outputs": "aux",
    "px4.MPC_XY_P": 2,
    "k4[0]": 0.7,
}


def other_values(config):
    """For each number or switch of the vehicle, the plant and the scenario."""

    def changed(value):
        if isinstance(value, list):
            return [changed(item) for item in value]
        return not value if isinstance(value, bool) else value * 0.95 or 0.01

    files = config.as_json()
    for name, tree in (("vehicle", files["vehicle"]), ("scenario", files["scenario"]), ("plant", files.get("plant"))):
        tree = tree and tree.get("vehicle", tree)
        for path in leaf_paths((name,), tree) if tree else ():
            value = tree
            for key in path.split(".")[1:]:
                value = value[key]
            if value != [] and isinstance(value[0] if isinstance(value, list) else value, float | bool):
                yield path, changed(value)


def same(one, other):
    return all(np.array_equal(one.trace[name], other.trace[name], equal_nan=True) for name in one.trace)


@pytest.mark.parametrize(
    "flight",
    [
        TUNED_HOBBY,
        pytest.param(TUNED_HOBBY | {"law": "indi"}, marks=pytest.mark.slow),
        pytest.param(TUNED_HOBBY | {"law": "ndi"}, marks=pytest.mark.slow),
        pytest.param({"law": f"{ROOT}/examples/geometric.py:Geometric"}, marks=pytest.mark.slow),
        pytest.param({"law": INCREMENTAL}, marks=pytest.mark.slow),
    ],
    ids=lambda flight: flight["law"][-11:],
)
def test_all_that_is_called_idle_leaves_a_headless_flight_as_it_was(flight):
    config = load_configuration("hover", scenario="field", settings=HOP | {"k4": 0.5}, **flight)
    settings = dict(other_values(config)) | NOT_NUMBERS
    everything = with_settings(config, {key: value for key, value in settings.items() if "feed_forward" not in key})
    idle = {everything.set_paths.get(path) for path in idle_settings(everything, Use.HEADLESS)}
    assert len(idle) > 50
    changed = with_settings(config, {key: value for key, value in settings.items() if key in idle})
    assert same(run(config, trace=True), run(changed, trace=True))


def idle(use, key, value, settings=None, **flight):
    config = load_configuration("hover", settings=(settings or {}) | {key: value}, **flight)
    return any(config.set_paths.get(path) == key for path in idle_settings(config, use))


@pytest.mark.parametrize(
    ("use", "key", "value", "flight", "but_not"),
    [
        (Use.BUILT_IN, "k_delta", 0.1, {"law": "indi-sync"}, {"law": "indi"}),
        (Use.BUILT_IN, "gains.k3", 5, {"law": "indi-sync"}, {"law": "ndi"}),
        (Use.SIMULATED_PX4, "k3", 5, {"law": "px4"}, {}),
        (Use.BUILT_IN, "law", "ndi", {"law": "indi"}, {}),
        (Use.BUILT_IN, "adapt", True, {"law": "ndi"}, {}),
        (Use.HEADLESS, "moment_filter_hz", 9, NDI, NDI | {"settings": {"exact_feed_forward": True}}),
        (Use.HEADLESS, "moment_filter_hz", 9, NDI, NDI | {"settings": {"mission.acceleration_m_s2": 5}}),
        (Use.BUILT_IN, "mocap_noise_m", 0.1, {}, {"scenario": "mocap"}),
        (Use.BUILT_IN, "faults", [{"kind": "gps_loss"}], {"scenario": "flow"}, {}),
        (Use.HEADLESS, "swashplate.lag_s", 0.03, {"vehicle": "hobby"}, {}),
        (Use.BUILT_IN, "imbalance_rad_s", 0.1, {"plant": "reference"}, {}),
    ],
)
def test_it_depends_on_the_flight(use, key, value, flight, but_not):
    assert (idle(use, key, value, **flight), idle(use, key, value, **but_not)) == (True, False)


@pytest.mark.parametrize(
    ("key", "value", "use", "but_not"),
    [
        ("gps_noise_m", 1, Use.HEADLESS, Use.BUILT_IN),
        ("error_limit_m", 1, Use.HEADLESS, Use.CONNECTED),
        ("magnetometer_bias_gauss", 0.1, Use.BUILT_IN, Use.SIMULATED_PX4),
        ("wind.steady_ned_m_s[0]", 1, Use.CONNECTED, Use.BRIDGE),
        ("gps_delay_ms", 50, Use.CONNECTED, Use.PARAMETERS),
        ("link_delay_ms", 5, Use.MARGINS, Use.CONNECTED),
        ("max_start_distance_m", 5, Use.SIMULATED_PX4, Use.CONNECTED),
        ("k3", 5, Use.TUNING, Use.MARGINS),
        ("k3", 5, Use.BRIDGE, Use.ANY_FLIGHT),
        ("mission.speed_m_s", 2, Use.PARAMETERS, Use.MISSION),
    ],
)
def test_it_depends_on_the_command(key, value, use, but_not):
    assert (idle(use, key, value), idle(but_not, key, value)) == (True, False)


def test_a_users_class_may_read_any_key_of_the_vehicle():
    config = load_configuration(law=INCREMENTAL, settings={"k_delta": 0.1, "gps_noise_m": 1})
    reasons = idle_settings(config, Use.HEADLESS)
    assert {path for path in reasons if "unless your class" in reasons[path]} == {"vehicle.gains.k_delta"}


def test_simulate_tells_of_a_scenario_and_of_waypoints_under_a_script():
    Path("short.yaml").write_text("altitude_m: 1\nsteps: [{duration_s: 0.1}]")
    with pytest.warns(FileWarning) as caught:
        simulate(scenario="park", script="short.yaml", settings=HOP)
    said = "\n".join(str(each.message) for each in caught)
    assert "waypoints: can have no effect" in said
    assert "the scenario's sensors." in said
    assert ("gps_drift_m" in said, "vibration" in said, "link_delay_ms" in said) == (True, False, False)


def test_a_flight_tells_before_it_connects():
    config = load_configuration(scenario="paper-wind", settings={"link_delay_ms": 5, "mass_scale": 2})
    with (
        pytest.warns(FileWarning, match="^mass_scale, the scenario's wind.paper: can have no effect: --connect"),
        pytest.raises((InputError, LinkError)),
        open_target(config, Target(connect="absent/tty", wait_s=0.1)),
    ):
        pass
    with warnings.catch_warnings(action="error", category=FileWarning), open_target(config, BUILT_IN):
        pass


@pytest.mark.slow
@pytest.mark.parametrize("words", ["stability --vehicle reference", "params export", "check hover"])
def test_other_commands_tell(words):
    assert "sync_gains.k3: can have no effect" in coaxial(*words.split(), "--set", "sync_gains.k3=5").stderr
