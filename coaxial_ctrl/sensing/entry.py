"""What PX4's own controller is doing to fly as it does, so that ours can begin with the same."""

from collections import deque
from typing import Final

from coaxial_base.units import ZERO
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.control.observers import ForceObserver
from coaxial_ctrl.control.transfer import Entry
from coaxial_ctrl.signals import NO_COMMAND, State
from coaxial_ctrl.vectors import body_axes, dot

PAST_SAMPLES: Final = 50  # they fill the differentiator and the filters behind it, and take a small computer 20 ms


class EntryMeter:
    """PX4 tells its throttle, but not what its rate integrator holds. That is the trim, and the cyclic into the air.

    Our command goes through the same integrator, so an error in it makes no bump, but an offset in our cyclic's limits.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        aircraft, control = AircraftModel(vehicle), vehicle.control
        self._allocator = Allocator(vehicle, aircraft)
        self._observer = ForceObserver(vehicle.mass_kg, vehicle.felt_offset_m, control.force_filter_hz, ZERO, False)
        self._blowback_n_s = aircraft.blowback_rad_m_s * (vehicle.inertia_kg_m2[0] + vehicle.inertia_kg_m2[1]) / 2
        self._full_thrust_n = vehicle.weight_n / self._allocator.allocate(vehicle.weight_n, ZERO, True).throttle
        self.past: deque[State] = deque(maxlen=PAST_SAMPLES)
        self.entry, self.command = Entry(0.0, ZERO, ZERO), NO_COMMAND

    def forget(self) -> None:
        """On the ground, and while we fly."""
        self.past.clear()
        self._observer.reset(ZERO)
        self.entry, self.command = Entry(0.0, ZERO, ZERO), NO_COMMAND

    def measure(self, state: State, throttle: float, wind_m_s: complex) -> None:
        axes, thrust_n = body_axes(state.attitude_q), throttle * self._full_thrust_n
        if self.past:
            self._observer.observe(state, axes, thrust_n, state.time_s - self.past[-1].time_s, ZERO)
        self.past.append(state)
        north_m_s, east_m_s, down_m_s = state.velocity_ned_m_s
        air_ned_m_s = north_m_s - wind_m_s.real, east_m_s - wind_m_s.imag, down_m_s
        forward_m_s, right_m_s = dot(axes[0], air_ned_m_s), dot(axes[1], air_ned_m_s)
        moment_n_m = self._blowback_n_s * right_m_s, -self._blowback_n_s * forward_m_s, 0.0
        self.entry = Entry(thrust_n, moment_n_m, self._observer.total_ned_m_s2)
        self.command = self._allocator.allocate(thrust_n, moment_n_m, True)
