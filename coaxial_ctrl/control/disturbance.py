"""The force increment of Eq. 14-16 and 18, regrouped.

INDI asks for `current thrust + m (wanted - measured acceleration)`. The first and last terms
together are minus whatever acts besides thrust. Taking that difference before filtering puts the
same filter on both.
"""

from math import copysign, exp, tau
from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.filters import GUST_TREND_HZ, LowPass
from coaxial_ctrl.control.model import Model
from coaxial_ctrl.signals import State

Axes = tuple[Vec3, Vec3, Vec3]  # the body's forward, right and down axes in the ground frame
_Parts = tuple[float, float, float, float]  # a push north, east and down; and lift along the shaft
_MAX_LEAD_M_S2: Final = 0.5  # a step, such as lift-off in wind, is no trend


class _Trend:
    def __init__(self, lead_s: float) -> None:
        self._lead_s, self._smooth = lead_s, LowPass(GUST_TREND_HZ)

    def ahead(self, dt_s: float, now_m_s2: float, foreseen_m_s3: float) -> float:
        self._smooth.update(dt_s, now_m_s2)
        lead_m_s2 = self._lead_s * (self._smooth.slope_1_s - foreseen_m_s3)
        return now_m_s2 + (lead_m_s2 if abs(lead_m_s2) < _MAX_LEAD_M_S2 else copysign(_MAX_LEAD_M_S2, lead_m_s2))


class Disturbance:
    def __init__(self, vehicle: Vehicle, model: Model, lead_s: Vec3, lift_apart: bool) -> None:
        """Wind can double a real rotor's lift, and that leans with the body. Unless it is kept apart from the
        push of the air, every lean comes back late, as a push to be leant against.
        """
        self._mass_kg, self._imu_offset_m, self._lift_apart = vehicle.mass_kg, model.imu_offset_m, lift_apart
        self._off_centre = any(model.imu_offset_m)
        self._filter_rad_s = tau * vehicle.control.force_filter_hz
        self._trends = [_Trend(seconds) for seconds in (*lead_s, lead_s[2]) if any(lead_s)]
        self._first_stage = self._second_stage = self.expected_m_s2 = (0.0, 0.0, 0.0, 0.0)
        self._rates_rad_s: Vec3 | None = None
        self._assumed: Vec3 | None = None
        self.total_ned_m_s2 = ZERO
        self.foreseen_ned_m_s3 = ZERO  # how the push changes along the trajectory, which is no gust

    def assume(self, total_ned_m_s2: Vec3) -> None:
        self._assumed = self.total_ned_m_s2 = total_ned_m_s2
        self.expected_m_s2, self._rates_rad_s = (*total_ned_m_s2, 0.0), None

    @property
    def push_ned_m_s2(self) -> Vec3:
        """Without the lift, if that is kept apart."""
        n, e, d, _ = self._second_stage
        return ZERO if self._assumed else (n, e, d)

    def observe(self, state: State, axes: Axes, thrust_n: float, dt_s: float) -> None:
        (xn, xe, xd), (yn, ye, yd), (zn, ze, zd) = axes
        if self._assumed:
            n, e, d = self._assumed
            self._assumed = None
            lift = -(n * zn + e * ze + d * zd) if self._lift_apart else 0.0
            self._first_stage = self._second_stage = n + lift * zn, e + lift * ze, d + lift * zd, lift
        fx, fy, fz = self._at_centre(state, dt_s) if self._off_centre else state.specific_force_body_m_s2
        fz += thrust_n / self._mass_kg
        lift = 0.0
        if self._lift_apart:
            fz, lift = 0.0, -fz
        felt = xn * fx + yn * fy + zn * fz, xe * fx + ye * fy + ze * fz, xd * fx + yd * fy + zd * fz, lift
        share = 1.0 - exp(-self._filter_rad_s * dt_s)
        self._first_stage = _towards(self._first_stage, felt, share)
        n, e, d, lift = now = self._second_stage = _towards(self._second_stage, self._first_stage, share)
        self.total_ned_m_s2 = n - lift * zn, e - lift * ze, d - lift * zd
        n, e, d, lift = self._extrapolated(now, dt_s) if self._trends else now
        n_rate, e_rate, d_rate = self.foreseen_ned_m_s3
        lag_s = 2 / self._filter_rad_s
        self.expected_m_s2 = n + lag_s * n_rate, e + lag_s * e_rate, d + lag_s * d_rate, lift

    def _extrapolated(self, now: _Parts, dt_s: float) -> _Parts:
        """Leaning takes time, so lean against what the air will do by then."""
        north, east, down, lift = self._trends
        foreseen = self.foreseen_ned_m_s3
        return (
            north.ahead(dt_s, now[0], foreseen[0]),
            east.ahead(dt_s, now[1], foreseen[1]),
            down.ahead(dt_s, now[2], foreseen[2]),
            lift.ahead(dt_s, now[3], 0.0),
        )

    def _at_centre(self, state: State, dt_s: float) -> Vec3:
        """Less dw/dt x r + w x (w x r). A plain difference keeps in step with the accelerometer."""
        p, q, r = state.rates_body_rad_s
        x, y, z = self._imu_offset_m
        old_p, old_q, old_r = self._rates_rad_s or state.rates_body_rad_s
        self._rates_rad_s = state.rates_body_rad_s
        fx, fy, fz = state.specific_force_body_m_s2
        dp, dq, dr = (p - old_p) / dt_s, (q - old_q) / dt_s, (r - old_r) / dt_s
        u, v, w = q * z - r * y, r * x - p * z, p * y - q * x
        return (
            fx - (dq * z - dr * y + q * w - r * v),
            fy - (dr * x - dp * z + r * u - p * w),
            fz - (dp * y - dq * x + p * v - q * u),
        )


def _towards(old: _Parts, new: _Parts, share: float) -> _Parts:
    a, b, c, d = old
    e, f, g, h = new
    return a + share * (e - a), b + share * (f - b), c + share * (g - c), d + share * (h - d)
