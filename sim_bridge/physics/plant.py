"""An aircraft as a rigid body in the air and on the ground."""

from math import acos, cos, isnan, nan, radians, sin
from typing import Final

from coaxial_base.scenario import Scenario
from coaxial_base.units import GRAVITY_M_S2, ZERO, Quaternion, Vec3
from sim_bridge.physics import ground
from sim_bridge.physics.aircraft import Aircraft
from sim_bridge.physics.rigid_body import (
    added,
    angular_acceleration_rad_s2,
    body_to_ned,
    in_body,
    in_ned,
    moved,
    turned,
)

_CRASH_M_S: Final = 3.0
_CRASH_COS_TILT: Final = 0.5
_BURST_RAD_S: Final = 200.0  # a body that spins this fast flies apart, and soon after so does its integration
_FLOWN_M: Final = 0.2


class Plant:
    """Starts at rest on level ground, at the origin."""

    def __init__(self, aircraft: Aircraft, scenario: Scenario) -> None:
        self.aircraft, self.drive, self._terrain = aircraft, aircraft.drive, scenario.terrain
        half_heading = radians(scenario.heading_deg) / 2
        self.position_ned_m = self.velocity_ned_m_s = self.rates_body_rad_s = self.angular_acceleration_rad_s2 = ZERO
        self.attitude_q: Quaternion = (cos(half_heading), 0.0, 0.0, sin(half_heading))
        self.specific_force_body_m_s2: Vec3 = (0.0, 0.0, -GRAVITY_M_S2)
        self.on_ground, self.crashed, self.touchdown_m_s = True, False, nan
        self._has_flown = False

    @property
    def tilt_rad(self) -> float:
        _, x, y, _ = self.attitude_q
        return acos(max(-1.0, 1 - 2 * (x * x + y * y)))

    @property
    def height_m(self) -> float:
        """Above the ground below."""
        north_m, east_m, down_m = self.position_ned_m
        return -down_m - ground.ground_altitude_m(self._terrain, north_m, east_m) if self._terrain else -down_m

    @property
    def landed(self) -> bool:
        """Back on the ground after flying. A bounce ends it again."""
        return self.on_ground and not isnan(self.touchdown_m_s)

    def forget_touchdown(self) -> None:
        self.touchdown_m_s, self._has_flown = nan, False

    def step(
        self, dt_s: float, wind_ned_m_s: Vec3 = ZERO, force_ned_n: Vec3 = ZERO, moment_body_n_m: Vec3 = ZERO
    ) -> None:
        aircraft, rates_rad_s, height_m = self.aircraft, self.rates_body_rad_s, self.height_m
        # Forces are taken at the attitude half-way through the step, which makes it second order.
        rotation = body_to_ned(turned(self.attitude_q, rates_rad_s, 0.5 * dt_s))
        vn, ve, vd = self.velocity_ned_m_s
        air_body_m_s = in_body(rotation, (vn - wind_ned_m_s[0], ve - wind_ned_m_s[1], vd - wind_ned_m_s[2]))
        force_n, moment_n_m = aircraft.loads(dt_s, air_body_m_s, rates_rad_s, 0.0 if height_m < 0.0 else height_m)
        n, e, d = in_ned(rotation, force_n)
        per_kg = 1.0 / aircraft.mass_kg
        felt_ned_m_s2 = (n + force_ned_n[0]) * per_kg, (e + force_ned_n[1]) * per_kg, (d + force_ned_n[2]) * per_kg
        if moment_body_n_m != ZERO:
            moment_n_m = added(moment_n_m, moment_body_n_m)
        if feet := self.feet(height_m, rotation[2], felt_ned_m_s2, moment_n_m, dt_s):
            felt_ned_m_s2, moment_n_m = added(felt_ned_m_s2, feet[0]), added(moment_n_m, feet[1])
        self.specific_force_body_m_s2 = in_body(rotation, felt_ned_m_s2)
        self._translate(dt_s, felt_ned_m_s2)
        self._rotate(dt_s, moment_n_m)

    def feet(
        self, height_m: float, down_body: Vec3, felt_ned_m_s2: Vec3, moment_n_m: Vec3, stop_s: float
    ) -> tuple[Vec3, Vec3] | None:
        """The acceleration and moment that the ground adds, if it is touched. Notes touchdowns and crashes."""
        if height_m >= ground.GEAR_SAG_M:
            self.on_ground, self._has_flown = False, self._has_flown or height_m > _FLOWN_M
            return None
        sink_m_s = self._closing_m_s(height_m)
        if self._has_flown and not self.on_ground:
            self.touchdown_m_s = self.touchdown_m_s if self.touchdown_m_s > sink_m_s else sink_m_s
        self.on_ground = True
        self.crashed = self.crashed or sink_m_s > _CRASH_M_S or down_body[2] < _CRASH_COS_TILT
        push_m_s2, aircraft = ground.gear_push_m_s2(height_m, sink_m_s), self.aircraft
        north, east = ground.friction_m_s2(push_m_s2, self.velocity_ned_m_s, felt_ned_m_s2, stop_s)
        return (north, east, -push_m_s2), ground.gear_moment_n_m(
            aircraft.mass_kg * push_m_s2, aircraft.inertia_kg_m2, down_body, self.rates_body_rad_s, moment_n_m
        )

    def _closing_m_s(self, height_m: float) -> float:
        """With the ground, so that flying into a slope counts."""
        if not self._terrain:
            return self.velocity_ned_m_s[2]
        north_m, east_m, down_m = moved(self.position_ned_m, self.velocity_ned_m_s, 0.001)
        return (height_m + down_m + ground.ground_altitude_m(self._terrain, north_m, east_m)) / 0.001

    def _translate(self, dt_s: float, felt_ned_m_s2: Vec3) -> None:
        """Eq. 1 and 4."""
        an, ae, ad = felt_ned_m_s2
        vn, ve, vd = self.velocity_ned_m_s
        ad, half_s = ad + GRAVITY_M_S2, 0.5 * dt_s
        self.position_ned_m = moved(self.position_ned_m, (vn + an * half_s, ve + ae * half_s, vd + ad * half_s), dt_s)
        self.velocity_ned_m_s = vn + an * dt_s, ve + ae * dt_s, vd + ad * dt_s

    def _rotate(self, dt_s: float, moment_n_m: Vec3) -> None:
        """Eq. 2 and 6, by the midpoint rule."""
        inertia_kg_m2, rates_rad_s = self.aircraft.inertia_kg_m2, self.rates_body_rad_s
        halfway_rad_s = moved(
            rates_rad_s, angular_acceleration_rad_s2(inertia_kg_m2, rates_rad_s, moment_n_m), 0.5 * dt_s
        )
        self.angular_acceleration_rad_s2 = angular_acceleration_rad_s2(inertia_kg_m2, halfway_rad_s, moment_n_m)
        self.rates_body_rad_s = moved(rates_rad_s, self.angular_acceleration_rad_s2, dt_s)
        self.attitude_q = turned(self.attitude_q, halfway_rad_s, dt_s)
        self.crashed = self.crashed or abs(self.rates_body_rad_s[2]) > _BURST_RAD_S
