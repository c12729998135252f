"""Noisy, biased sensors on the plant."""

from abc import ABC, abstractmethod
from collections import deque
from math import asin, atan2, cos, degrees, exp, hypot, radians, sin, sqrt
from typing import Final, Generic, NamedTuple, TypeVar

from coaxial_base.units import EARTH_RADIUS_M, ZERO, Place, Vec3, standard_pressure_hpa
from sim_bridge.physics.noise import BLOCK_ROWS, DRIFT_TIME_S, normal_rows, wander
from sim_bridge.physics.rigid_body import added, body_to_ned, in_body, lever_arm_m_s2
from sim_bridge.physics.vibration import Imbalance, RealVibration
from sim_bridge.physics.world import World

Reading = TypeVar("Reading")
_RECEIVER_HZ: Final = 50.0
_FIELD_YEAR: Final = 2025.0  # fixed, so that a seed gives the same flight in any year


class Imu:
    def __init__(self, world: World, step_s: float, averagings: int, biased: bool = True, number: int = 0) -> None:
        """On its way to the companion a reading goes through `averagings` two-point means.

        Without `biased`, it reads as it does after an autopilot has estimated the biases away.
        """
        sensors, self._plant = world.scenario.sensors, world.plant
        spreads = [sensors.gyro_noise_rad_s] * 3 + [sensors.accelerometer_noise_m_s2] * 3
        biases = [sensors.gyro_bias_rad_s] * 3 + [sensors.accelerometer_bias_m_s2] * 3
        drifts, use = [sensors.gyro_drift_rad_s] * 3 + [sensors.accelerometer_drift_m_s2] * 3, "imu" + "+" * number
        drift = wander(world.seed, use, drifts, BLOCK_ROWS * step_s)
        self._noise = normal_rows(world.seed, use, spreads, biases if biased else None, drift if biased else None)
        self.truth = ZERO, ZERO  # the last reading without its noise and vibration
        self._shakers: list[Imbalance | RealVibration] = []
        imbalance_rad_s = max(sensors.vibration_rad_s, world.plant.aircraft.imbalance_rad_s)
        if sensors.vibration_m_s2 or imbalance_rad_s:
            self._shakers.append(Imbalance(imbalance_rad_s, sensors.vibration_m_s2))
        if sensors.vibration_rms_m_s2 or sensors.vibration_rms_rad_s:
            self._shakers.append(RealVibration(sensors, world.seed, step_s, averagings))

    def read(self, dt_s: float) -> tuple[Vec3, Vec3]:
        """Body rates in rad/s and specific force in m/s2."""
        plant, noise = self._plant, next(self._noise)
        rates, force, offset_m = plant.rates_body_rad_s, plant.specific_force_body_m_s2, plant.aircraft.imu_offset_m
        if offset_m[0] or offset_m[1] or offset_m[2]:
            force = added(force, lever_arm_m_s2(offset_m, rates, plant.angular_acceleration_rad_s2))
        self.truth = rates, force
        p, q, r = rates[0] + noise[0], rates[1] + noise[1], rates[2] + noise[2]
        x, y, z = force[0] + noise[3], force[1] + noise[4], force[2] + noise[5]
        for shaker in self._shakers:
            dp, dq, dr, dx, dy, dz = shaker.read(dt_s, plant.aircraft.rotor_speeds_rad_s)
            p, q, r = p + dp, q + dq, r + dr
            x, y, z = x + dx, y + dy, z + dz
        return (p, q, r), (x, y, z)


class Fix(NamedTuple):
    position_ned_m: Vec3
    velocity_ned_m_s: Vec3
    satellites: int


class Pose(NamedTuple):
    position_ned_m: Vec3
    euler_rad: Vec3  # roll, pitch, yaw


class Sampled(ABC, Generic[Reading]):
    """A sensor with a rate and a delay."""

    def __init__(self, world: World, rate_hz: float, delay_ms: float) -> None:
        self._world = world
        self._period_s, self._delay_s, self._due_s = 1 / rate_hz, delay_ms / 1000, 0.0
        self._under_way: deque[tuple[float, Reading]] = deque()
        self.error_ned_m = [0.0] * 3

    @property
    @abstractmethod
    def lost(self) -> bool: ...

    @abstractmethod
    def _measure(self) -> Reading: ...

    def read(self, time_s: float) -> Reading | None:
        """A reading, if one arrives now."""
        if time_s >= self._due_s - 1e-9:
            self._due_s = max(self._due_s + self._period_s, time_s)
            if not self.lost:
                self._under_way.append((time_s + self._delay_s - 1e-9, self._measure()))
        return self._under_way.popleft()[1] if self._under_way and self._under_way[0][0] <= time_s else None


class Gps(Sampled[Fix]):
    def __init__(self, world: World) -> None:
        sensors, self._plant = world.scenario.sensors, world.plant
        super().__init__(world, sensors.gps_rate_hz, sensors.gps_delay_ms)
        self._decay = exp(-self._period_s / DRIFT_TIME_S)
        wander_m = sensors.gps_drift_m * sqrt(1 - self._decay**2)
        spreads = [sensors.gps_noise_m] * 3 + [sensors.gps_velocity_noise_m_s] * 3 + [wander_m] * 3
        self._noise = normal_rows(world.seed, "gps", spreads)
        self._drift_m = [0.0] * 3
        self.accuracy_m = max(hypot(sensors.gps_noise_m, sensors.gps_drift_m), 0.02)

    @property
    def lost(self) -> bool:
        return self._world.damage.gps_lost

    def _measure(self) -> Fix:
        noise, plant = next(self._noise), self._plant
        self._drift_m = [self._decay * d + w for d, w in zip(self._drift_m, noise[6:], strict=True)]
        self.error_ned_m = [noise[i] + self._drift_m[i] + self._world.damage.gps_offset_ned_m[i] for i in range(3)]
        n, e, d = (plant.position_ned_m[i] + self.error_ned_m[i] for i in range(3))
        vn, ve, vd = (plant.velocity_ned_m_s[i] + noise[3 + i] for i in range(3))
        return Fix((n, e, d), (vn, ve, vd), self._world.damage.satellites)


class MotionCapture(Sampled[Pose]):
    def __init__(self, world: World) -> None:
        sensors, self._plant = world.scenario.sensors, world.plant
        super().__init__(world, sensors.mocap_rate_hz, sensors.mocap_delay_ms)
        self.spreads = [sensors.mocap_noise_m] * 3 + [radians(sensors.mocap_noise_deg)] * 3
        self._noise = normal_rows(world.seed, "mocap", self.spreads)

    @property
    def lost(self) -> bool:
        return self._world.damage.mocap_lost

    def _measure(self) -> Pose:
        *self.error_ned_m, roll, pitch, yaw = next(self._noise)
        n, e, d = self.error_ned_m
        north, east, down = body_to_ned(self._plant.attitude_q)
        euler_rad = atan2(down[1], down[2]), -asin(min(max(down[0], -1.0), 1.0)), atan2(east[0], north[0])
        return Pose(added(self._plant.position_ned_m, (n, e, d)), added(euler_rad, (roll, pitch, yaw)))


class Receiver(Sampled[list[int]]):
    """The pulses, in microseconds, of a transmitter whose pilot keeps every stick centred."""

    def __init__(self, world: World) -> None:
        super().__init__(world, _RECEIVER_HZ, 0.0)

    @property
    def lost(self) -> bool:
        return self._world.damage.transmitter_lost

    def _measure(self) -> list[int]:
        return [1500] * 8


def position_sensor(world: World) -> Gps | MotionCapture | None:
    """Optical flow measures no position."""
    source = world.scenario.sensors.position_source
    return Gps(world) if source == "gps" else MotionCapture(world) if source == "mocap" else None


def place_of(home: Place, position_ned_m: Vec3) -> Place:
    """Go that far along a great circle from home."""
    north_m, east_m, down_m = position_ned_m
    arc, bearing, latitude = hypot(north_m, east_m) / EARTH_RADIUS_M, atan2(east_m, north_m), radians(home[0])
    sine = sin(latitude) * cos(arc) + cos(latitude) * sin(arc) * cos(bearing)
    turn = atan2(sin(bearing) * sin(arc) * cos(latitude), cos(arc) - sin(latitude) * sine)
    longitude_deg = (home.longitude_deg + degrees(turn) + 180) % 360 - 180
    return Place(degrees(asin(sine)), longitude_deg, home.altitude_amsl_m - down_m)


def magnetic_field_ned_gauss(place: Place) -> Vec3:
    """From the World Magnetic Model. PX4 checks the field against its own table for the place."""
    from pygeomag import GeoMag

    model = GeoMag(coefficients_file="wmm/WMM_2025.COF")
    field = model.calculate(place.latitude_deg, place.longitude_deg, place.altitude_amsl_m / 1000, _FIELD_YEAR)
    return field.x * 1e-5, field.y * 1e-5, field.z * 1e-5


class Magnetometer:
    def __init__(self, world: World, home: Place) -> None:
        sensors, self._plant = world.scenario.sensors, world.plant
        self._world, self._field = world, magnetic_field_ned_gauss(home)
        spreads, biases = [sensors.magnetometer_noise_gauss] * 3, [sensors.magnetometer_bias_gauss] * 3
        self._noise = normal_rows(world.seed, "magnetometer", spreads, biases)

    def read_gauss(self) -> Vec3:
        x, y, z = next(self._noise)
        north, east, down = self._field
        turn_rad = self._world.damage.compass_rad
        field = north * cos(turn_rad) + east * sin(turn_rad), east * cos(turn_rad) - north * sin(turn_rad), down
        return added(in_body(body_to_ned(self._plant.attitude_q), field), (x, y, z))


class Barometer:
    def __init__(self, world: World, home: Place) -> None:
        sensors, self._plant, self._home_m = world.scenario.sensors, world.plant, home.altitude_amsl_m
        self._world = world
        self._noise = normal_rows(world.seed, "barometer", [sensors.barometer_noise_m], [sensors.barometer_bias_m])

    def read_altitude_m(self) -> float:
        return self._home_m - self._plant.position_ned_m[2] + next(self._noise)[0] + self._world.damage.barometer_m

    def read_hpa(self) -> float:
        return standard_pressure_hpa(self.read_altitude_m())
