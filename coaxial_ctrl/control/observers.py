"""The disturbance observer of the velocity loop, which is INDI's force increment (Eq. 14 to 18) regrouped.

The thrust is subtracted from the accelerometer before the filter, so both pass the same one.
"""

from math import exp, tau
from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.control.equations import force_disturbance
from coaxial_ctrl.control.filters import GUST_TREND_HZ, BandPass, LowPass
from coaxial_ctrl.signals import State
from coaxial_ctrl.vectors import Axes

_Parts = tuple[float, float, float, float]  # north, east and down; and lift along the shaft
_MAX_LEAD_M_S2: Final = 0.5  # a step, such as lift-off in wind, is no trend
_TREND_RAD_S: Final = tau * GUST_TREND_HZ


def _lead_m_s2(lead_s: float, rate_m_s3: float) -> float:
    lead_m_s2 = lead_s * rate_m_s3
    return (
        _MAX_LEAD_M_S2 if lead_m_s2 > _MAX_LEAD_M_S2 else -_MAX_LEAD_M_S2 if lead_m_s2 < -_MAX_LEAD_M_S2 else lead_m_s2
    )


class ForceObserver:
    """Estimates every force but thrust and gravity, per unit of mass.

    Wind can double a real rotor's lift, and that lift tilts with the body. With `shaft_apart` it is kept along the
    shaft. Held in the ground frame, every tilt would come back late, as a force to tilt against.
    """

    def __init__(self, mass_kg: float, imu_offset_m: Vec3, filter_hz: float, lead_s: Vec3, shaft_apart: bool) -> None:
        self._mass_kg, self._imu_offset_m, self._shaft_apart = mass_kg, imu_offset_m, shaft_apart
        self._off_centre = any(imu_offset_m)
        self._filter_rad_s = tau * filter_hz
        self._lead_s, self._predicts = lead_s, any(lead_s)
        self._trend, self._shaft_trend = LowPass((GUST_TREND_HZ, GUST_TREND_HZ, GUST_TREND_HZ)), BandPass(GUST_TREND_HZ)
        self._first_stage = self._second_stage = (0.0, 0.0, 0.0, 0.0)
        self._rates_rad_s: Vec3 | None = None
        self._restarts = False
        self.total_ned_m_s2 = ZERO
        self.estimate_ned_m_s2 = ZERO  # without what acts along the shaft
        self.predicted_ned_m_s2 = ZERO  # that estimate, by the time the body has tilted against it
        self.predicted_shaft_m_s2 = 0.0

    def reset(self, total_ned_m_s2: Vec3) -> None:
        self.predicted_ned_m_s2 = self.total_ned_m_s2 = total_ned_m_s2
        self.estimate_ned_m_s2, self.predicted_shaft_m_s2 = ZERO, 0.0
        self._restarts, self._rates_rad_s = True, None

    def observe(self, state: State, axes: Axes, thrust_n: float, dt_s: float, known_rate_ned_m_s3: Vec3) -> None:
        """`thrust_n` is as late as the IMU's sample. The known rate is the change that the trajectory brings."""
        (xn, xe, xd), (yn, ye, yd), (zn, ze, zd) = axes
        if self._restarts:
            self._restarts = False
            n, e, d = self.total_ned_m_s2
            shaft = -(n * zn + e * ze + d * zd) if self._shaft_apart else 0.0
            self._first_stage = self._second_stage = n + shaft * zn, e + shaft * ze, d + shaft * zd, shaft
        force_m_s2 = self._at_centre_of_mass(state, dt_s) if self._off_centre else state.specific_force_body_m_s2
        x, y, z = force_disturbance(force_m_s2, thrust_n, self._mass_kg)
        shaft = 0.0
        if self._shaft_apart:
            z, shaft = 0.0, -z
        measured = xn * x + yn * y + zn * z, xe * x + ye * y + ze * z, xd * x + yd * y + zd * z, shaft

        fraction = 1.0 - exp(-self._filter_rad_s * dt_s)
        first_stage = self._first_stage = _towards(self._first_stage, measured, fraction)
        self._second_stage = _towards(self._second_stage, first_stage, fraction)
        n, e, d, shaft = self._second_stage
        self.estimate_ned_m_s2 = n, e, d
        self.total_ned_m_s2 = n - shaft * zn, e - shaft * ze, d - shaft * zd

        n_rate, e_rate, d_rate = known_rate_ned_m_s3
        if self._predicts:  # along the trend, less what the trajectory explains of it
            self._trend.update(dt_s, (n, e, d))
            n_band, e_band, d_band = self._trend.band
            n_lead_s, e_lead_s, d_lead_s = self._lead_s
            n += _lead_m_s2(n_lead_s, _TREND_RAD_S * n_band - n_rate)
            e += _lead_m_s2(e_lead_s, _TREND_RAD_S * e_band - e_rate)
            d += _lead_m_s2(d_lead_s, _TREND_RAD_S * d_band - d_rate)
            shaft += _lead_m_s2(d_lead_s, _TREND_RAD_S * self._shaft_trend.update(dt_s, shaft))
        lag_s = 2.0 / self._filter_rad_s
        self.predicted_ned_m_s2 = n + lag_s * n_rate, e + lag_s * e_rate, d + lag_s * d_rate
        self.predicted_shaft_m_s2 = shaft

    def _at_centre_of_mass(self, state: State, dt_s: float) -> Vec3:
        """Less dw/dt x r + w x (w x r). A plain difference keeps in step with the accelerometer."""
        p, q, r = rates_rad_s = state.rates_body_rad_s
        x, y, z = self._imu_offset_m
        old_p, old_q, old_r = self._rates_rad_s or rates_rad_s
        self._rates_rad_s = rates_rad_s
        fx, fy, fz = state.specific_force_body_m_s2
        dp, dq, dr = (p - old_p) / dt_s, (q - old_q) / dt_s, (r - old_r) / dt_s
        u, v, w = q * z - r * y, r * x - p * z, p * y - q * x
        return (
            fx - (dq * z - dr * y + q * w - r * v),
            fy - (dr * x - dp * z + r * u - p * w),
            fz - (dp * y - dq * x + p * v - q * u),
        )


def _towards(old: _Parts, new: _Parts, fraction: float) -> _Parts:
    a, b, c, d = old
    e, f, g, h = new
    return a + fraction * (e - a), b + fraction * (f - b), c + fraction * (g - c), d + fraction * (h - d)
