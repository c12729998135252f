"""Noisy, biased sensors on the plant."""

from collections import deque
from math import asin, atan2, cos, degrees, exp, hypot, radians, sin, sqrt
from typing import NamedTuple

from coaxial_base.units import EARTH_RADIUS_M, Place, Vec3
from sim_bridge.physics.noise import normal_rows
from sim_bridge.physics.world import World

_DRIFT_TIME_S = 100.0
_FIELD_YEAR = 2025.0  # fixed, so that a seed gives the same flight in any year


class Imu:
    """Without `biased`, it reads as it does after an autopilot has estimated the biases away."""

    def __init__(self, world: World, biased: bool = True) -> None:
        sensors, self._plant = world.scenario.sensors, world.plant
        spreads = [sensors.gyro_noise_rad_s] * 3 + [sensors.accelerometer_noise_m_s2] * 3
        biases = [sensors.gyro_bias_rad_s] * 3 + [sensors.accelerometer_bias_m_s2] * 3
        self._noise = normal_rows(world.seed, "imu", spreads, biases if biased else None)
        self._shake_rad_s, self._shake_m_s2 = sensors.vibration_rad_s, sensors.vibration_m_s2
        self._upper_rad = self._lower_rad = 0.0

    def read(self, dt_s: float) -> tuple[Vec3, Vec3]:
        """Body rates in rad/s and specific force in m/s2."""
        (p, q, r), (x, y, z) = self._plant.rates_body_rad_s, self._plant.specific_force_body_m_s2
        dp, dq, dr, dx, dy, dz = next(self._noise)
        if self._shake_m_s2 or self._shake_rad_s:
            upper_rad_s, lower_rad_s = self._plant.rotor_speeds_rad_s
            self._upper_rad += upper_rad_s * dt_s
            self._lower_rad += 1.03 * lower_rad_s * dt_s  # the two never turn quite alike, so they beat
            running = min((upper_rad_s + lower_rad_s) / 400.0, 1.0) ** 2
            c = running * (cos(self._upper_rad) + cos(self._lower_rad))
            s = running * (sin(self._upper_rad) - sin(self._lower_rad))
            dp, dq = dp + self._shake_rad_s * s, dq + self._shake_rad_s * c
            dx, dy, dz = dx + self._shake_m_s2 * c, dy + self._shake_m_s2 * s, dz + self._shake_m_s2 * c / 2
        return (p + dp, q + dq, r + dr), (x + dx, y + dy, z + dz)


class Fix(NamedTuple):
    position_ned_m: Vec3
    velocity_ned_m_s: Vec3


class Gps:
    def __init__(self, world: World) -> None:
        sensors, self._plant = world.scenario.sensors, world.plant
        self._period_s, self._delay_s = 1 / sensors.gps_rate_hz, sensors.gps_delay_ms / 1000
        self._decay = exp(-self._period_s / _DRIFT_TIME_S)
        wander_m = sensors.gps_drift_m * sqrt(1 - self._decay**2)
        spreads = [sensors.gps_noise_m] * 3 + [sensors.gps_velocity_noise_m_s] * 3 + [wander_m] * 3
        self._noise = normal_rows(world.seed, "gps", spreads)
        self._drift_m = self.error_ned_m = [0.0] * 3
        self._due_s = 0.0
        self._under_way: deque[tuple[float, Fix]] = deque()
        self.accuracy_m = max(hypot(sensors.gps_noise_m, sensors.gps_drift_m), 0.02)

    def read(self, time_s: float) -> Fix | None:
        """A fix, if one arrives now."""
        if time_s >= self._due_s - 1e-9:
            self._due_s = max(self._due_s + self._period_s, time_s)
            noise, plant = next(self._noise), self._plant
            self._drift_m = [self._decay * d + w for d, w in zip(self._drift_m, noise[6:], strict=True)]
            self.error_ned_m = [noise[i] + self._drift_m[i] for i in range(3)]
            n, e, d = (plant.position_ned_m[i] + self.error_ned_m[i] for i in range(3))
            vn, ve, vd = (plant.velocity_ned_m_s[i] + noise[3 + i] for i in range(3))
            self._under_way.append((time_s + self._delay_s - 1e-9, Fix((n, e, d), (vn, ve, vd))))
        return self._under_way.popleft()[1] if self._under_way and self._under_way[0][0] <= time_s else None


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
        self._field = magnetic_field_ned_gauss(home)
        spreads, biases = [sensors.magnetometer_noise_gauss] * 3, [sensors.magnetometer_bias_gauss] * 3
        self._noise = normal_rows(world.seed, "magnetometer", spreads, biases)

    def read_gauss(self) -> Vec3:
        (w, x, y, z), (n, e, d), (dx, dy, dz) = self._plant.attitude_q, self._field, next(self._noise)
        tx, ty, tz = 2 * (z * e - y * d), 2 * (x * d - z * n), 2 * (y * n - x * e)  # the inverse rotation
        return (n + w * tx + z * ty - y * tz + dx, e + w * ty + x * tz - z * tx + dy, d + w * tz + y * tx - x * ty + dz)


class Barometer:
    def __init__(self, world: World, home: Place) -> None:
        sensors, self._plant, self._home_m = world.scenario.sensors, world.plant, home.altitude_amsl_m
        self._noise = normal_rows(world.seed, "barometer", [sensors.barometer_noise_m], [sensors.barometer_bias_m])

    def read_hpa(self) -> float:
        """In the standard atmosphere."""
        altitude_m = self._home_m - self._plant.position_ned_m[2] + next(self._noise)[0]
        return float(1013.25 * max(1 - 2.25577e-5 * altitude_m, 0.0) ** 5.25588)
