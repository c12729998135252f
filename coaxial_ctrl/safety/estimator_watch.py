"""Whether the estimate can still be trusted. In body-rate Offboard PX4 needs no position, so it raises no failsafe."""

from coaxial_base.mavlink.messages import Message, mav
from coaxial_ctrl.link.telemetry import DROPOUT_S, Telemetry
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.flow_limits import flow_limits
from coaxial_ctrl.safety.flow_watch import FlowWatch
from coaxial_ctrl.safety.gps_watch import GpsWatch
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.safety.navigator import Navigator
from coaxial_ctrl.signals import State

_DISAGREES_S = 2.0  # longer than a glitch, and before PX4 resets to the sensor
_SLIDE_M, _SLIDE_S = 0.8, 5.0  # more than a healthy estimate slides; PX4 follows a jump within that time
_LONGEST_STEP_S = 0.2  # over a longer one, the mean velocity no longer explains the motion
_CLIPPING_S = 1.5  # three of PX4's reports; one knock shows in only one of them
_FLOW_RESTS_S = 2.0  # once PX4 has dropped the flow, as it may at lift-off, it takes it up no sooner
_BY_CLIPPING = (Cause.POSITION_LOST, Cause.HEIGHT_LOST, Cause.POSITION_REJECTED, Cause.ESTIMATE_SLIDING)
_UNAIDED = (Cause.GPS_LOST, Cause.GPS_POOR, Cause.POSITION_LOST)
_AIDED = mav.ESTIMATOR_POS_HORIZ_REL | mav.ESTIMATOR_PRED_POS_HORIZ_REL  # the first alone outlasts aiding on newer PX4
_VALID = _AIDED | mav.ESTIMATOR_POS_VERT_ABS | mav.ESTIMATOR_ATTITUDE


class EstimatorWatch(Monitor):
    def __init__(self, telemetry: Telemetry, navigator: Navigator, most_jump_m: float) -> None:
        self._telemetry, self._navigator, self._most_jump_m = telemetry, navigator, most_jump_m
        self.is_aided = True
        self._gps_enabled = telemetry.parameters.get("EKF2_GPS_CTRL") != 0
        self._since_s: dict[Cause, float] = {}
        self._last: State | None = None
        self._slid_m = 0j
        self._gps = GpsWatch()
        limits = flow_limits(telemetry)
        self._flow = FlowWatch(telemetry, limits) if limits else None
        self._clips: int | None = None
        self._clipped_s = -1e9, -1e9  # the last two times that their count rose

    def check(self, tick: Tick) -> Alarm | None:
        """What has been wrong for too long."""
        state, telemetry = tick.state, self._telemetry
        if vibration := telemetry.latest.get(mav.MAVLINK_MSG_ID_VIBRATION):
            self._count_clips(state.time_s, vibration)
        lost = self._flow.lost(state, tick.phases.in_the_air) if self._flow else None
        alarm = self._fault(state, telemetry)
        if lost and (alarm is None or alarm.urgency <= lost.urgency):  # it knows which sensor it is
            alarm = lost
        self.is_aided = lost is None and (alarm is None or alarm.cause not in _UNAIDED)
        if (
            alarm
            and alarm is not lost
            and alarm.cause in _BY_CLIPPING
            and state.time_s - self._clipped_s[0] < _CLIPPING_S
        ):
            return Alarm(Cause.VIBRATION)  # v1.15 then clears the flags of sensors that are sound
        jump_m, what = self._navigator.largest_jump()
        if alarm is None and jump_m > self._most_jump_m:
            return Alarm(Cause.ESTIMATE_JUMPED, f"{what} has jumped by {jump_m:.1f} m")
        return alarm

    def _count_clips(self, time_s: float, vibration: Message) -> None:
        clips: int = vibration.clipping_0 + vibration.clipping_1 + vibration.clipping_2
        if self._clips is not None and clips > self._clips:
            self._clipped_s = self._clipped_s[1], time_s
        self._clips = clips

    def _fault(self, state: State, telemetry: Telemetry) -> Alarm | None:
        time_s, fix = state.time_s, telemetry.fix if self._gps_enabled else None
        if fix and telemetry.gps_lost:
            return Alarm(Cause.GPS_LOST)
        if not (status := telemetry.latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)):
            return None
        if fix and (problem := self._gps.problem(time_s, status, telemetry)):
            return Alarm(Cause.GPS_POOR, problem)
        source = "the GPS" if fix else "optical flow" if self._flow else "motion capture"
        is_absorbed = self._navigator.follows_gps  # so PX4 may reject it, or slide after it
        if self._slide_m(state) > _SLIDE_M + (2 * fix.h_acc / 1000 if fix else 0.0) and not is_absorbed:
            return Alarm(Cause.ESTIMATE_SLIDING, source)
        if status.flags & _VALID == _VALID and status.pos_horiz_ratio <= 1 and status.mag_ratio <= 1:
            self._since_s.clear()
            return None
        has_height = status.flags & mav.ESTIMATOR_POS_VERT_ABS or self._navigator.follows_barometer
        may_be_unaided = self._flow is not None and self._flow.is_too_low
        unaided_s = DROPOUT_S + (_FLOW_RESTS_S if self._flow else 0.0)
        faults = (
            (status.flags & _AIDED != _AIDED and not may_be_unaided, unaided_s, Cause.POSITION_LOST),
            (not has_height, DROPOUT_S, Cause.HEIGHT_LOST),
            (not status.flags & mav.ESTIMATOR_ATTITUDE, DROPOUT_S, Cause.ATTITUDE_LOST),
            (status.pos_horiz_ratio > 1 and not is_absorbed, _DISAGREES_S, Cause.POSITION_REJECTED),
            (status.mag_ratio > 1, _DISAGREES_S, Cause.COMPASS_REJECTED),
        )
        self._since_s = {cause: self._since_s.get(cause, time_s) for wrong, _, cause in faults if wrong}
        lasting = (Alarm(c, source) for _, for_s, c in faults if time_s - self._since_s.get(c, time_s) > for_s)
        return next(lasting, None)

    def _slide_m(self, state: State) -> float:
        """How far the position has lately moved beyond what the velocity explains.

        That is how a jump shows where we do not see the sensor itself, as with motion capture.
        """
        last, self._last = self._last or state, state
        if (dt_s := state.time_s - last.time_s) < _LONGEST_STEP_S:
            (n, e, _), (last_n, last_e, _) = state.position_ned_m, last.position_ned_m
            (vn, ve, _), (last_vn, last_ve, _) = state.velocity_ned_m_s, last.velocity_ned_m_s
            moved_m, mean_m_s = complex(n - last_n, e - last_e), complex(vn + last_vn, ve + last_ve) / 2
            self._slid_m += moved_m - dt_s * (mean_m_s + self._slid_m / _SLIDE_S)
        return abs(self._slid_m)
