"""The built-in autopilot's estimate: the truth, plus errors that behave as those of PX4's estimator do."""

from math import exp, hypot
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, ZERO, Place, Vec3
from sim_bridge.builtin.flow_aid import FlowAid
from sim_bridge.builtin.loops import Parameters
from sim_bridge.physics.noise import wander
from sim_bridge.physics.rigid_body import added, moved
from sim_bridge.physics.sensors import Barometer, Fix, Gps, position_sensor
from sim_bridge.physics.world import World

_SLOW_STEPS: Final = 20  # as PX4's barometer, at about 20 Hz
_GPS_SHARE: Final = 1 - exp(-0.1 / 1.0)
_UNAIDED_S: Final = 1.1  # longer than the period of any GPS
_UNAIDED_M_S: Final = 0.3  # about as fast as PX4's stated accuracy worsens without a GPS
_BEST_GPS_HEIGHT_M: Final = 0.15  # PX4 trusts no GPS more, and states about this
_BAROMETER_SHARE: Final = 0.25  # of its step reaches PX4's height beside an ordinary GPS,
_HEIGHT_LAG_S: Final = 2.0  # this late,
_BAROMETER_BIAS_S: Final = 10.0  # until it is taken for a bias


class Estimate:
    def __init__(self, world: World, parameters: Parameters, home: Place) -> None:
        self._world, self._parameters, sensors = world, parameters, world.scenario.sensors
        self._sensor, self._barometer = position_sensor(world), Barometer(world, home)
        self.flow = FlowAid(world) if self._sensor is None else None
        self.accuracy_m = self._sensor.accuracy_m if isinstance(self._sensor, Gps) else 0.0
        self.fix: Fix | None = None
        self.aided_us = self._time_us = 0
        self.pressure_altitude_m, self.pressure_us = self._barometer.read_altitude_m(), 0
        self._shunned_until_s = self._fused_s = self._barometer_bias_m = self._pulled_m = 0.0
        self._error_ned_m = self._error_ned_m_s = self._tilt_rad = ZERO
        self._period_s = _SLOW_STEPS * world.step_us * 1e-6
        drifts = [sensors.gyro_drift_rad_s] * 2 + [sensors.accelerometer_drift_m_s2] * 2
        self._drift, self._learnt = wander(world.seed, "estimate", drifts, self._period_s), [0.0] * 4

    @property
    def position_ned_m(self) -> Vec3:
        north_m, east_m, down_m = added(self._world.plant.position_ned_m, self._error_ned_m)
        return north_m, east_m, down_m - self._pulled_m + (self.flow.error_down_m if self.flow else 0.0)

    @property
    def velocity_ned_m_s(self) -> Vec3:
        return added(self._world.plant.velocity_ned_m_s, self._error_ned_m_s)

    @property
    def horizontal_accuracy_m(self) -> float:
        time_s = self._time_us * 1e-6
        return hypot(self.accuracy_m, _UNAIDED_M_S * (time_s - self._fused_s) * (time_s < self._shunned_until_s))

    @property
    def vertical_accuracy_m(self) -> float:
        return max(self.accuracy_m, _BEST_GPS_HEIGHT_M * (self.fix is not None))

    def step(self, time_us: int, steps: int) -> None:
        self._time_us, time_s = time_us, time_us * 1e-6
        sensor, flow = self._sensor, self.flow
        if flow:  # like PX4 v1.15, it calls itself aided for as long as the camera sends
            self._error_ned_m_s = flow.step(time_s, self._error_ned_m_s)
            self.aided_us, self._fused_s = time_us, flow.seen_s
        elif sensor and (reading := sensor.read(time_s)):
            self.aided_us, self.fix = time_us, reading if isinstance(reading, Fix) else None
            self._fuse(time_s, sensor.error_ned_m)
        if steps % _SLOW_STEPS == 0:
            is_aided = time_s - self._fused_s < _UNAIDED_S
            self._reckon(is_aided)
            self._follow_barometer(time_s - flow.ranged_s < _UNAIDED_S if flow else is_aided)

    def _fuse(self, time_s: float, error_ned_m: list[float]) -> None:
        """As PX4 v1.15 does, it shuns the GPS for a while after each fix with too few satellites."""
        if self.fix is not None and self.fix.satellites < self._parameters["EKF2_REQ_NSATS"]:
            self._shunned_until_s = time_s + self._parameters["EKF2_REQ_GPS_H"] / 2
        if time_s >= self._shunned_until_s:
            errors = zip(self._error_ned_m, error_ned_m, strict=True)
            n, e, d = (old + _GPS_SHARE * (new - old) for old, new in errors)
            self._fused_s, self._error_ned_m = time_s, (n, e, d)

    def _reckon(self, is_aided: bool) -> None:
        """Unaided, the IMU's biases wander from what was learnt of them."""
        drift = next(self._drift)
        if is_aided:
            self._learnt, self._tilt_rad = drift, ZERO
            self._error_ned_m_s = self._error_ned_m_s if self.flow else ZERO
            self._error_ned_m = moved(self._error_ned_m, self._error_ned_m_s, self._period_s)
            return
        north_rad_s, east_rad_s, north_m_s2, east_m_s2 = (a - b for a, b in zip(drift, self._learnt, strict=True))
        self._tilt_rad = moved(self._tilt_rad, (north_rad_s, east_rad_s, 0.0), self._period_s)
        false_ned_m_s2 = moved((north_m_s2, east_m_s2, 0.0), self._tilt_rad, GRAVITY_M_S2)
        self._error_ned_m_s = moved(self._error_ned_m_s, false_ned_m_s2, self._period_s)
        self._error_ned_m = moved(self._error_ned_m, self._error_ned_m_s, self._period_s)

    def _follow_barometer(self, is_aided: bool) -> None:
        self.pressure_altitude_m, self.pressure_us = self._barometer.read_altitude_m(), self._time_us
        unknown_m = self._world.damage.barometer_m - self._barometer_bias_m
        share = 1.0
        if is_aided:
            self._barometer_bias_m += self._period_s / _BAROMETER_BIAS_S * unknown_m
            share = _BAROMETER_SHARE * (self.fix is not None)
        self._pulled_m += self._period_s / _HEIGHT_LAG_S * (share * unknown_m - self._pulled_m)
