"""One rotor's thrust and the tilt of its disc."""

from math import exp, pi, radians, sqrt
from typing import Final

from coaxial_base.units import AIR_KG_M3, Vec3
from coaxial_base.vehicle import Disc, Vehicle
from sim_bridge.physics import aerodynamics as aero

UPPER: Final = 0
LOWER: Final = 1
Tilt = tuple[float, float]  # roll right and nose up, in radians from the shaft
_SLOWEST: Final = 0.05  # of the hover speed; below it the theory divides by nothing, and nothing is left to lift


class Rotor:
    """In the file's air, at rest and clear of the ground, thrust is the file's: the blades' pitch is chosen so.

    `thinning` is the air's density over the file's. The figures of a hover are those in the file's air.
    """

    def __init__(self, vehicle: Vehicle, which: int, thinning: float = 1.0) -> None:
        rotors, file_density = vehicle.rotors, vehicle.air_kg_m3 / AIR_KG_M3
        self.thinning, self._density = thinning, thinning * file_density  # the latter over that at sea level
        self.lift_n_s2 = rotors.thrust_loss_factor * rotors.thrust_n[which] / rotors.max_speed_rad_s**2
        self._sea_level_n_s2 = self.lift_n_s2 / file_density
        self.hover_rad_s = rotors.max_speed_rad_s * sqrt(vehicle.hover_loads[which])
        self.hover_n = self.lift_n_s2 * self.hover_rad_s**2
        self.height_m = rotors.hub_height_m[which]
        self._length_m = rotors.blades.length_m if rotors.blades else 0.0
        self.blowback_rad_s_m = self.hover_blowback_rad_s_m = self._induced_m_s = 0.0
        if blades := rotors.blades:
            self._area_m2 = pi * blades.length_m**2
            self._blade_area_m2 = blades.count * blades.chord_m * blades.length_m
            coefficient = self._sea_level_n_s2 / (AIR_KG_M3 * self._area_m2 * blades.length_m**2)
            self.pitch_rad = aero.blade_pitch_rad(coefficient, self._blade_area_m2 / self._area_m2)
            self._induced_m_s = aero.hover_inflow_m_s(self.hover_n / file_density, self._area_m2)
            tip_m_s = self.hover_rad_s * blades.length_m
            self.hover_blowback_rad_s_m = aero.blowback_rad_s_m(self.pitch_rad, tip_m_s, self._induced_m_s)

    def thrust_n(self, speed_rad_s: float, air_body_m_s: Vec3, height_m: float) -> float:
        """It is found at sea level, and goes with the density."""
        still_air_n = self._sea_level_n_s2 * speed_rad_s * speed_rad_s
        if not self._length_m or speed_rad_s < _SLOWEST * self.hover_rad_s:
            self.blowback_rad_s_m = 0.0
            return self._density * still_air_n
        tip_m_s, hover_m_s = speed_rad_s * self._length_m, aero.hover_inflow_m_s(still_air_n, self._area_m2)
        forward_m_s, right_m_s, down_m_s = air_body_m_s
        # Past half the tip speed the retreating blade meets the air backwards, which this theory lacks.
        edgewise_m_s, climb_m_s = sqrt(forward_m_s * forward_m_s + right_m_s * right_m_s), -down_m_s
        edgewise_m_s = edgewise_m_s if edgewise_m_s < 0.5 * tip_m_s else 0.5 * tip_m_s
        share = aero.ground_effect(self._length_m, height_m + self.height_m, edgewise_m_s, hover_m_s)
        if climb_m_s < 0.0:  # in its own wake a rotor gains nothing from sinking, and then loses
            share *= aero.vortex_ring(-climb_m_s, edgewise_m_s, hover_m_s)
            climb_m_s *= 1.0 - aero.wake_left(edgewise_m_s, hover_m_s)
        through_m_s = climb_m_s + self._settle_inflow(tip_m_s, edgewise_m_s, climb_m_s)
        self.blowback_rad_s_m = aero.blowback_rad_s_m(self.pitch_rad, tip_m_s, through_m_s)
        blades_n = aero.blade_thrust_n(self._blade_area_m2, self.pitch_rad, tip_m_s, edgewise_m_s, through_m_s)
        return self._density * (share * blades_n)

    def _settle_inflow(self, tip_m_s: float, edgewise_m_s: float, climb_m_s: float) -> float:
        """One Newton step, from the last inflow, to that at which blades and momentum agree."""
        induced_m_s = self._induced_m_s
        through_m_s = climb_m_s + induced_m_s
        excess_n = aero.blade_thrust_n(self._blade_area_m2, self.pitch_rad, tip_m_s, edgewise_m_s, through_m_s)
        excess_n -= aero.momentum_thrust_n(self._area_m2, induced_m_s, edgewise_m_s, climb_m_s)
        flow_m_s = sqrt(edgewise_m_s * edgewise_m_s + through_m_s * through_m_s) + 1e-9
        slope_m3_s = 2.0 * self._area_m2 * (flow_m_s + abs(induced_m_s * through_m_s) / flow_m_s)
        slope_m3_s += aero.LIFT_SLOPE_1_RAD * self._blade_area_m2 * tip_m_s / 4.0
        self._induced_m_s += excess_n / (AIR_KG_M3 * slope_m3_s)
        return self._induced_m_s


def lower_stiffness_n_m_rad(vehicle: Vehicle, disc: Disc) -> float:
    return sum(vehicle.swashplate.moment_n_m) / 2 / radians(disc.tilt_deg)


class FlappingDisc:
    """First-order flapping: the disc heads for where cyclic, the body's rates and the air would hold it."""

    def __init__(self, vehicle: Vehicle, disc: Disc, rotor: Rotor, which: int) -> None:
        lower_n_m_rad = lower_stiffness_n_m_rad(vehicle, disc)
        self.stiffness_n_m_rad = lower_n_m_rad * (disc.upper_stiffness if which == UPPER else 1.0)
        self.hinge_n_m_rad = self.stiffness_n_m_rad - rotor.hover_n * rotor.height_m
        both_n_m_rad = lower_n_m_rad * (1 + disc.upper_stiffness)
        roll_n_m_s, pitch_n_m_s = disc.damping_n_m_s or [both_n_m_rad * lag_s for lag_s in disc.lags_s]
        self.trails_s = roll_n_m_s / both_n_m_rad, pitch_n_m_s / both_n_m_rad
        # The Lock number, gamma, goes with the air's density.
        self._thin_trails_s = self.trails_s[0] / rotor.thinning, self.trails_s[1] / rotor.thinning
        self._lags_s = disc.lags_s[0] / rotor.thinning, disc.lags_s[1] / rotor.thinning
        counter_clockwise = (vehicle.rotors.upper_spin == "counterclockwise") == (which == UPPER)
        # A stiff hub lets the disc follow only part of the blades' pitch, and as little of the other causes.
        follows = min(disc.tilt_deg / vehicle.swashplate.max_angle_deg, 1.0)
        self._precession_s = (follows if counter_clockwise else -follows) / rotor.hover_rad_s
        self._blowback_share, self._blowback_rad_s_m = follows, 0.0
        if disc.blowback_deg_s_m is not None:
            given = radians(disc.blowback_deg_s_m)
            theory = rotor.hover_blowback_rad_s_m
            self._blowback_share, self._blowback_rad_s_m = (
                (given / theory, 0.0) if theory else (0.0, given * sqrt(rotor.thinning))
            )
        self._rotor = rotor
        self.tilt_rad: Tilt = (0.0, 0.0)

    def rate_tilt_rad(self, rates_body_rad_s: Vec3, slowness: float) -> Tilt:
        """The disc trails a turning shaft by its lag, which damps the turn, and precesses by rate / Omega."""
        p, q, _ = rates_body_rad_s
        roll_s, pitch_s = self._thin_trails_s
        return -slowness * (roll_s * p + self._precession_s * q), -slowness * (pitch_s * q - self._precession_s * p)

    def blowback_tilt_rad(self, air_body_m_s: Vec3) -> Tilt:
        """The advancing blade lifts more, so the disc tips away from the air."""
        per_m_s = self._blowback_rad_s_m + self._blowback_share * self._rotor.blowback_rad_s_m
        return -per_m_s * air_body_m_s[1], per_m_s * air_body_m_s[0]

    def step(self, dt_s: float, speed_rad_s: float, cyclic_rad: Tilt, air_body_m_s: Vec3, rates_rad_s: Vec3) -> Tilt:
        """Gives the mean tilt over the step. The lag is 16 / (gamma Omega), so a slower rotor's is longer."""
        speed = speed_rad_s / self._rotor.hover_rad_s
        slowness = 1.0 / (speed if speed > _SLOWEST else _SLOWEST)
        turned, blown = self.rate_tilt_rad(rates_rad_s, slowness), self.blowback_tilt_rad(air_body_m_s)
        roll_lag_s, pitch_lag_s = self._lags_s
        roll, pitch = self.tilt_rad
        roll_step = (1.0 - exp(-dt_s / (roll_lag_s * slowness))) * (cyclic_rad[0] + turned[0] + blown[0] - roll)
        pitch_step = (1.0 - exp(-dt_s / (pitch_lag_s * slowness))) * (cyclic_rad[1] + turned[1] + blown[1] - pitch)
        self.tilt_rad = roll + roll_step, pitch + pitch_step
        return roll + 0.5 * roll_step, pitch + 0.5 * pitch_step

    def loads(self, tilt_rad: Tilt, speed_rad_s: float, thrust_n: float) -> tuple[float, float, float, float]:
        """Forward and right force, roll and pitch moment."""
        roll_rad, pitch_rad = tilt_rad
        speed = speed_rad_s / self._rotor.hover_rad_s
        n_m_rad = aero.hub_moment_n_m_rad(self.hinge_n_m_rad, speed * speed, thrust_n, self._rotor.height_m)
        forward_n, right_n = aero.side_force_n(thrust_n, roll_rad, pitch_rad)
        return forward_n, right_n, n_m_rad * roll_rad, n_m_rad * pitch_rad


class StabiliserBar:
    """A gyroscope that follows the shaft slowly, and meanwhile steers the upper disc back to its own plane."""

    def __init__(self, vehicle: Vehicle, disc: Disc) -> None:
        upper_n_m_rad = disc.upper_stiffness * lower_stiffness_n_m_rad(vehicle, disc)
        self._gearing = [n_m_rad / upper_n_m_rad for n_m_rad in (disc.bar.stiffness_n_m_rad if disc.bar else (0, 0))]
        self._lag_s = disc.bar.lag_s if disc.bar else 1.0
        self._tilt_rad: Tilt = (0.0, 0.0)

    def step(self, dt_s: float, rates_body_rad_s: Vec3) -> Tilt:
        """Gives the upper rotor's cyclic."""
        roll, pitch = self._tilt_rad
        p, q, r = rates_body_rad_s
        kept = exp(-dt_s / self._lag_s)
        self._tilt_rad = kept * roll + dt_s * (r * pitch - p), kept * pitch - dt_s * (r * roll + q)
        roll, pitch = self._tilt_rad
        return self._gearing[0] * roll, self._gearing[1] * pitch
