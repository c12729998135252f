"""The aircraft of control/model.py, linearised at hover. Axes 0 to 3 are roll, pitch, yaw and height."""

from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.design.blocks import Block, Gain, Ratio
from coaxial_ctrl.design.elements import INTEGRAL, LAST, ONE, SUM, lag, late
from coaxial_ctrl.design.margins import poly

# In 7 m/s of wind, tilting changes the blowback so that it tilts further: by this many m/s of it for each radian.
_WEATHERVANE_M_S = 9.0


def air_feedback(blowback_rad_m_s: float) -> Block:
    """From a tilt to the angular acceleration that a strong wind adds to it. The speed that it gathers tips it back."""
    return (INTEGRAL * INTEGRAL * -GRAVITY_M_S2 + _WEATHERVANE_M_S) * blowback_rad_m_s


def effectiveness_rad_s2(vehicle: Vehicle) -> Vec3:
    """The control effectiveness: angular acceleration per unit of PX4's normalised torque."""
    rotors, (ix, iy, iz) = vehicle.rotors, vehicle.inertia_kg_m2
    (upper_n, lower_n), imbalance = rotors.thrust_n, rotors.torque_imbalance
    yaw_n_m = rotors.yaw_arm_m * rotors.thrust_loss_factor * (upper_n * (1 + imbalance) + lower_n * (1 - imbalance))
    return vehicle.swashplate.moment_n_m[0] / ix, vehicle.swashplate.moment_n_m[1] / iy, yaw_n_m / iz


class HoverAircraft:
    def __init__(self, vehicle: Vehicle, link_delay_s: float = 0.0) -> None:
        self.vehicle, self.model, self._link_delay_s = vehicle, AircraftModel(vehicle), link_delay_s

    def actuator(self, axis: int) -> Block:
        """From a command to the mean acceleration over the step that has just ended, without the delay."""
        if axis < 2:
            return LAST * lag(self.model.servo_lag_s) * lag(self.model.disc_lags_s[axis])
        return LAST * lag(sum(self.vehicle.rotors.lag_s) / 2, self.model.yaw_lead if axis == 2 else 0.0)

    def lead(self, axis: int, gain: float) -> Block:
        """The command gets `gain` times what the modelled actuator still lacks of it."""
        return Gain(1 + gain).against(self.actuator(axis) * (gain / (1 + gain))) if gain else ONE

    def actuator_delay_s(self, axis: int) -> float:
        return self.model.servo_delay_s if axis < 2 else self.model.motor_delay_s

    def total_delay_s(self, axis: int) -> float:
        return self._link_delay_s + self.actuator_delay_s(axis)

    def body(self, axis: int) -> Block:
        """From an acceleration that is put on it to its rate."""
        return (SUM * T).against(self.rotor_damping(axis)) if self._is_damped(axis) else SUM * T

    def response(self, axis: int) -> Block:
        """From PX4's output to the rate."""
        return late(self.actuator_delay_s(axis)) * self.actuator(axis) * self.body(axis)

    def damping_1_s(self, axis: int) -> float:
        return self.model.damping_n_m_s[axis] / self.vehicle.inertia_kg_m2[axis] if axis < 2 else 0.0

    def flybar(self, axis: int) -> Block:
        model = self.model
        if axis > 1 or not model.flybar_n_m_rad[axis]:
            return Gain(0.0)
        return lag(model.flybar_lag_s) * (model.flybar_n_m_rad[axis] * model.flybar_lag_s / model.inertia_kg_m2[axis])

    def rotor_damping(self, axis: int) -> Block:
        """From the rate to the deceleration by the discs and the flybar."""
        if not self._is_damped(axis):
            return Gain(0.0)
        return Ratio(poly(0.5, 0.5)) * (self.flybar(axis) + self.damping_1_s(axis)) * lag(self.model.disc_lags_s[axis])

    def _is_damped(self, axis: int) -> bool:
        return axis < 2 and bool(self.model.damping_n_m_s[axis] or self.model.flybar_n_m_rad[axis])


def with_control(vehicle: Vehicle, **keys: object) -> Vehicle:
    """A copy with these keys of its `control` section changed. They are not validated."""
    return vehicle.model_copy(update={"control": vehicle.control.model_copy(update=keys)})
