"""The plant behind MAVLink's HIL messages, which SITL and HITL share."""

from math import atan2, degrees, hypot

from coaxial_base.airframe import DIRECT_MARKER_OUTPUT
from coaxial_base.units import Place
from coaxial_base.wire import Message, encoder, mav
from sim_bridge.sensors import Barometer, Gps, Imu, Magnetometer, place_of
from sim_bridge.world import STEP_US, World

_IMU_FIELDS, _SLOW_FIELDS = 0b111111, 0b1101111000000  # the slow ones: magnetometer and barometer
_SLOW_PERIOD_US = 20_000
_CLIP_M_S2, _CLIP_RAD_S = 150.0, 34.0  # the range of a real IMU


def _clipped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


class HilVehicle:
    def __init__(self, world: World, home: Place, step_us: int = STEP_US) -> None:
        self.world, self.step_us = world, step_us
        self.time_us = 0
        self.outputs: list[float] = [0.0] * 6  # two motors, 0..1, then the servos
        self.max_tilt_rad = 0.0
        self._home = home
        self._imu, self._gps = Imu(world), Gps(world)
        self._magnetometer, self._barometer = Magnetometer(world, home), Barometer(world, home)
        self._frames: list[bytes] = []
        self._sender = encoder(self._frames.append, 142, 51)
        self._slow = 0.0, 0.0, 0.0, 0.0

    def take(self, message: Message) -> None:
        """Apply a HIL_ACTUATOR_CONTROLS."""
        self.world.armed = bool(message.mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
        outputs = message.controls[:6] if self.world.armed else [0.0] * 6
        if self.world.armed and message.controls[DIRECT_MARKER_OUTPUT] > 0.5:
            outputs[:2] = (outputs[0] + 1) / 2, (outputs[1] + 1) / 2
        self.outputs = outputs
        self.world.plant.drive(outputs[:2], outputs[2:])

    def step(self, dt_s: float | None = None) -> bytes:
        """Move on by one step, which took `dt_s` on the wall clock. Gives the sensor messages."""
        dt_s = dt_s or self.step_us * 1e-6
        self.time_us += self.step_us
        self.world.step(dt_s)
        self.max_tilt_rad = max(self.max_tilt_rad, self.world.plant.tilt_rad)
        if fix := self._gps.read(self.time_us * 1e-6):
            latitude_deg, longitude_deg, altitude_m = place_of(self._home, fix.position_ned_m)
            vn, ve, vd = (round(100 * _clipped(v, 200.0)) for v in fix.velocity_ned_m_s)
            accuracy_cm = round(100 * self._gps.accuracy_m)
            self._sender.hil_gps_send(
                *(self.time_us, 3, round(latitude_deg * 1e7), round(longitude_deg * 1e7)),
                *(round(altitude_m * 1000), accuracy_cm, accuracy_cm, round(hypot(vn, ve)), vn, ve, vd),
                *(round(100 * degrees(atan2(ve, vn))) % 36000, 16),
            )
        fields = _IMU_FIELDS
        if self.time_us % _SLOW_PERIOD_US < self.step_us:
            fields |= _SLOW_FIELDS
            self._slow = *self._magnetometer.read_gauss(), self._barometer.read_hpa()
        rates, force = self._imu.read(dt_s)
        self._sender.hil_sensor_send(
            self.time_us,
            *(_clipped(f, _CLIP_M_S2) for f in force),
            *(_clipped(r, _CLIP_RAD_S) for r in rates),
            *(*self._slow, 0.0, 0.0, 20.0, fields),
        )
        data = b"".join(self._frames)
        self._frames.clear()
        return data
