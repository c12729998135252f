"""The plant behind MAVLink's HIL messages, which SITL and HITL share."""

from math import atan2, ceil, degrees, hypot

from coaxial_base.airframe import DIRECT_MARKER_OUTPUT
from coaxial_base.units import Place
from coaxial_base.wire import Message, encoder, mav
from sim_bridge.physics.sensors import Barometer, Gps, Imu, Magnetometer, place_of
from sim_bridge.physics.world import STEP_S, World

_IMU_FIELDS, _SLOW_FIELDS = 0b111111, 0b1101111000000  # the slow ones: magnetometer and barometer
_SLOW_PERIOD_US = 20_000
_LONGEST_STEP_S = 0.005
_CLIP_M_S2, _CLIP_RAD_S = 150.0, 34.0  # the range of a real IMU


def _clipped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def drive(world: World, armed: bool, controls: list[float]) -> list[float]:
    """Apply an autopilot's outputs. Gives them as the plant takes them: two motors in 0..1, then servos."""
    world.armed = armed
    outputs = controls[:6] if armed else [0.0] * 6
    if armed and controls[DIRECT_MARKER_OUTPUT] > 0.5:
        outputs[:2] = (outputs[0] + 1) / 2, (outputs[1] + 1) / 2
    world.plant.drive(outputs[:2], outputs[2:])
    return outputs


class HilVehicle:
    def __init__(self, world: World, home: Place) -> None:
        self.world = world
        self.time_us = self._slow_due_us = 0
        self.outputs: list[float] = [0.0] * 6
        self.max_tilt_rad = 0.0
        self._home = home
        self._imu, self._gps = Imu(world), Gps(world)
        self._magnetometer, self._barometer = Magnetometer(world, home), Barometer(world, home)
        self._frames: list[bytes] = []
        self._sender = encoder(self._frames.append, 142, 51)
        self._slow = 0.0, 0.0, 0.0, 0.0

    def take(self, message: Message) -> None:
        """Apply a HIL_ACTUATOR_CONTROLS."""
        self.outputs = drive(self.world, bool(message.mode & mav.MAV_MODE_FLAG_SAFETY_ARMED), message.controls)

    def describe(self) -> str:
        plant = self.world.plant
        north_m, east_m, down_m = plant.position_ned_m
        state = "crashed" if plant.crashed else "armed" if self.world.armed else "disarmed"
        return f"{state} at north {north_m:.1f} m, east {east_m:.1f} m, altitude {abs(down_m):.1f} m"

    def step(self, dt_s: float = STEP_S) -> bytes:
        """Move on by `dt_s`. Gives the sensor messages."""
        self.time_us += round(dt_s * 1e6)
        parts = ceil(dt_s / _LONGEST_STEP_S)
        for _ in range(parts):
            self.world.step(dt_s / parts)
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
        if self.time_us >= self._slow_due_us:
            self._slow_due_us = self.time_us + _SLOW_PERIOD_US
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
