"""The two outer loops: position to velocity to a thrust vector. Both work in the ground frame."""

from math import exp, radians, sqrt, tan, tau

from coaxial_base.units import GRAVITY_M_S2, ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.filters import GUST_TREND_HZ, LowPass
from coaxial_ctrl.control.model import Model
from coaxial_ctrl.values import LoopGains, Reference, State

Axes = tuple[Vec3, Vec3, Vec3]  # the body's forward, right and down axes in the ground frame
_MAX_LEAD_M_S2 = 0.5  # a step, such as lift-off in wind, is no trend


class Translation:
    def __init__(self, vehicle: Vehicle, model: Model, gains: LoopGains, allocator: Allocator) -> None:
        self._k0, self._k1 = gains.k0, gains.k1
        self._mass_kg = vehicle.mass_kg
        self._max_speed_m_s = 1.2 * vehicle.control.max_speed_m_s  # room to catch up on the fastest leg
        self._max_slope = tan(radians(vehicle.control.max_tilt_deg))
        self._min_m_s2 = allocator.min_thrust_n / vehicle.mass_kg
        self._max_m_s2 = allocator.max_thrust_n / vehicle.mass_kg
        self._filter_rad_s = tau * vehicle.control.force_filter_hz
        self._first_stage = self.disturbance_ned_m_s2 = ZERO
        self._leads = [(lead_s, LowPass(GUST_TREND_HZ)) for lead_s in gains.gust_lead_s if any(gains.gust_lead_s)]
        self._expected_ned_m_s2 = ZERO
        self._imu_offset_m = model.imu_offset_m
        self._rates_rad_s: Vec3 | None = None

    def position_loop(self, state: State, reference: Reference, velocity_ned_m_s: Vec3) -> Vec3:
        """Eq. 8: the wanted velocity."""
        kn, ke, kd = self._k0
        n, e, d = state.position_ned_m
        ref_n, ref_e, ref_d = reference.position_ned_m
        vn, ve, vd = velocity_ned_m_s
        vn, ve, vd = vn + kn * (ref_n - n), ve + ke * (ref_e - e), vd + kd * (ref_d - d)
        speed_m_s = sqrt(vn * vn + ve * ve + vd * vd)
        if speed_m_s > self._max_speed_m_s:
            scale = self._max_speed_m_s / speed_m_s
            return vn * scale, ve * scale, vd * scale
        return vn, ve, vd

    def velocity_loop(self, state: State, wanted_ned_m_s: Vec3, acceleration_ned_m_s2: Vec3) -> Vec3:
        """Eq. 10, 11: the wanted acceleration."""
        kn, ke, kd = self._k1
        vn, ve, vd = state.velocity_ned_m_s
        wn, we, wd = wanted_ned_m_s
        an, ae, ad = acceleration_ned_m_s2
        return an + kn * (wn - vn), ae + ke * (we - ve), ad + kd * (wd - vd)

    def observe(self, state: State, axes: Axes, thrust_n: float, dt_s: float) -> None:
        """Eq. 16, 18, regrouped.

        INDI asks for `current thrust + m (wanted - measured acceleration)`. The first and last terms
        together are minus whatever acts besides thrust. Taking that difference before filtering
        puts the same filter on both.
        """
        fx, fy, fz = state.specific_force_body_m_s2 if self._imu_offset_m == ZERO else self._at_centre(state, dt_s)
        fz += thrust_n / self._mass_kg
        (xn, xe, xd), (yn, ye, yd), (zn, ze, zd) = axes
        share = 1.0 - exp(-self._filter_rad_s * dt_s)
        n, e, d = self._first_stage
        n += share * (xn * fx + yn * fy + zn * fz - n)
        e += share * (xe * fx + ye * fy + ze * fz - e)
        d += share * (xd * fx + yd * fy + zd * fz - d)
        self._first_stage = n, e, d
        dn, de, dd = self.disturbance_ned_m_s2
        now = self.disturbance_ned_m_s2 = dn + share * (n - dn), de + share * (e - de), dd + share * (d - dd)
        self._expected_ned_m_s2 = self._extrapolated(now, dt_s) if self._leads else now

    def _extrapolated(self, disturbance_ned_m_s2: Vec3, dt_s: float) -> Vec3:
        """Leaning takes time, so lean against what the air will do by then."""
        values = list(disturbance_ned_m_s2)
        for axis, (lead_s, trend) in enumerate(self._leads):
            trend.update(dt_s, values[axis])
            values[axis] += min(max(lead_s * trend.slope_1_s, -_MAX_LEAD_M_S2), _MAX_LEAD_M_S2)
        return values[0], values[1], values[2]

    def _at_centre(self, state: State, dt_s: float) -> Vec3:
        """Less dw/dt x r + w x (w x r). A plain difference keeps in step with the accelerometer."""
        (p, q, r), (x, y, z) = state.rates_body_rad_s, self._imu_offset_m
        old_p, old_q, old_r = self._rates_rad_s or state.rates_body_rad_s
        self._rates_rad_s, (fx, fy, fz) = state.rates_body_rad_s, state.specific_force_body_m_s2
        dp, dq, dr = (p - old_p) / dt_s, (q - old_q) / dt_s, (r - old_r) / dt_s
        u, v, w = q * z - r * y, r * x - p * z, p * y - q * x
        return (
            fx - (dq * z - dr * y + q * w - r * v),
            fy - (dr * x - dp * z + r * u - p * w),
            fz - (dp * y - dq * x + p * v - q * u),
        )

    def assume(self, disturbance_ned_m_s2: Vec3) -> None:
        self._first_stage = self.disturbance_ned_m_s2 = self._expected_ned_m_s2 = disturbance_ned_m_s2
        self._rates_rad_s = None

    def thrust_vector(self, wanted_ned_m_s2: Vec3, down_axis_d: float) -> tuple[Vec3, float]:
        """Eq. 12: where the body's down axis should point, and the thrust. Height comes before track."""
        an, ae, ad = wanted_ned_m_s2
        dn, de, dd = self._expected_ned_m_s2
        n, e = dn - an, de - ae
        up = min(max(GRAVITY_M_S2 + dd - ad, self._min_m_s2), 0.98 * self._max_m_s2)
        sideways = sqrt(n * n + e * e)
        allowed = min(up * self._max_slope, sqrt(self._max_m_s2 * self._max_m_s2 - up * up))
        if sideways > allowed:
            n, e, sideways = n * allowed / sideways, e * allowed / sideways, allowed
        size = sqrt(sideways * sideways + up * up)
        # Sized for the tilt that we have, not the one that we want, so a late turn costs no height.
        return (n / size, e / size, up / size), self._mass_kg * up / max(down_axis_d, 0.5)
