"""The plant in its scenario."""

from itertools import compress

from coaxial_base.scenario import Scenario
from coaxial_base.units import ZERO, Truth
from sim_bridge.physics.clock import step_us
from sim_bridge.physics.faults import Damage, damage_of
from sim_bridge.physics.plant import Plant
from sim_bridge.physics.rigid_body import added
from sim_bridge.physics.wind import WindField, active


class World:
    """The scenario's clock runs while the vehicle is armed, so boot time does not change the weather."""

    def __init__(self, plant: Plant, scenario: Scenario, seed: int) -> None:
        self.scenario, self.seed = scenario, seed
        self.plant, self.step_us = plant, step_us(scenario, seed)
        self.armed = False
        self._take_off_ned_m, self._travel_before = ZERO, 0.0
        self.flight_time_s = self.time_s = 0.0
        self.damage, self._active = Damage(), [False] * len(scenario.faults)
        self._disturbances = scenario.disturbances
        self._wind = WindField(scenario.wind, seed)
        self.wind_ned_m_s = self._wind.at(0.0)

    def arm(self, armed: bool) -> None:
        """Arming after a landing begins a new flight, whose truth counts from there."""
        plant = self.plant
        if armed and not self.armed and plant.landed:
            self._take_off_ned_m, self._travel_before = plant.position_ned_m, plant.aircraft.swashplate.travel
            plant.forget_touchdown()
        self.armed = armed

    def step(self, dt_s: float) -> None:
        force_n = moment_n_m = ZERO
        self.time_s += dt_s
        if self.armed:
            self.flight_time_s += dt_s
            self.wind_ned_m_s = self._wind.at(self.flight_time_s)
            if self._active:
                self._update_faults()
            for push in self._disturbances:
                if active(push, self.flight_time_s):
                    force_n = added(force_n, push.force_ned_n)
                    moment_n_m = added(moment_n_m, push.moment_body_n_m)
        self.plant.step(dt_s, self.wind_ned_m_s, force_n, moment_n_m)

    def _update_faults(self) -> None:
        now = [active(fault, self.flight_time_s) for fault in self.scenario.faults]
        if now != self._active:
            self._active, self.damage = now, damage_of(compress(self.scenario.faults, now))
            self.plant.aircraft.suffer(self.damage)

    def truth(self) -> Truth:
        plant = self.plant
        n, e, d = plant.position_ned_m
        n0, e0, d0 = self._take_off_ned_m
        return Truth(
            self.time_s,
            (n - n0, e - e0, d - d0),
            self.wind_ned_m_s,
            plant.tilt_rad,
            plant.aircraft.swashplate.travel - self._travel_before,
            plant.touchdown_m_s,
            plant.landed,
            plant.crashed,
            self.armed,
        )
