"""The two outer loops: position to velocity to a thrust vector. Both work in the ground frame."""

from math import radians, sqrt, tan
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.signals import LoopGains, Reference, State

_YIELD_M_S2: Final = 0.0075  # in each step
_LEAST_ROOM_M_S2: Final = 2.5
_MISSING_SHARE: Final = 0.005  # in each step, so over a second: any faster, and lift and lean chase each other
_MISSING_GAIN: Final = 2.0  # makes up for that lag in a gust


class Translation:
    def __init__(self, vehicle: Vehicle, gains: LoopGains, allocator: Allocator) -> None:
        self._k0, self._k1 = gains.k0, gains.k1
        self._mass_kg, self._height_first = vehicle.mass_kg, vehicle.control.height_first
        self._max_speed_m_s = 1.2 * vehicle.control.max_speed_m_s  # room to catch up on the fastest leg
        self._max_slope = tan(radians(vehicle.control.max_tilt_deg))
        self._min_m_s2 = allocator.min_thrust_n / vehicle.mass_kg
        self.short_of_thrust, self._missing_m_s2 = False, 0.0
        self._room_m_s2 = self._max_m_s2 = allocator.max_thrust_n / vehicle.mass_kg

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

    def thrust_vector(
        self, wanted_ned_m_s2: Vec3, expected_m_s2: tuple[float, float, float, float], down_axis_d: float
    ) -> tuple[Vec3, float]:
        """Eq. 12: where the body's down axis should point, and the thrust. Height comes before track."""
        an, ae, ad = wanted_ned_m_s2
        dn, de, dd, lift = expected_m_s2
        least, most = max(self._min_m_s2 + lift, self._min_m_s2), max(self._max_m_s2 + lift, 1.1 * self._min_m_s2)
        n, e = dn - an, de - ae
        wanted_up = max(GRAVITY_M_S2 + dd - ad, least)
        up = min(wanted_up, 0.98 * most)
        self.short_of_thrust = up == 0.98 * most
        sideways = sqrt(n * n + e * e)
        if lift:  # a real rotor loses lift as it leans into the wind, so giving up lean at once would rock it
            short = up / max(down_axis_d, 0.5) > most
            room = min(self._room_m_s2, sideways) - _YIELD_M_S2 if short else self._room_m_s2 + _YIELD_M_S2
            self._room_m_s2 = min(room if room > _LEAST_ROOM_M_S2 else _LEAST_ROOM_M_S2, most)
        allowed = min(up * self._max_slope, self._room_m_s2 if lift else sqrt(most * most - up * up))
        if sideways > allowed:
            n, e, sideways = n * allowed / sideways, e * allowed / sideways, allowed
        # Aimed by the lift that is left, it would lean further with every loss, and lose more.
        aim = up
        if lift and self._height_first:
            missing = max(min(wanted_up, self._max_m_s2) - up, 0.0)
            self._missing_m_s2 += _MISSING_SHARE * (missing - self._missing_m_s2)
            aim += _MISSING_GAIN * self._missing_m_s2
        size = sqrt(sideways * sideways + aim * aim)
        # Sized for the tilt that we have, not the one that we want, so a late turn costs no height.
        return (n / size, e / size, aim / size), self._mass_kg * (up / max(down_axis_d, 0.5) - lift)
