"""Piloted flight, from a script and from sticks, and the bench check."""

from pathlib import Path

import numpy as np
import pytest
from support import Meddler, coaxial, coaxial_json, configured, fly_meddled, landed_gently

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import Mode, mav, unpack_parameter
from coaxial_ctrl import simulate
from coaxial_ctrl.angles import roll_pitch_rad
from coaxial_ctrl.bench.actuator_check import moves, run_move
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.sticks import SticksTask
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.streams import set_rate
from coaxial_ctrl.reports.logs import Log

RADIO = {"px4_COM_RC_IN_MODE": 0, "fence": {}}


@pytest.mark.slow
def test_a_script_injects_a_moment_that_indi_rejects(target):
    flight = coaxial_json("pilot", "--script", "roll-moment", *(["--px4", target.px4] if target.px4 else []))
    log = Log(Path(flight["log"]))
    pushes, states = log.topic("coaxial_injection"), log.states()
    pushed = np.isin(states.stamps_us, pushes.stamps_us)
    rolls_deg = np.degrees([roll_pitch_rad(tuple(q))[0] for q in states["attitude_q"][pushed]])
    assert flight["outcome"] == "completed"
    assert flight["disarmed"]
    assert flight["touchdown_m_s"] < 1
    assert pushed.sum() == pytest.approx(800, abs=20)
    assert 0.3 < np.abs(rolls_deg).max() < 3
    assert coaxial_json("replay", flight["log"])["identical"]


def test_a_script_moves_each_axis_the_right_way():
    trace = simulate(script="doublets", trace=True).trace
    start = np.flatnonzero(trace["scored"])[0]

    def at(name, time_s):
        return np.degrees(trace[name][start + round(time_s * 200)])

    assert at("roll_pitch_rad", 2.45) == pytest.approx((10, 0), abs=1)
    assert at("roll_pitch_rad", 5.45) == pytest.approx((0, 10), abs=1)
    assert at("rates_body_rad_s", 8.45)[2] == pytest.approx(45, abs=3)


def fly_sticks(target, hands, doomed=False, **settings):
    """A pilot holds 3 m and lands after 12 s. `hands(time_s)` gives the other sticks, or None for silence."""
    config = configured("hover", **RADIO | settings)

    def meddle(meddler):
        before = {"time_s": 0.0, "altitude_m": 0.0}

        def transmit():
            if (dt_s := meddler.now_s() - before["time_s"]) < 0.02:
                return
            time_s, altitude_m = meddler.time_s, -meddler.opened.truth().position_ned_m[2]
            climb_m_s = (altitude_m - before["altitude_m"]) / dt_s
            before.update(time_s=meddler.now_s(), altitude_m=altitude_m)
            throttle = 0.5 + 0.2 * ((min(3 - altitude_m, 1) if time_s < 12 else -0.6) - climb_m_s)
            down = time_s < 0.5 or (time_s > 12 and altitude_m < 0.03)
            if (others := hands(time_s)) is not None:
                meddler.sticks(throttle=0 if down else throttle, **others)

        meddler.each_poll = transmit

    return fly_meddled(
        config,
        target,
        meddle,
        doomed,
        guidance=lambda link, c: Sequencer(c, [SticksTask(c, link, 5, 0.05)]),
        sticks_fly=True,
    )


def test_sticks_fly_it_and_do_not_end_offboard(target):
    def hands(time_s):
        return {6: {"roll": 0.6}, 7: {"roll": -0.6}, 8: {"pitch": 0.4}, 9: {"pitch": -0.4}, 10: {"fifth": 1}}.get(
            int(time_s), {}
        )

    summary, meddler = fly_sticks(target, hands)
    written = {m.param_id: unpack_parameter(m) for _, m in meddler.sent if m.get_type() == "PARAM_SET"}
    assert written and written.items() <= {("COM_RC_OVERRIDE", 3), ("MAN_OVERRIDE_SPD", 1)}  # put back last
    assert summary.outcome == "completed"
    assert landed_gently(summary)
    log = Log(Path(summary.log))
    assert (log.states()["velocity_ned_m_s"][:, :2].max(axis=0) > 1).all()  # forward is north, right is east
    assert np.degrees(log.topic("coaxial_attitude_reference")["roll_rad"].max()) == pytest.approx(21, abs=1)
    assert log.topic("coaxial_injection")["moment_body_n_m"][:, 0].max() == pytest.approx(0.05)


def test_a_very_slow_lift_off_still_counts():
    """The climb rate never shows it, so the height must."""

    def creep(meddler):
        def transmit():
            altitude_m = -meddler.opened.truth().position_ned_m[2]
            climb_m_s = -meddler.opened.port.autopilot.world.plant.velocity_ned_m_s[2]
            if altitude_m < 0.6:
                meddler.sticks(throttle=(meddler.time_s > 0) * (0.5 + 0.3 * (0.08 - climb_m_s)))

        meddler.each_poll = transmit

    config = configured("hover", **RADIO)
    summary, _ = fly_meddled(
        config, meddle=creep, guidance=lambda link, c: Sequencer(c, [SticksTask(c, link, None, 0)])
    )
    log = Log(Path(summary.log))
    assert log.states()["velocity_ned_m_s"][:, 2].min() > -0.15
    assert log.topic("coaxial_attitude_reference")["airborne"][-1]


def test_lost_sticks_hand_over(target):
    summary, _ = fly_sticks(target, lambda time_s: {} if time_s < 7 else None, px4_NAV_RCL_ACT=3)
    assert summary.cause == "sticks_lost"
    assert landed_gently(summary)


@pytest.mark.px4
def test_the_kill_switch_wins(px4):
    summary, meddler = fly_sticks(
        Target(px4=px4), lambda time_s: {"sixth": 1 if time_s > 7 else -1}, doomed=True, px4_RC_MAP_KILL_SW=6
    )
    assert summary.cause == "killed"
    assert max(meddler.setpoint_times_s()) < 7.4


@pytest.mark.px4
def test_the_mode_switch_wins(px4):
    switch = {"px4_RC_MAP_FLTMODE": 6, "px4_COM_FLTMODE1": 1, "px4_COM_FLTMODE6": 2}
    summary, meddler = fly_sticks(Target(px4=px4), lambda time_s: {"sixth": 1 if time_s > 7 else -1}, **switch)
    assert "switched to Position" in summary.reason
    assert max(meddler.setpoint_times_s()) < 7.4
    assert meddler.opened.link.telemetry.mode is Mode.POSITION


@pytest.mark.parametrize(
    ("hands", "settings", "message"),
    [
        (None, {}, "no sticks arrive"),
        ({"fifth": 1}, {}, "centre the moment channel"),
        ({}, {"px4_COM_RCL_EXCEPT": 4}, "receiver in failsafe"),
    ],
)
def test_it_will_not_start_with(hands, settings, message):
    with pytest.raises(RefusedError, match=message):
        fly_sticks(Target(), lambda _: hands, **settings)


def test_the_bench_check_says_what_should_be_seen():
    said = {move.name: move.expect for move in moves(configured(vehicle="large").vehicle)}
    assert list(said) == ["motor 1", "motor 2", "servo 1", "servo 2", "servo 3", "roll right", "pitch up"]
    assert "lower rotor's shaft turns, clockwise" in said["motor 1"]
    assert "tail side" in said["servo 2"]


@pytest.mark.px4
def test_the_bench_check_moves_one_output_at_a_time(px4):
    config = configured()
    with open_target(config, Target(px4=px4)) as opened:
        link, meddler, seen, moved = opened.link, Meddler(opened), [], {}
        link.pause(5)
        set_rate(link, mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW, 20)
        link.handlers[mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW] = lambda m: seen.append(
            [getattr(m, f"servo{i}_raw") for i in (1, 2, 3, 4)]
        )
        for move in moves(config.vehicle)[:4]:
            seen.clear()
            run_move(link, move, 1.0)
            moved[move.name] = np.flatnonzero(np.max(seen, axis=0) > np.add(seen[-1], 50)).tolist()
        assert meddler.time_s < 0  # never armed
    assert moved == {"motor 1": [0], "motor 2": [1], "servo 1": [2], "servo 2": [3]}
    assert "--props-off" in coaxial("actuators", "--px4", px4, status=3).stderr
    assert "servo 2: you should see" in coaxial("actuators", "--px4", px4, "--props-off").stdout


def test_a_script_keeps_to_a_fence_that_is_set():
    assert (
        "above the fence's 1 m" in coaxial("pilot", "--script", "level", "--set", "fence.ceiling_m=1", status=3).stderr
    )
