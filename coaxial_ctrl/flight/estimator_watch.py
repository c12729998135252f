"""Whether the estimate can still be trusted. In body-rate Offboard PX4 needs no position, so it raises no failsafe."""

from coaxial_base.wire import mav
from coaxial_ctrl.link.telemetry import DROPOUT_S, Telemetry
from coaxial_ctrl.signals import State

_DISAGREES_S = 2.0
_SLIDE_M, _SLIDE_S, _LONGEST_STEP_S = 0.8, 5.0, 0.2
_AIDED = mav.ESTIMATOR_POS_HORIZ_REL | mav.ESTIMATOR_PRED_POS_HORIZ_REL  # the first alone outlasts aiding on newer PX4


class EstimatorWatch:
    def __init__(self, gps_enabled: bool) -> None:
        self._gps_enabled = gps_enabled
        self._since_s: dict[str, float] = {}
        self._last: State | None = None
        self._slid_m = 0j

    def problem(self, state: State, telemetry: Telemetry) -> str | None:
        """What has been wrong for too long, with the next step. Ask some times a second."""
        time_s, fix = state.time_s, telemetry.fix if self._gps_enabled else None
        if fix and telemetry.gps_lost:
            return "the GPS is lost; check its antenna and cable, and look for interference"
        if not (status := telemetry.latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)):
            return None
        source = "the GPS" if fix else "motion capture"
        if self._slide_m(state) > _SLIDE_M + (2 * fix.h_acc / 1000 if fix else 0.0):
            return f"{source} has jumped, and the estimate is sliding after it; check it"
        faults = (
            (status.flags & _AIDED != _AIDED, DROPOUT_S, f"{source} no longer aids the position; check it"),
            (not status.flags & mav.ESTIMATOR_POS_VERT_ABS, DROPOUT_S, "the height is lost; check the barometer"),
            (not status.flags & mav.ESTIMATOR_ATTITUDE, DROPOUT_S, "PX4 calls its attitude invalid; check the IMU"),
            (status.pos_horiz_ratio > 1, _DISAGREES_S, f"{source} has jumped, and PX4 rejects it; check it"),
            (status.mag_ratio > 1, _DISAGREES_S, "PX4 rejects the compass; calibrate it, away from iron and wires"),
        )
        self._since_s = {text: self._since_s.get(text, time_s) for wrong, _, text in faults if wrong}
        return next((text for _, for_s, text in faults if time_s - self._since_s.get(text, time_s) > for_s), None)

    def _slide_m(self, state: State) -> float:
        """How far the position has lately moved beyond what the velocity explains.

        PX4 follows a jump of up to some 3 m without a reset, and the vehicle would be pulled aside by as much.
        """
        last, self._last = self._last or state, state
        if (dt_s := state.time_s - last.time_s) < _LONGEST_STEP_S:
            moved_m = complex(*state.position_ned_m[:2]) - complex(*last.position_ned_m[:2])
            mean_m_s = (complex(*state.velocity_ned_m_s[:2]) + complex(*last.velocity_ned_m_s[:2])) / 2
            self._slid_m += moved_m - dt_s * (mean_m_s + self._slid_m / _SLIDE_S)
        return abs(self._slid_m)
