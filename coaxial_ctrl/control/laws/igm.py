"""The paper's law, INDI with the incremental gain method: add a fraction of each increment (Eq. 19 and 22)."""

from typing import Final

from coaxial_base.units import LOOP_RATE_HZ, ZERO, Vec3
from coaxial_ctrl.control.equations import igm_moment, moment_increment
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.control.laws.base import LawParts, MomentLaw
from coaxial_ctrl.signals import Command
from coaxial_ctrl.vectors import Pair

_MAX_SAMPLES_MADE_UP: Final = 3.0  # after a longer gap, one whole step of that size would be a jolt


class Igm(MomentLaw):
    """Anti-windup: the increment is added to the moment that was allocated, not to the one that was asked for."""

    def __init__(self, parts: LawParts) -> None:
        super().__init__(parts)
        self._k_delta, self._moments, self._feed_forward = parts.gains.k_delta, parts.moments, parts.feed_forward
        self._filter = BodyFilter(parts.gains.moment_filter_hz, parts.control.notches_hz)
        self._measured_rad_s2 = ZERO
        self._roll_lead, self._pitch_lead, _ = parts.gains.k4
        self._leads = bool(self._roll_lead or self._pitch_lead)
        self._acting_n_m: Pair = (0.0, 0.0)  # the modelled cyclic's moment, as of the last command

    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        self._measured_rad_s2 = self._filter.update(dt_s, self.rate_loop.measured_rad_s2)
        if self._moments.damping or self._moments.adaptation or self._leads:  # Eq. 22 itself needs no actuator model
            self._moments.update(time_s, dt_s, gyro_rad_s, last, airborne and self._feed_forward.steady)
        if not airborne:
            self._acting_n_m = self._moments.cyclic.moment_n_m

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        loop, moments = self.rate_loop, self._moments
        x, y, z = moment_increment(self.inertia_kg_m2, loop.virtual_control_rad_s2, self._measured_rad_s2)
        samples = dt_s * LOOP_RATE_HZ  # k_delta is per 5 ms, whatever samples are lost
        samples = samples if samples < _MAX_SAMPLES_MADE_UP else _MAX_SAMPLES_MADE_UP
        x, y, z = igm_moment(last.moment_body_n_m, self._k_delta, (samples * x, samples * y, samples * z))
        if moments.damping:
            x += loop.damping_n_m[0] - loop.last_damping_n_m[0]
            y += loop.damping_n_m[1] - loop.last_damping_n_m[1]
        if moments.adaptation:  # of the change alone, as the last moment is the allocator's already
            last_x, last_y, _ = last.moment_body_n_m
            x, y = moments.to_allocate_n_m(x - last_x, y - last_y)
            x, y = last_x + x, last_y + y
        if self._leads:
            x, y = self._led_n_m(x, y, last)
        return x, y, z

    def _led_n_m(self, roll_n_m: float, pitch_n_m: float, last: Command) -> Pair:
        """Slow servos and discs get more than is asked, until they have caught up: M + k4 (M - modelled M).

        It is taken as an increment too, as the last moment has its own lead in it. No measurement enters here.
        """
        last_x, last_y, _ = last.moment_body_n_m
        old_x, old_y = self._acting_n_m
        self._acting_n_m = self._moments.cyclic.moment_n_m
        x, y = self._acting_n_m
        return (
            roll_n_m + self._roll_lead * (roll_n_m - last_x - (x - old_x)),
            pitch_n_m + self._pitch_lead * (pitch_n_m - last_y - (y - old_y)),
        )
