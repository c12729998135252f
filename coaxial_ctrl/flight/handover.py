"""Taking the vehicle from PX4, and giving it back."""

import contextlib
from collections.abc import Callable
from functools import partial
from math import nan

from coaxial_base.errors import LinkError, RefusedError
from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.link.connection import AUTOPILOT, TRIES, Link
from coaxial_ctrl.link.reasons import arming_failures, failsafe_causes
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.record.recorder import FROM_AUTOPILOT, Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause

_ARM_TRIES = 6  # a second apart, as PX4's checks can take some seconds to see the setpoints
_GLANCE_S = 0.02  # so that a simulation is still scored while its link is silent
_LOST_S = 5.0  # of silence, after which nothing more will be learnt
_DOWN_BY_ITSELF = (Mode.LAND, Mode.RETURN)
_BY_PX4 = (Cause.MODE_SWITCHED, Cause.DISARMED, Cause.KILLED)
_LANDED_BY_PX4, _OUR_SILENCE = Alarm(Cause.MODE_SWITCHED, "Land"), "No offboard signal"
_OUTRANKED = (Mode.HOLD, Mode.RETURN)  # by the Land that follows our silence
_DECIDED_S = 2.0  # several times what a failsafe takes to choose its mode
_VELOCITY_ONLY = 0b1101_1100_0111  # a setpoint's mask of what to ignore
_WATCH_S = 3.0  # long enough to log how the hand-over went
_HELD_S = 10.0  # long enough to show that PX4's Hold is steady
_MAX_DESCENT_S = 600.0  # longer than any return and landing
_DISARM_PERIOD_S = 1.0  # as PX4 reports each refusal


def arm_in(link: Link, mode: Mode, cancelled: Callable[[], object]) -> None:
    """Select the mode while still disarmed. It is never selected again, so a pilot's switch is final."""
    link.texts.clear()
    in_mode = False
    for _ in range(TRIES):
        link.insist_disarmed()
        link.send_mode(mode)
        if in_mode := link.await_status(lambda: link.telemetry.mode is mode, 0.3):
            break
    for _ in range(_ARM_TRIES if in_mode else 0):
        if cancelled():
            raise KeyboardInterrupt
        if link.telemetry.mode is not mode or link.telemetry.killed:
            break
        link.events.clear()  # what kept it from arming is no cause of a failsafe
        link.failsafe_causes.clear()
        if link.arm():
            return
        link.pause(1.0)
    reasons = "; ".join(arming_failures(link, mode)) or "it gave no reason"
    raise RefusedError(f"the autopilot refused {'to arm' if in_mode else mode.name.title()}: {reasons}.")


def hand_over(link: Link, ours: Mode, theirs: Mode) -> None:
    """Ask for `theirs`, but only while a fresh heartbeat shows that nobody else has taken over.

    If nothing gets through, our silence makes PX4 land.
    """
    telemetry = link.telemetry
    for _ in range(10):
        uphold_failsafe(link)
        if not link.await_status(lambda: True, 0.3):
            return
        if telemetry.mode is not ours or not telemetry.armed or telemetry.killed:
            break
        link.send_mode(theirs)
        link.pause(0.05)
    uphold_failsafe(link)


def uphold_failsafe(link: Link) -> None:
    """Select the Return or Hold that one of PX4's failsafes has begun.

    A failsafe leaves Offboard as the intended mode, so our silence would add a Land, which outranks both.
    """
    telemetry = link.telemetry

    def outranked() -> bool:
        return telemetry.failsafe and telemetry.armed and telemetry.mode in _OUTRANKED

    if not outranked():
        return
    _ask_to_stand_still(link)
    with link.at_each_sample(partial(_ask_to_stand_still, link)):
        for _ in range(TRIES):
            if not (link.await_status(lambda: not telemetry.undecided, _DECIDED_S) and outranked()):
                return
            link.send_mode(telemetry.mode)
            link.pause(0.1)


def _ask_to_stand_still(link: Link) -> None:
    """A setpoint that keeps Offboard alive, and does no harm should PX4 go back to it."""
    address = link.system, AUTOPILOT, mav.MAV_FRAME_LOCAL_NED
    link.send.set_position_target_local_ned_send(0, *address, _VELOCITY_ONLY, *[nan] * 3, 0, 0, 0, *[nan] * 5)


def taken_over(telemetry: Telemetry, ours: Mode) -> Alarm | None:
    """Why the vehicle is no longer ours, if it is not."""
    if telemetry.killed:
        return Alarm(Cause.KILLED)
    if not telemetry.armed:
        return Alarm(Cause.DISARMED)
    if telemetry.mode is ours or telemetry.undecided:  # silence now would turn any failsafe into a landing
        return None
    return Alarm(Cause.MODE_SWITCHED, telemetry.mode.name.title())


def follow(link: Link, recorder: Recorder, cancelled: Callable[[], object], gave_up: bool, attended: bool) -> None:
    """Keep logging while PX4 lands; after any other hand-over, only for a moment. Then log why a failsafe acted.

    Unless it is `attended`, a simulation has no pilot to end the Hold that we chose when we `gave_up`, or that a
    failsafe chose, so there we select Land in the end.
    """
    with contextlib.suppress(LinkError):
        uphold_failsafe(link)
        _watch(link, recorder, cancelled, gave_up, attended)
        link.failsafe_causes = [] if link.telemetry.rebooted else failsafe_causes(link)
    for cause in link.failsafe_causes:
        recorder.event(f"{FROM_AUTOPILOT}failsafe: {cause}", warning=True)


def with_px4s_reason(alarm: Alarm, link: Link, left_in_failsafe: bool) -> Alarm:
    """After `follow`. An alarm that says what PX4 did gains why it did so."""
    if alarm.cause not in _BY_PX4 or not link.failsafe_causes:
        return alarm
    loss_s = link.telemetry.parameters.get("COM_OF_LOSS_T")
    if loss_s and left_in_failsafe and alarm == _LANDED_BY_PX4 and link.failsafe_causes == [_OUR_SILENCE]:
        return Alarm(Cause.STALL, f"over {loss_s * 1000:.0f}")  # on the way to PX4, so no sample showed it
    return alarm._replace(detail=f"{alarm.detail} (PX4's failsafe: {'; '.join(link.failsafe_causes)})")


def _watch(link: Link, recorder: Recorder, cancelled: Callable[[], object], gave_up: bool, attended: bool) -> None:
    telemetry, started_s = link.telemetry, link.port.now_s()
    stand_in = (gave_up or telemetry.had_failsafe) and recorder.simulated and not attended
    disarm_due_s = started_s
    while telemetry.armed and not cancelled():
        if not link.next_sample(telemetry.imu_samples, _GLANCE_S):
            if not _outlast_silence(link, recorder, cancelled):
                return
            link.await_status(lambda: True, 0.3)  # the mode that we last heard of is old
        state, now_s = telemetry.state(), link.port.now_s()
        if recorder.sample(state, Activity.AUTOPILOT, None):
            recorder.show(state, 1.0)
            link.ask_status()
            recorder.relay_texts()
        if stand_in and telemetry.mode is Mode.HOLD and now_s - started_s > _HELD_S:
            stand_in = False
            recorder.event(f"PX4 has held for {_HELD_S:g} s; selecting Land, as a pilot would")
            hand_over(link, Mode.HOLD, Mode.LAND)
        landing = telemetry.mode in _DOWN_BY_ITSELF or (stand_in and telemetry.mode is Mode.HOLD)
        is_wrecked = gave_up and recorder.impacts.lies_overturned  # PX4 would drive the rotors on, to right it
        if (is_wrecked or (landing and telemetry.on_ground)) and now_s >= disarm_due_s:
            disarm_due_s = now_s + _DISARM_PERIOD_S
            link.disarm(force=is_wrecked)
        if (recorder.crashed and recorder.simulated) or now_s - started_s > (_MAX_DESCENT_S if landing else _WATCH_S):
            return


def _outlast_silence(link: Link, recorder: Recorder, cancelled: Callable[[], object]) -> bool:
    """Gives whether samples came again. A simulation in lockstep can be followed to its end without them."""
    telemetry, since_s = link.telemetry, link.port.now_s()
    patience_s = _MAX_DESCENT_S if recorder.in_lockstep else _LOST_S
    while not link.next_sample(telemetry.imu_samples, _GLANCE_S):
        recorder.look_unaided(silent_s := link.port.now_s() - since_s)
        if not recorder.armed or recorder.crashed or telemetry.rebooted or cancelled() or silent_s > patience_s:
            return False
    return True
