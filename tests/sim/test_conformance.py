"""What the companion relies on in an autopilot. Each test runs on the built-in one and on real PX4."""

from pathlib import Path

import numpy as np
import pytest
from support import SHORT, configured, fly_meddled, landed_gently

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import Mode, mav
from coaxial_base.px4.platforms import Platform, Route
from coaxial_ctrl.flight.handover import arm_in
from coaxial_ctrl.launch.targets import open_target
from coaxial_ctrl.link.identity import identify, read_origin
from coaxial_ctrl.link.parameters import read_parameters, write_parameter
from coaxial_ctrl.link.streams import measure, request_streams
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import Law


@pytest.fixture
def link(target):
    with open_target(configured(), target) as opened:
        yield opened.link


def ready(link):
    preflight(link, configured().vehicle, None, Law.INDI, Route.RATE).insist()


def test_it_says_what_it_is(link, target):
    identity = identify(link)
    assert identity.platform is (Platform.SITL if target.px4 else Platform.BUILT_IN)
    assert ("PX4" in str(identity)) == identity.is_px4 == bool(target.px4)


def test_streams_latency_and_origin(link):
    ready(link)
    request_streams(link)
    quality = measure(link, 3.0)
    assert (quality.imu_hz, quality.odometry_hz) == pytest.approx((200, 100), rel=0.025)
    assert quality.round_trip_s < 0.003
    assert read_origin(link)[:2] == pytest.approx((47.397742, 8.545594), abs=1e-6)


def test_parameters(link):
    write_parameter(link, "CA_R_REV", -1)  # a NaN, if it were a float
    write_parameter(link, "COM_RCL_EXCEPT", 5)
    write_parameter(link, "MC_ROLLRATE_P", 0.3)
    values = read_parameters(link, ["CA_R_REV", "COM_RCL_EXCEPT", "MC_ROLLRATE_P", "NO_SUCH_THING"])
    assert values == {"CA_R_REV": -1, "COM_RCL_EXCEPT": 5, "MC_ROLLRATE_P": pytest.approx(0.3)}


def test_it_will_not_arm_in_offboard_without_setpoints_and_says_why(link):
    ready(link)
    with pytest.raises(RefusedError, match="No offboard signal"):
        arm_in(link, Mode.OFFBOARD, lambda: False)
    assert not link.telemetry.armed


@pytest.mark.parametrize(("route", "vehicle"), [("rate", "reference"), ("direct", "reference"), ("rate", "large")])
def test_the_outputs_are_those_that_were_allocated(target, route, vehicle):
    """Each logged command against what the plant was given one step after its sample."""
    seen = {}

    def watch(meddler):
        port = meddler.opened.port
        source, step = (port.vehicle if target.px4 else port.autopilot), port.step

        def watched_step():
            step()
            seen[source.time_us] = source.outputs

        port.step = watched_step

    config = configured(scenario="paper-wind", route=route, vehicle=vehicle, thrust_curve=0.5 * (vehicle == "large"))
    summary, _ = fly_meddled(config, target, watch)
    commands, truth = (Log(Path(summary.log)).topic(f"coaxial_{name}") for name in ("actuators", "truth"))
    flying = slice(400, np.flatnonzero(truth["position_ned_m"][:, 2] < -0.05)[-1])
    allocated = np.column_stack([commands["motors"], commands["servos"]])[flying]
    errors = np.array([seen[stamp + 5000] for stamp in commands.stamps_us[flying]]) - allocated
    rms, worst = np.sqrt(np.mean(errors**2, axis=0)), np.abs(errors).max(axis=0)
    print(f"{summary.autopilot} {route} {vehicle}: motors {rms[:2].max():.4f} RMS, {worst[:2].max():.4f} worst; "
          f"servos {rms[2:].max():.4f} RMS, {worst[2:].max():.4f} worst")  # fmt: skip
    assert allocated[:, :4].std(axis=0).min() > 0.01
    assert rms.max() < 0.004
    assert worst.max() < 0.04


def test_silence_ends_in_a_landing_and_offboard_is_not_retaken(target):
    summary, meddler = fly_meddled(configured(scenario="paper-wind"), target, lambda m: m.at(9, lambda: m.stall(1.0)))
    assert summary.outcome == "aborted"
    assert landed_gently(summary)
    assert summary.cause == "stall"
    assert max(meddler.setpoint_times_s()) < 9.1
    assert not [mode for mode in meddler.modes_asked() if mode[0] > 0]


def test_a_short_stall_flies_on(target):
    summary, _ = fly_meddled(configured(**SHORT), target, lambda m: m.at(6, lambda: m.stall(0.05)))
    assert summary.outcome == "completed"
    assert summary.missed_samples >= 9


def test_silence_on_route_direct_stops_the_motors(target):
    throttles = []

    def go_silent(meddler):
        source = meddler.opened.port.vehicle if target.px4 else meddler.opened.port.autopilot
        throttles.append(max(source.outputs[:2]))
        meddler.stall(0.3)
        throttles.append(max(source.outputs[:2]))

    summary, _ = fly_meddled(configured(route="direct"), target, lambda m: m.at(8, lambda: go_silent(m)), doomed=True)
    assert throttles[0] > 0.4
    assert (throttles[1], summary.disarmed) == (0, True)


def test_a_mode_switch_wins_at_once(target):
    summary, meddler = fly_meddled(configured(), target, lambda m: m.at(8, lambda: m.switch_to(Mode.HOLD)))
    assert "switched to Hold" in summary.reason
    assert max(meddler.setpoint_times_s()) < 8.25
    assert not [mode for mode in meddler.modes_asked() if mode[0] > 0]
    assert (meddler.opened.link.telemetry.mode, summary.disarmed) == (Mode.HOLD, False)


def test_it_refuses_to_disarm_in_the_air(target):
    def meddle(meddler):
        meddler.at(6, lambda: meddler.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 0))

    summary, _ = fly_meddled(configured(**SHORT), target, meddle)
    assert (summary.outcome, summary.disarmed) == ("completed", True)


def test_finish_hold_leaves_it_holding(target):
    summary, meddler = fly_meddled(configured(finish="hold", **SHORT), target)
    assert (summary.outcome, meddler.opened.link.telemetry.mode) == ("completed", Mode.HOLD)
    assert meddler.opened.truth().position_ned_m == pytest.approx((8, 0, -3), abs=0.5)


def test_a_low_battery_lands(target):
    settings = {"px4_SIM_BAT_DRAIN": 40, "px4_SIM_BAT_MIN_PCT": 30, "min_battery": 0.7, "action": "hold"}
    summary, _ = fly_meddled(configured(**settings), target)
    assert summary.cause == "low_battery"
    assert landed_gently(summary)


@pytest.mark.parametrize("fault", [{"link_loss": 0.1}, {"link_delay_ms": 20}])
def test_the_reference_flight_stands_a_poor_link(target, fault):
    summary, _ = fly_meddled(configured(scenario="paper-wind", **fault), target)
    assert summary.outcome == "completed"
    assert summary.d_ave_m < 0.08
    assert summary.delay_ms == pytest.approx(6 + fault.get("link_delay_ms", 0), abs=2)
    assert summary.loop_rate_hz == pytest.approx(200 * (1 - fault.get("link_loss", 0)), abs=5)
