"""What turns outputs and airflow into a force and a moment: the interface, and our own coaxial."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import cos, radians, sin, sqrt

from coaxial_base.scenario import Scenario
from coaxial_base.units import AIR_KG_M3, GRAVITY_M_S2, ZERO, Vec3, standard_air_kg_m3
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics import aerodynamics as aero
from sim_bridge.physics.actuators import Motors, Swashplate
from sim_bridge.physics.battery import Pack
from sim_bridge.physics.faults import Damage
from sim_bridge.physics.rotor import LOWER, UPPER, FlappingDisc, Rotor, StabiliserBar

Loads = tuple[Vec3, Vec3]  # force in N and moment in N m, in the body frame, about the centre of mass


class Aircraft(ABC):
    mass_kg: float
    inertia_kg_m2: Vec3
    swashplate: Swashplate

    def __init__(self) -> None:
        self.imu_offset_m, self.imbalance_rad_s = ZERO, 0.0
        self.pack: Pack | None = None
        self.damage = Damage()

    def suffer(self, damage: Damage) -> None:
        self.mass_kg *= damage.mass / self.damage.mass
        self.damage = damage
        for servo, slowness in zip(self.swashplate.servos, damage.servo_slowness, strict=False):
            servo.slowness = slowness
        if self.pack:
            self.pack.share = damage.voltage

    @property
    @abstractmethod
    def rotor_speeds_rad_s(self) -> tuple[float, float]:
        """Upper and lower."""

    @abstractmethod
    def drive(self, motors: Sequence[float], servos: Sequence[float]) -> None:
        """Motors clockwise first, 0..1; servos -1..1. They hold until the next call."""

    @abstractmethod
    def loads(self, dt_s: float, air_body_m_s: Vec3, rates_body_rad_s: Vec3, height_m: float) -> Loads:
        """Move the actuators. Gives the means over the step, without gravity and the ground."""


class Drivetrain(Aircraft):
    """A vehicle file's battery, motors, servos and fuselage, whoever computes the rotors."""

    def __init__(self, vehicle: Vehicle, scenario: Scenario, altitude_amsl_m: float = 0.0) -> None:
        super().__init__()
        self.vehicle = vehicle
        self.mass_kg, self.inertia_kg_m2 = vehicle.mass_kg * scenario.mass_scale, vehicle.inertia_kg_m2
        self.imu_offset_m, self.imbalance_rad_s = vehicle.felt_offset_m, vehicle.rotors.imbalance_rad_s
        drag, air_kg_m3 = vehicle.drag, standard_air_kg_m3(altitude_amsl_m)
        self.thinning = thinning = air_kg_m3 / vehicle.air_kg_m3
        self._drag_m2, self._drag_height_m = drag.area_m2 * (air_kg_m3 / AIR_KG_M3), drag.height_m
        self._drag_n_s_m = drag.rotor_n_s_m * sqrt(thinning)  # it goes with the density times the rotors' speed
        self.motors, self.swashplate = Motors(vehicle, thinning), Swashplate.of(vehicle)
        self.pack = Pack(vehicle.battery) if vehicle.battery else None
        self.rotors = [Rotor(vehicle, UPPER, thinning), Rotor(vehicle, LOWER, thinning)]
        self.zeta, plate = scenario.moment_scale, vehicle.swashplate
        self._pitch_offset, self._roll_offset = (deg / plate.max_angle_deg for deg in scenario.swashplate_offset_deg)
        (roll_n_m, pitch_n_m), (roll_rad, pitch_rad) = plate.moment_n_m, map(radians, plate.phase_deg)
        self._from_roll_n_m = roll_n_m * cos(roll_rad), roll_n_m * sin(roll_rad)
        self._from_pitch_n_m = -pitch_n_m * sin(pitch_rad), pitch_n_m * cos(pitch_rad)

    @property
    def rotor_speeds_rad_s(self) -> tuple[float, float]:
        return self.motors.speeds_rad_s

    def drive(self, motors: Sequence[float], servos: Sequence[float]) -> None:
        self.motors.drive(motors)
        self.swashplate.drive(servos)

    def actuate(self, dt_s: float) -> tuple[float, float, float, float]:
        """Gives the upper and lower rotor's speed, and the roll and pitch cyclic."""
        upper_rad_s, lower_rad_s = self.motors.step(
            dt_s, self.pack.supply if self.pack else self.damage.voltage, self.damage.speeds
        )
        roll, pitch = self.swashplate.step(dt_s)
        return upper_rad_s, lower_rad_s, roll + self._roll_offset, pitch + self._pitch_offset

    def cyclic_moment_n_m(self, roll: float, pitch: float) -> tuple[float, float]:
        """Eq. 7 and 30 in a hover, turned by the phase error."""
        xr, yr = self._from_roll_n_m
        xp, yp = self._from_pitch_n_m
        x, y = xr * roll + xp * pitch, yr * roll + yp * pitch
        along, across = self.zeta * self.damage.cyclic[0], self.zeta * self.damage.cyclic[1]
        return along * x - across * y, along * y + across * x

    def fuselage_loads(self, air_body_m_s: Vec3, thrust_n: float) -> Loads:
        turning = thrust_n / (0.5 * self.mass_kg * GRAVITY_M_S2)
        turning = 1.0 if turning > 1.0 else turning if turning > 0.0 else 0.0
        force_n = aero.drag_n(self._drag_m2, turning * self._drag_n_s_m, air_body_m_s)
        return force_n, (self._drag_height_m * force_n[1], -self._drag_height_m * force_n[0], 0.0)


class Coaxial(Drivetrain):
    """The paper's Eq. 5 and 7, and whatever the vehicle file adds to them."""

    def __init__(self, vehicle: Vehicle, scenario: Scenario, altitude_amsl_m: float = 0.0) -> None:
        super().__init__(vehicle, scenario, altitude_amsl_m)
        self.discs: list[FlappingDisc] = []
        if disc := vehicle.disc:
            self.discs = [FlappingDisc(vehicle, disc, rotor, which) for which, rotor in enumerate(self.rotors)]
            self._bar = StabiliserBar(vehicle, disc)
        self._half_hover_rad2_s2 = vehicle.weight_n / sum(rotor.lift_n_s2 for rotor in self.rotors) / 4 / self.thinning
        self._shaft_m = -vehicle.centre_of_mass_m[0], -vehicle.centre_of_mass_m[1], 0.0
        keys, (upper, lower) = vehicle.rotors, self.rotors
        self._cyclic_loss = keys.cyclic_thrust_loss
        self._upper_n_m_s2 = keys.yaw_arm_m * (1 + keys.torque_imbalance) * upper.lift_n_s2 * self.thinning
        self._lower_n_m_s2 = keys.yaw_arm_m * (1 - keys.torque_imbalance) * lower.lift_n_s2 * self.thinning

    def loads(self, dt_s: float, air_body_m_s: Vec3, rates_body_rad_s: Vec3, height_m: float) -> Loads:
        upper_rad_s, lower_rad_s, roll, pitch = self.actuate(dt_s)
        speeds_rad_s = upper_rad_s, lower_rad_s
        upper_n, lower_n = self.thrusts_n(speeds_rad_s, roll * roll + pitch * pitch, air_body_m_s, height_m)
        thrust_n, cyclic_n_m = upper_n + lower_n, self.cyclic_moment_n_m(roll, pitch)
        if self.discs:
            forward_n, right_n, roll_n_m, pitch_n_m = self.disc_loads(
                dt_s, speeds_rad_s, (upper_n, lower_n), cyclic_n_m, air_body_m_s, rates_body_rad_s
            )
        else:  # Eq. 7 holds at flying speeds. Below half the hover speed the cyclic fades with the rotor.
            bite = lower_rad_s * lower_rad_s / self._half_hover_rad2_s2
            bite = 1.0 if bite > 1.0 else bite
            forward_n, right_n, roll_n_m, pitch_n_m = 0.0, 0.0, bite * cyclic_n_m[0], bite * cyclic_n_m[1]
        upper_n_m, lower_n_m = self.drag_torques_n_m(speeds_rad_s)
        if self.pack:
            self.pack.drain(dt_s, upper_n_m * upper_rad_s + lower_n_m * lower_rad_s)
        yaw_n_m = self.zeta * (self.motors.upper_sense * (upper_n_m - lower_n_m) + self.motors.spin_up_n_m)
        off_centre_n_m = aero.moment_of_n_m(self._shaft_m, (forward_n, right_n, -thrust_n))
        drag_n, drag_n_m = self.fuselage_loads(air_body_m_s, thrust_n)
        return (forward_n + drag_n[0], right_n + drag_n[1], drag_n[2] - thrust_n), (
            roll_n_m + off_centre_n_m[0] + drag_n_m[0],
            pitch_n_m + off_centre_n_m[1] + drag_n_m[1],
            yaw_n_m + off_centre_n_m[2],
        )

    def thrusts_n(
        self, speeds_rad_s: tuple[float, float], cyclic_squared: float, air_body_m_s: Vec3, height_m: float
    ) -> tuple[float, float]:
        """Eq. 5."""
        upper_n = self.rotors[UPPER].thrust_n(speeds_rad_s[UPPER], air_body_m_s, height_m)
        lower_n = self.rotors[LOWER].thrust_n(speeds_rad_s[LOWER], air_body_m_s, height_m)
        return upper_n, lower_n * (1.0 - self._cyclic_loss * cyclic_squared)

    def drag_torques_n_m(self, speeds_rad_s: tuple[float, float]) -> tuple[float, float]:
        """Eq. 7's yaw: a rotor's torque goes with its speed squared."""
        upper_rad_s, lower_rad_s = speeds_rad_s
        return self._upper_n_m_s2 * upper_rad_s * upper_rad_s, self._lower_n_m_s2 * lower_rad_s * lower_rad_s

    def disc_loads(
        self,
        dt_s: float,
        speeds_rad_s: tuple[float, float],
        thrusts_n: tuple[float, float],
        cyclic_n_m: tuple[float, float],
        air_body_m_s: Vec3,
        rates_body_rad_s: Vec3,
    ) -> tuple[float, float, float, float]:
        """Forward and right force, roll and pitch moment. The bar steers the upper disc, the swashplate the lower."""
        upper, lower = self.discs
        by_bar_rad = self._bar.step(dt_s, rates_body_rad_s)
        by_plate_rad = cyclic_n_m[0] / lower.stiffness_n_m_rad, cyclic_n_m[1] / lower.stiffness_n_m_rad
        upper_rad = upper.step(dt_s, speeds_rad_s[0], by_bar_rad, air_body_m_s, rates_body_rad_s)
        lower_rad = lower.step(dt_s, speeds_rad_s[1], by_plate_rad, air_body_m_s, rates_body_rad_s)
        above = upper.loads(upper_rad, speeds_rad_s[0], thrusts_n[0])
        below = lower.loads(lower_rad, speeds_rad_s[1], thrusts_n[1])
        return above[0] + below[0], above[1] + below[1], above[2] + below[2], above[3] + below[3]
