"""A program for PX4's Offboard mode, on the shared link."""

import math

import pytest
from crew import attend
from support import BUILT_IN, configured, landed_gently, unserved

from coaxial_base.mavlink.messages import Decoder, Mode, encoder, mav
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.link.identity import known_origin
from coaxial_ctrl.link.orders import objection_to_setpoint
from coaxial_ctrl.mission.projection import unproject

NAN = math.nan


def hovering(crew):
    yield from crew.ready()
    yield from crew.arm(Mode.OFFBOARD)
    yield from crew.until(lambda: crew.place_ned_m[2] < -1.9)


def follow(config, target, script):
    return attend(config, target, script, has_mission=False)


def heading_deg(crew):
    return math.degrees(heading_rad(crew.telemetry.state().attitude_q))


def velocity_m_s(crew):
    return crew.telemetry.state().velocity_ned_m_s


def test_each_frame_and_mask_is_flown(target):
    def script(crew):
        yield from hovering(crew)
        crew.stream(position=(3, -2, -4), yaw=(math.pi / 2, NAN))
        yield from crew.wait(5)
        assert crew.telemetry.state().position_ned_m == pytest.approx((3, -2, -4), abs=0.1)
        assert heading_deg(crew) == pytest.approx(90, abs=3)

        crew.stream(velocity=(1.5, 0.5, 0), frame=mav.MAV_FRAME_BODY_NED)
        yield from crew.wait(3)
        assert velocity_m_s(crew) == pytest.approx((-0.5, 1.5, 0), abs=0.15)

        crew.stream(position=(NAN, NAN, -3), velocity=(1, 0, NAN), yaw=(NAN, -0.3))
        yield from crew.wait(4)
        assert velocity_m_s(crew) == pytest.approx((1, 0, 0), abs=0.15)
        assert crew.telemetry.state().position_ned_m[2] == pytest.approx(-3, abs=0.1)
        assert heading_deg(crew) == pytest.approx(21, abs=8)

        crew.stream(acceleration=(0, 0.8, 0))
        yield from crew.wait(3)
        assert velocity_m_s(crew) == pytest.approx((1, 2.4, 0), abs=0.3)

        origin = known_origin(crew.telemetry)
        for frame, altitude_m, down_m in (
            (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, 4, crew.ground_down_m - 4),
            (mav.MAV_FRAME_GLOBAL_INT, origin.altitude_amsl_m + 2.5, -2.5),
        ):
            crew.stream(position=(*unproject(origin, 8, 9)[:2], altitude_m), frame=frame)
            yield from crew.wait(5)
            assert crew.telemetry.state().position_ned_m == pytest.approx((8, 9, down_m), abs=0.3)

    follow(
        unserved(settings={"home": {"latitude_deg": 47, "longitude_deg": 8, "altitude_amsl_m": 300}}), target, script
    )


def test_a_streamed_circle_is_flown_without_lag(target):
    errors_m = []

    def script(crew):
        def circle():
            angle_rad = 0.8 * (crew.now_s() - start_s)
            c, s = 4 * math.cos(angle_rad), 4 * math.sin(angle_rad)
            crew.steer((c - 4, s, -2), (-0.8 * s, 0.8 * c, 0), (-0.64 * c, -0.64 * s, 0))
            errors_m.append(math.dist(crew.telemetry.state().position_ned_m, (c - 4, s, -2)))

        yield from hovering(crew)
        start_s, crew.setpoint = crew.now_s(), circle
        yield from crew.wait(12)

    follow(unserved(), target, script)
    assert max(errors_m[-80:]) < 0.25  # on the places alone, it trails by 3 m as PX4 does


def test_on_the_ground_it_waits_until_the_program_asks_to_rise_and_keeps_to_the_floor_and_the_fence(target):
    def script(crew):
        yield from crew.ready()
        crew.stream(position=(0, 0, crew.ground_down_m))
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.wait(4)
        assert "switched in" not in crew.events
        crew.stream(position=(9, 0, crew.ground_down_m - 1.5))
        yield from crew.told("the setpoint is stopped by the fence")
        crew.stream(velocity=(0, 0, 1))
        yield from crew.told("the setpoint is stopped by the floor")
        yield from crew.wait(1)
        assert crew.place_ned_m[2] == pytest.approx(-0.5, abs=0.15)
        assert 3 < max(point.position_ned_m[0] for point in crew.track) < 4

    follow(unserved(settings={"fence.radius_m": 4}), target, script)


@pytest.mark.parametrize("action", ["land", pytest.param("hold", marks=pytest.mark.slow)])
def test_when_setpoints_stop_it_brakes_holds_and_takes_the_safety_action(target, action):
    def script(crew):
        yield from hovering(crew)
        crew.stream(position=(100, 0, crew.ground_down_m - 2))
        yield from crew.until(lambda: crew.speed_m_s > 3)
        crew.setpoint = None
        yield from crew.wait(4.5)
        assert (crew.speed_m_s, crew.place_ned_m[2]) == pytest.approx((0, -2), abs=0.2)
        if action == "hold":
            yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD, within_s=2)
            yield from crew.wait(1)
            yield from crew.select(Mode.OFFBOARD)
            yield from crew.select(Mode.LAND)
        yield from crew.flight_over()

    (flight,) = follow(unserved(settings={"safety.action": action}), target, script).flights
    assert flight.cause == "setpoints_stopped" and landed_gently(flight)


@pytest.mark.px4
def test_switched_in_at_speed_under_a_programs_velocity_it_does_not_brake(px4):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.TAKEOFF)
        yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
        crew.go_to(200, 0, 3)
        crew.stream(velocity=(5, 0, 0))
        yield from crew.wait(8)
        yield from crew.select(Mode.OFFBOARD)
        for _ in range(20):
            yield from crew.wait(0.2)
            assert crew.speed_m_s == pytest.approx(5, abs=0.3)

    follow(unserved(), Target(px4=px4), script)


@pytest.mark.parametrize("has_mission", [False, True])
def test_refused_setpoints_are_told_and_their_program_gets_no_offboard(has_mission):
    def script(crew):
        def attitude():
            crew.say.set_attitude_target_send(0, 1, 1, 7, (1, 0, 0, 0), 0, 0, 0, 0.0)

        yield from crew.ready()
        crew.setpoint = (lambda: crew.steer((0, 0, 0))) if has_mission else attitude
        yield from crew.wait(0.1)
        crew.ask_for(Mode.OFFBOARD)
        yield from crew.wait(0.3)
        assert crew.telemetry.mode is not Mode.OFFBOARD

    crew = attend(configured() if has_mission else unserved(), BUILT_IN, script, has_mission=has_mission)
    words = "setpoints need `serve` with no mission" if has_mission else "attitude and rate setpoints are refused"
    assert words in crew.texts and f"on the shared link, {words}" in crew.events
    answers = [m.result for m in crew.heard if getattr(m, "command", 0) == mav.MAV_CMD_DO_SET_MODE]
    assert answers == [mav.MAV_RESULT_DENIED]


@pytest.mark.parametrize(
    ("frame", "mask", "x", "words"),
    [
        (mav.MAV_FRAME_LOCAL_OFFSET_NED, 0b1101_1111_1000, 1, "frame 7"),
        (mav.MAV_FRAME_BODY_NED, 0b1101_1111_1000, 1, "all three axes"),  # PX4 takes no place in that frame
        (mav.MAV_FRAME_LOCAL_NED, 0b1101_1111_1100, 1, "all three axes"),
        (mav.MAV_FRAME_LOCAL_NED, 0b1101_1100_0010, 1, "x and y together"),
        (mav.MAV_FRAME_LOCAL_NED, 0b1101_1111_1000, NAN, "all three axes"),
        (mav.MAV_FRAME_LOCAL_NED, 0b1101_1111_1000, math.inf, "out of all range"),
        (mav.MAV_FRAME_LOCAL_NED, 0b1110_0011_1111, 1, "force"),
    ],
)
def test_what_px4_would_not_fly_is_refused(frame, mask, x, words):
    frames = []
    encoder(frames.append, 255, 190).set_position_target_local_ned_send(0, 1, 1, frame, mask, x, *[0] * 10)
    assert words in objection_to_setpoint(*Decoder().feed(frames[0]))
