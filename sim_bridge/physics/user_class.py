"""`--plant FILE.py:CLASS`: the user's own forces and moments, with every slip traced to its line."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

from coaxial_base.errors import PlantError
from coaxial_base.process.users_code import ClassName, finite_numbers, load_class, place_of, users_code
from coaxial_base.scenario import Scenario
from coaxial_base.units import ZERO, Vec3, standard_air_kg_m3
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics.actuators import Swashplate, limited, servo_arms
from sim_bridge.physics.aircraft import Aircraft, Loads

_MAX_M_S2, _MAX_RAD_S2 = 1e4, 1e6  # past these a step would overflow, and no aircraft gets there
_SIGNATURE = "__init__(self) and loads(self, dt_s, motors, servos, air_body_m_s, rates_body_rad_s, height_m)"
_TRAVEL_SERVO = 0.02, 25.0  # its own servos are hidden, so travel is that of the reference vehicle's


class UserAircraft(Aircraft):
    def __init__(self, where: ClassName, vehicle: Vehicle, scenario: Scenario, altitude_amsl_m: float = 0.0) -> None:
        super().__init__()
        self._path, self._name = where
        kind = load_class(where, "loads", PlantError, _SIGNATURE)
        with users_code(self._path, PlantError, _SIGNATURE):
            self._user = kind()
            if hasattr(self._user, "air_density_kg_m3"):
                self._user.air_density_kg_m3 = standard_air_kg_m3(altitude_amsl_m)
        self.mass_kg = self._attribute("mass_kg", [1], "a number above zero", positive=True)[0] * scenario.mass_scale
        ix, iy, iz = self._attribute("inertia_kg_m2", [3], "three numbers above zero", positive=True)
        x, y, z = self._attribute("imu_offset_m", [3], "three numbers", ZERO)
        self.inertia_kg_m2, self.imu_offset_m = (ix, iy, iz), (x, y, z)
        plate = vehicle.swashplate
        self.angles_deg = self._attribute("servo_angles_deg", [2, 3, 4], "2 to 4 numbers", plate.servo_angles_deg)
        self.swashplate = Swashplate(self.angles_deg, None, _TRAVEL_SERVO)
        pitch, roll = (angle_deg / plate.max_angle_deg for angle_deg in scenario.swashplate_offset_deg)
        self._offset, self._arms = complex(roll, pitch), servo_arms(self.angles_deg)
        self._zeta, self._max_speed_rad_s = scenario.moment_scale, vehicle.rotors.max_speed_rad_s
        self._motors, self._signals, self._slowed = (0.0, 0.0), [0.0] * 4, [0.0] * len(self.angles_deg)
        self._speeds_rad_s = (0.0, 0.0)
        self._failure: PlantError | None = None

    @property
    def rotor_speeds_rad_s(self) -> tuple[float, float]:
        return self._speeds_rad_s

    def drive(self, motors: Sequence[float], servos: Sequence[float]) -> None:
        clockwise, counter = (min(signal, 1.0) if signal > 0 else 0.0 for signal in motors)
        self._motors, self._signals = (clockwise, counter), [s if math.isfinite(s) else 0.0 for s in servos]
        self.swashplate.drive(servos)

    def _outputs(self, dt_s: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """We cannot reach inside the class, so the scenario's errors and faults act on its signals."""
        damage = self.damage
        for i, (old, slowness) in enumerate(zip(self._slowed, damage.servo_slowness, strict=False)):
            kept = math.exp(-dt_s / (_TRAVEL_SERVO[0] * (slowness - 1))) if slowness > 1 else 0.0
            self._slowed[i] = self._signals[i] + kept * (old - self._signals[i])
        cyclic = complex(*self.swashplate.plane(self._slowed))
        change = self._zeta * complex(*damage.cyclic) * (cyclic + self._offset) - cyclic
        arms = zip(self._slowed, self._arms, strict=True)
        return (
            tuple(
                signal * (damage.voltage * left) ** 2 for signal, left in zip(self._motors, damage.speeds, strict=True)
            ),
            tuple(limited(signal + roll * change.real + pitch * change.imag, 1.0) for signal, (roll, pitch) in arms),
        )

    def loads(self, dt_s: float, air_body_m_s: Vec3, rates_body_rad_s: Vec3, height_m: float) -> Loads:
        if self._failure:  # the flight must not go on as if nothing had happened
            raise self._failure
        try:
            self.swashplate.step(dt_s)
            motors, servos = self._outputs(dt_s)
            with users_code(self._path, PlantError, _SIGNATURE):
                given = self._user.loads(dt_s, motors, servos, air_body_m_s, rates_body_rad_s, height_m)
            by_signal = [self._max_speed_rad_s * math.sqrt(signal) for signal in self._motors]
            upper, lower = self._attribute("rotor_speeds_rad_s", [2], "two numbers", by_signal)
            self._speeds_rad_s = abs(upper), abs(lower)
            return self._checked(given)
        except PlantError as error:
            self._failure = error
            raise

    def _checked(self, given: Any) -> Loads:
        force = moment = None
        with contextlib.suppress(TypeError, ValueError):
            force, moment = (finite_numbers(part, [3]) for part in given)
        if not (force and moment):
            problem = "It must return (force, moment), each three finite numbers"
        elif math.hypot(*force) > _MAX_M_S2 * self.mass_kg or math.hypot(*moment) > _MAX_RAD_S2 * min(
            self.inertia_kg_m2
        ):
            problem = "That is beyond any aircraft. Check its units, and that its own integration is stable"
        else:
            return (force[0], force[1], force[2]), (moment[0], moment[1], moment[2])
        place = place_of(self._user.loads, self._path)
        raise PlantError(f"{place}: {self._name}.loads returned {str(given)[:200]}. {problem}.")

    def _attribute(
        self, name: str, counts: list[int], wanted: str, default: Sequence[float] | None = None, positive: bool = False
    ) -> list[float]:
        with users_code(self._path, PlantError, _SIGNATURE):
            value = getattr(self._user, name, default)
        numbers = finite_numbers([value] if counts == [1] else value, counts)
        if not numbers or (positive and min(numbers) <= 0):
            found = "missing" if value is None else str(value)[:80]
            raise PlantError(f"{self._path}: {self._name}.{name} is {found}. Make it {wanted}.")
        return numbers
