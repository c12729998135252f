"""Finding a perturbed plant from its flight."""

import math
import struct
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from support import Meddler, coaxial, coaxial_json, configured, fly_meddled

from coaxial_base.mavlink.messages import Mode
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.flight.handover import arm_in
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.record import ulog
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning.estimate import values_of
from coaxial_ctrl.tuning.identify import identify
from coaxial_ctrl.tuning.recording import recording
from coaxial_ctrl.tuning.vehicle_file import identified_vehicle

NOMINAL_RAD_S2 = (0.35 / 0.012, 0.35 / 0.012, 0.015 * 2 * 0.85 * 11.54 / 0.003)
OWN_DELAY_MS = 6  # of PX4 in lockstep, and of the built-in autopilot


@pytest.mark.parametrize(
    ("zeta", "mass", "delay_ms", "scenario"), [(0.7, 1.2, 20, "calm"), (1.3, 0.85, 0, "paper-wind")]
)
@pytest.mark.slow
def test_our_own_log(target, zeta, mass, delay_ms, scenario):
    faults = [
        f"--set=moment_scale={zeta}",
        f"--set=mass_scale={mass}",
        f"--set=link_delay_ms={delay_ms}",
        f"--scenario={scenario}",
    ]
    flight = coaxial_json("fly", "excitation", *faults, *(["--px4", target.px4] if target.px4 else []))
    assert flight["max_tilt_deg"] < 20
    found = coaxial_json("identify", flight["log"], "--out", "found.yaml")
    print(found)
    assert found["effectiveness_rad_s2"] == pytest.approx([zeta * x for x in NOMINAL_RAD_S2], rel=0.1)
    assert found["delay_ms"] == pytest.approx(OWN_DELAY_MS + delay_ms, abs=1.5)
    assert found["delay_ms"] == pytest.approx(flight["delay_ms"], abs=1.5)  # what preflight judged stability by
    assert found["hover_throttle"] == pytest.approx(0.5 * mass, rel=0.03)
    assert [found["servo_lag_s"], *found["motor_lags_s"]] == pytest.approx([0.02, 0.05, 0.05], rel=0.2)
    vehicle = load_configuration(vehicle="found.yaml").vehicle
    assert (vehicle.swashplate.moment_n_m[0], vehicle.hover_throttle) == pytest.approx(
        (0.35 * zeta, 0.5 * mass), rel=0.1
    )
    assert vehicle.rotors.inertia_kg_m2 == pytest.approx([2.5e-5 * zeta] * 2, rel=0.25)
    assert coaxial_json("preflight", "--vehicle", "found.yaml")["outcome"] == "passed"


@pytest.mark.parametrize(("name", "lags_s"), [("small", (0.185, 0.115)), ("large", (0.03, 0.03))])
@pytest.mark.slow
def test_the_other_vehicles_stand_the_excitation_and_are_found(name, lags_s):
    flight = coaxial_json("fly", "excitation", "--vehicle", name)
    coaxial("identify", flight["log"], "--out", "found.yaml")
    assert load_configuration(vehicle="found.yaml").vehicle.rotors.lag_s == pytest.approx(lags_s, rel=0.2)


@pytest.mark.slow
def test_a_quiet_flight_is_refused():
    flight = coaxial_json("fly", "hover", "--scenario", "paper-wind")
    assert "too little excitation" in coaxial("identify", flight["log"], "--out", "found.yaml", status=2).stderr
    assert not Path("found.yaml").exists()


@pytest.fixture(scope="module")
def excited(tmp_path_factory):
    """A flapping aircraft with a bar, excited in wind under a loop that is closed around it."""
    config = configured("excitation", "field", "indi-sync", vehicle="coax", blades=None, battery=None)
    summary, _ = fly_meddled(config, out=tmp_path_factory.mktemp("excited"))
    return recording(Log(Path(summary.log)), config.vehicle), configured(vehicle="coax-guess").vehicle


@pytest.mark.xdist_group("excited")
def test_feedback_and_wind_do_not_bias_it(excited):
    found = identify(*excited)
    x = values_of(found.cyclic)
    assert found.problems == []
    assert [found.channels[axis].effectiveness for axis in ("roll", "pitch")] == pytest.approx(
        [0.083 / 0.001837] * 2, rel=0.15
    )
    assert math.degrees(x["roll_phase_rad"]) == pytest.approx(16, abs=3)
    assert (x["roll_damping"], x["roll_flybar"]) == pytest.approx((12.4, 100), rel=0.25)
    assert x["delay_s"] + x["servo_lag_s"] + x["roll_lag_s"] == pytest.approx(0.056, abs=0.008)


@pytest.mark.xdist_group("excited")
def test_one_poor_axis_keeps_the_others_and_names_its_own_cause(excited):
    flight, guess = excited
    still = flight.probes._replace(values=flight.probes.values * [1, 0, 1, 1])
    found = identify(flight._replace(probes=still), guess)
    assert [problem[:28] for problem in found.problems] == ["pitch: too little excitation"]
    keys = identified_vehicle(guess, found)
    assert keys["swashplate"]["moment_n_m"] == pytest.approx([0.083 / 0.001837 * 0.0022, 0.07], rel=0.2)

    # A yaw response that changes sign in the part of the flight that is not fitted: only the check can see it.
    start_s, end_s = flight.airborne_s
    middle = np.abs((flight.imu.time_s - start_s) / (end_s - start_s) - 0.53) < 0.15
    values = flight.imu.values.copy()
    values[middle, 2] *= -1
    found = identify(flight._replace(imu=flight.imu._replace(values=values)), guess)
    assert [problem[:27] for problem in found.problems] == ["yaw: the model does not fit"]


@pytest.mark.xdist_group("excited")
def test_a_gust_in_step_with_the_slowest_tone_is_no_misfit(excited):
    flight, guess = excited
    time_s, (start_s, end_s) = flight.imu.time_s, flight.airborne_s
    slowest = gaussian_filter1d(flight.probes.at(time_s)[0], 0.55 / np.median(np.diff(time_s)))
    values, middle = flight.imu.values.copy(), np.abs((time_s - start_s) / (end_s - start_s) - 0.53) < 0.2
    values[:, 0] += 0.3 * gaussian_filter1d(1.0 * middle, 400) * slowest / slowest.std()
    found = identify(flight._replace(imu=flight.imu._replace(values=values)), guess)
    assert found.channels["roll"].r_squared == pytest.approx(
        identify(flight, guess).channels["roll"].r_squared, abs=0.05
    )


def px4_log(version, **parameters):
    def message(kind, key, value):
        payload = bytes([len(key)]) + key.encode() + value
        return struct.pack("<Hc", len(payload), kind) + payload

    data = ulog.header(0, [], {}) + message(b"I", "uint32_t ver_sw_release", bytes([255, *version[::-1]]))
    data += b"".join(message(b"P", f"int32_t {name}", struct.pack("<i", value)) for name, value in parameters.items())
    Path("px4.ulg").write_bytes(data + ulog.log_line(1, "boot", False))
    return "px4.ulg"


@pytest.mark.parametrize(
    ("version", "parameters", "cause"),
    [
        ((1, 15, 4), {"MAV_TYPE": 2, "CA_AIRFRAME": 0}, "not from a coaxial helicopter (MAV_TYPE is 2)"),
        ((1, 15, 4), {"MAV_TYPE": 3, "CA_AIRFRAME": 10}, "not from a coaxial helicopter (CA_AIRFRAME is 10)"),
        ((1, 11, 3), {"MAV_TYPE": 3}, "old firmware, PX4 v1.11"),
        ((1, 15, 4), {"MAV_TYPE": 3, "CA_AIRFRAME": 12}, "SDLOG_PROFILE"),
    ],
)
def test_a_refusal_names_the_true_cause(version, parameters, cause):
    error = coaxial("identify", px4_log(version, **parameters), status=2).stderr
    assert cause in error
    assert ("SDLOG_PROFILE" in error) == (cause == "SDLOG_PROFILE")


@pytest.mark.px4
def test_a_log_that_px4_recorded_under_its_own_controller(px4):
    """A pilot takes off in Altitude mode and stirs the sticks."""
    logger = {"px4_SDLOG_MODE": 0, "px4_SDLOG_BACKEND": 1, "px4_SDLOG_PROFILE": 17}
    config = configured(law="px4", moment_scale=0.75, px4_COM_RC_IN_MODE=0, **logger)
    with open_target(config, Target(px4=px4)) as opened:
        meddler, sent_s = Meddler(opened), [0.0]

        def stir():
            if meddler.now_s() - sent_s[0] >= 0.02:
                sent_s[0], t = meddler.now_s(), meddler.time_s
                roll, pitch, yaw, throttle = (0.35 * math.copysign(t > 6, math.sin(w * t)) for w in (7, 8.5, 5.5, 10))
                meddler.sticks(roll, pitch, 0 if t < 0 else 0.9 if t < 6 else 0.5 + throttle, yaw)

        meddler.each_poll = stir
        preflight(opened.link, config.vehicle, None, Law.PX4, Route.RATE).insist()
        arm_in(opened.link, Mode.ALTITUDE, lambda: False)
        opened.link.pause(40)
        time.sleep(0.5)
        opened.port.px4.keep_logs(Path())
    found = coaxial_json("identify", "px4.ulg", "--vehicle", "reference")
    print(found)
    assert found["effectiveness_rad_s2"] == pytest.approx([0.75 * x for x in NOMINAL_RAD_S2], rel=0.1)
    assert found["delay_ms"] == pytest.approx(5, abs=1.5)  # two trapezoids, at the 5 ms step of a logging PX4
    assert not found["delay_includes_link"]
