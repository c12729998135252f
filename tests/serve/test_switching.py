"""Offboard as the switch, with somebody at a ground station."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import switching
from crew import attend
from support import BUILT_IN, ROOT, TUNED_HOBBY, configured, landed_gently, point, unserved

from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.replay import replay


def asks_for_nothing(crew):
    """It asserts for itself that the companion has neither armed nor selected Offboard."""
    commands = [m for m in crew.sent if m.get_type() == "COMMAND_LONG"]
    assert not [m for m in commands if m.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and m.param1]
    assert not [m for m in commands if m.command == mav.MAV_CMD_DO_SET_MODE and m.param2 == Mode.OFFBOARD.value[0]]
    return True


def test_armed_in_offboard_it_takes_off_holds_and_is_switched_out_and_in(target):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.wait(6)
        assert crew.place_ned_m == pytest.approx((0, 0, -2), abs=0.2)
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(1)
        assert crew.is_offered
        switched_s, place_ned_m = crew.now_s(), crew.place_ned_m
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.wait(3)
        assert max(math.dist(point.position_ned_m, place_ned_m) for point in crew.since(switched_s)) < 0.2
        yield from crew.land()

    crew = attend(unserved(), target, script, has_mission=False)
    (flight,) = crew.flights
    assert (flight.outcome, crew.events.count("switched in")) == ("completed", 2)
    assert landed_gently(flight) and asks_for_nothing(crew)
    assert "coaxial ready: Offboard holds" in crew.texts
    assert replay(Log(Path(flight.log))).identical


@pytest.mark.px4
@pytest.mark.parametrize("files", [{}, TUNED_HOBBY], ids=["reference", "hobby"])
def test_switches_from_a_hover_and_at_speed_make_no_bump(px4, files):
    switches = switching.measure(px4, 2, Path(), **files)
    assert sum(each.speed_m_s > 4.5 for each in switches) == 4
    assert max(each.height_m for each in switches) < 0.3
    assert max(each.tilt_deg for each in switches) < 10


@pytest.mark.px4
def test_taken_over_at_speed_it_knows_how_much_cyclic_px4_held(px4):
    """What it does not know of stays in PX4's integrator, and would look like a wind once it hovers."""

    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.TAKEOFF)
        yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
        crew.go_to(200, 0, 4)
        yield from crew.wait(12)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.wait(12)
        yield from crew.land()

    config = unserved(vehicle=ROOT / "tests" / "data" / "stiff-tuned-in-wind.yaml", plant="stiff")
    (flight,) = attend(config, Target(px4=px4), script, has_mission=False).flights
    torque = Log(Path(flight.log)).topic("coaxial_actuators")["torque"][:, :2]
    at_speed, at_rest = torque[:40].mean(axis=0), torque[-400:].mean(axis=0)
    hovering = attend(config, Target(px4=px4), partial(hover_for, 8), has_mission=False).flights[0]
    trim = Log(Path(hovering.log)).topic("coaxial_actuators")["torque"][-400:, :2].mean(axis=0)
    print(at_speed, at_rest, trim)
    assert np.linalg.norm(at_rest - trim) < 0.3 * np.linalg.norm(at_speed - at_rest)


@pytest.mark.px4
def test_a_pilot_takes_off_by_hand_switches_us_in_and_takes_over_with_a_stick(px4):
    sticks = {"roll": 0.0, "throttle": -1.0, "switch": -1.0}

    def script(crew):
        def transmit():
            pulses = (round(1500 + 500 * x) for x in (sticks["roll"], 0, sticks["throttle"], 0, sticks["switch"]))
            crew.say.rc_channels_override_send(crew.opened.link.system, 1, *pulses, *[1500] * 3)

        crew.setpoint = transmit
        yield from crew.ready()
        yield from crew.arm(Mode.POSITION)
        sticks["throttle"] = 0.7
        yield from crew.until(lambda: crew.place_ned_m[2] < -4)
        sticks["throttle"] = 0.0
        yield from crew.wait(4)
        sticks["switch"], place_ned_m = 1.0, crew.place_ned_m
        yield from crew.told("switched in", within_s=1)
        yield from crew.wait(3)
        assert math.dist(crew.place_ned_m, place_ned_m) < 0.3
        moved_s = crew.now_s()
        while not any("switched out, to Position" in text for text in crew.events):
            sticks["roll"] = 3 * (crew.now_s() - moved_s)  # as a hand does: v1.18 takes a step for noise
            assert sticks["roll"] < 1.5
            yield
        sticks["roll"] = 0.0
        yield from crew.wait(3)
        yield from crew.land()

    switch = {"COM_RC_IN_MODE": 0, "RC_MAP_FLTMODE": 5, "COM_FLTMODE1": 2, "COM_FLTMODE6": 7}
    config = unserved(settings={f"px4.{name}": value for name, value in switch.items()})
    assert attend(config, Target(px4=px4), script, has_mission=False).flights[0].outcome == "completed"


@pytest.mark.parametrize("scenario", [pytest.param(name, marks=pytest.mark.slow) for name in ("mocap", "flow")])
def test_indoors_it_takes_off_without_delay(target, scenario):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.told("switched in", within_s=1)
        yield from crew.wait(7)
        assert crew.place_ned_m[2] == pytest.approx(-2, abs=0.3)
        yield from crew.land()

    assert attend(unserved(scenario=scenario), target, script, has_mission=False).flights[0].outcome == "completed"


def hover_for(duration_s, crew):
    yield from crew.ready()
    yield from crew.arm(Mode.OFFBOARD)
    yield from crew.wait(duration_s)
    yield from crew.land()


def test_offboard_is_offered_only_while_preflight_holds(target):
    def script(crew):
        def set_gain(value):
            crew.say.param_set_send(crew.opened.link.system, 1, b"MC_ROLLRATE_D", value, mav.MAV_PARAM_TYPE_REAL32)

        yield from crew.ready()
        set_gain(0.003)
        yield from crew.told("is 0.003, needs 0", within_s=12)
        assert not crew.is_offered
        yield from crew.select(Mode.OFFBOARD)
        crew.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        yield from crew.wait(2)
        assert not crew.telemetry.armed
        set_gain(0.0)
        yield from crew.ready()

    crew = attend(unserved(), target, script, has_mission=False)
    assert "coaxial not ready: MC_ROLLRATE_D: is 0.003" in crew.texts
    assert asks_for_nothing(crew)


def test_a_parameter_that_is_changed_just_before_arming_is_noticed():
    def script(crew):
        yield from crew.ready()
        yield from crew.select(Mode.OFFBOARD)
        crew.port._port.autopilot.parameters["MC_ROLLRATE_P"] *= 3
        crew.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        yield from crew.wait(4)
        assert crew.place_ned_m[2] > -0.01

    assert "MC_ROLLRATE_P: was" in attend(unserved(), BUILT_IN, script, has_mission=False).texts


@pytest.mark.px4
def test_outside_the_fence_offboard_is_refused_until_px4_has_flown_back(px4):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.TAKEOFF)
        yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
        crew.go_to(15, 0, 4)
        yield from crew.wait(8)
        crew.ask_for(Mode.OFFBOARD)
        yield from crew.wait(1)
        assert crew.telemetry.mode is Mode.HOLD
        crew.go_to(3, 0, 4)
        yield from crew.wait(9)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.land()

    crew = attend(unserved(settings={"fence.radius_m": 10}), Target(px4=px4), script, has_mission=False)
    assert "Offboard is not offered: the vehicle is outside the fence's 10 m radius" in crew.texts
    assert "Offboard is offered again" in crew.texts


def test_a_law_that_has_failed_is_not_offered_again_in_that_flight(target):
    Path("law.py").write_text(
        (ROOT / "examples" / "geometric.py").read_text()
        + "\n\nclass Fails(Geometric):\n    def step(self, state, reference):\n"
        + "        ground_down_m = vars(self).setdefault('ground_down_m', state.position_ned_m[2])\n"
        + "        assert ground_down_m - state.position_ned_m[2] < 1.5\n"
        + "        return super().step(state, reference)\n"
    )

    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.told("the autopilot has the vehicle")
        yield from crew.until(lambda: crew.telemetry.mode is Mode.LAND)
        crew.ask_for(Mode.HOLD)
        yield from crew.wait(5)
        crew.ask_for(Mode.OFFBOARD)
        yield from crew.wait(1)
        assert (crew.telemetry.mode, crew.is_offered) == (Mode.HOLD, False)
        yield from crew.land()

    crew = attend(unserved(law="law.py:Fails"), target, script, has_mission=False)
    assert [flight.cause for flight in crew.flights] == ["own_law_failed"]


@pytest.mark.px4
def test_a_flight_without_offboard_has_its_log_too(px4):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.TAKEOFF)
        yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
        yield from crew.land()

    (flight,) = attend(configured(), Target(px4=px4), script).flights
    assert (flight.outcome, flight.cause) == ("aborted", "not_switched_in")
    down_m = Log(Path(flight.log)).states()["position_ned_m"][:, 2]
    assert down_m[0] - down_m.min() > 1.5  # PX4's origin need not be on the ground


@pytest.mark.px4
@pytest.mark.parametrize("delay_s", [0.0, 0.15, 0.5])
def test_switched_in_as_px4_lifts_off_it_climbs_clear_of_the_ground(px4, delay_s):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.TAKEOFF)
        yield from crew.until(lambda: crew.telemetry.is_aloft)
        yield from crew.wait(delay_s)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.wait(6)
        assert crew.place_ned_m[2] < -0.5
        yield from crew.land()

    (flight,) = attend(unserved(scenario="field", **TUNED_HOBBY), Target(px4=px4), script, has_mission=False).flights
    assert flight.outcome == "completed" and landed_gently(flight)


def test_two_flights_in_a_row_each_have_their_own_log(target):
    def script(crew):
        for _ in range(2):
            yield from crew.ready()
            yield from crew.arm(Mode.OFFBOARD)
            yield from crew.flight_over()

    crew = attend(configured(waypoints=[point(3, 0, 1.5)]), target, script)
    assert [flight.outcome for flight in crew.flights] == ["completed"] * 2
    assert len({flight.log for flight in crew.flights}) == 2
    assert all(flight.d_ave_m < 0.1 and flight.end_distance_m == pytest.approx(3, abs=0.3) for flight in crew.flights)
    assert asks_for_nothing(crew)
