"""The roll and pitch moment that our commands should have given: servos, discs, flybar, and their adaptation."""

from coaxial_base.units import Vec3
from coaxial_ctrl.control.actuators import CyclicModel, MotorModel, RotorDamping
from coaxial_ctrl.control.adaptation import Adaptation
from coaxial_ctrl.control.features import Features
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.signals import Command
from coaxial_ctrl.vectors import Pair, times


class MomentModel:
    def __init__(self, aircraft: AircraftModel, features: Features, motors: MotorModel, delay_s: float) -> None:
        self._inertia_kg_m2, self._motors = aircraft.inertia_kg_m2, motors
        self.cyclic = CyclicModel(aircraft, delay_s)
        self.damping = RotorDamping(aircraft) if features.flapping else None
        self.adaptation = Adaptation(aircraft.full_cyclic_n_m) if features.adaptation else None
        self._delayed_n_m_s: Pair | None = None
        self._adapted_n_m_s: Pair = (0.0, 0.0)

    def update(self, time_s: float, dt_s: float, rates_rad_s: Vec3, last: Command, may_adapt: bool) -> Pair:
        """Gives the angular impulse so far, as late as the gyro has it."""
        scale, damping = self._motors.effectiveness_scale, self.damping
        speed_ratio = self._motors.speed_ratio
        delayed = self.cyclic.update(time_s, dt_s, last, scale, speed_ratio)
        x, y = delayed
        damping_x, damping_y = damping.update(dt_s, rates_rad_s, scale, speed_ratio) if damping else (0.0, 0.0)
        if self.adaptation:
            ix, iy, _ = self._inertia_kg_m2
            p, q, _ = rates_rad_s
            old_x, old_y = self._delayed_n_m_s or delayed
            self.adaptation.update(dt_s, delayed, (ix * p - damping_x, iy * q - damping_y), may_adapt)
            step_x, step_y = times(self.adaptation.factor, x - old_x, y - old_y)
            self._adapted_n_m_s = self._adapted_n_m_s[0] + step_x, self._adapted_n_m_s[1] + step_y
            self._delayed_n_m_s = delayed
            x, y = self._adapted_n_m_s
        return x + damping_x, y + damping_y

    def undelayed_n_m(self) -> Pair:
        """The moment that is under way, which the gyro will show only later."""
        x, y = self.cyclic.moment_n_m
        if self.adaptation:
            x, y = times(self.adaptation.factor, x, y)
        if self.damping:
            x, y = x + self.damping.moment_n_m[0], y + self.damping.moment_n_m[1]
        return x, y

    def to_allocate_n_m(self, roll_n_m: float, pitch_n_m: float) -> Pair:
        """What gives this moment, as the allocator knows only the file's control effectiveness."""
        return times(self.adaptation.inverse, roll_n_m, pitch_n_m) if self.adaptation else (roll_n_m, pitch_n_m)
