"""The plant behind MAVLink's HIL messages, which SITL and HITL share."""

from collections.abc import Sequence
from math import atan2, ceil, degrees, hypot

from coaxial_base.mavlink.framing import send_packed
from coaxial_base.mavlink.messages import Message, encoder, mav
from coaxial_base.px4.outputs import DIRECT_MARKER_OUTPUT
from coaxial_base.units import Place
from sim_bridge.physics.actuators import limited
from sim_bridge.physics.clock import uneven_steps_us
from sim_bridge.physics.flow import FlowCamera, RangeFinder
from sim_bridge.physics.sensors import (
    Barometer,
    Fix,
    Gps,
    Imu,
    Magnetometer,
    MotionCapture,
    Pose,
    Receiver,
    place_of,
    position_sensor,
)
from sim_bridge.physics.world import World
from sim_bridge.transports.range_message import range_message

_IMU_FIELDS, _SLOW_FIELDS = 0b111111, 0b1101111000000  # the slow ones: magnetometer and barometer
_SLOW_PERIOD_US, _BATTERY_PERIOD_US = 20_000, 100_000
_LONGEST_STEP_S = 0.005
_CLIP_RAD_S = 34.0  # the range of a real gyro
_CLIP_M_S2 = 156.9037  # the last count of PX4's simulated 16 g accelerometer, so that it knows that it clips


def drive(world: World, armed: bool, controls: Sequence[float]) -> list[float]:
    """Apply an autopilot's outputs. Gives them as the plant takes them: two motors in 0..1, then servos."""
    world.arm(armed)
    outputs = list(controls[:6]) if armed else [0.0] * 6
    if armed and controls[DIRECT_MARKER_OUTPUT] > 0.5:
        outputs[:2] = (outputs[0] + 1) / 2, (outputs[1] + 1) / 2
    world.plant.drive(outputs[:2], outputs[2:])
    return outputs


class HilVehicle:
    def __init__(self, world: World, home: Place, steps_to_a_sample: int = 2) -> None:
        step_us = 2 * world.step_us // steps_to_a_sample
        self.world, self.step_s = world, step_us * 1e-6
        self._steps_us = uneven_steps_us(step_us, world.scenario.imu_jitter_us, world.seed)
        self.time_us = self._slow_due_us = 0
        self.outputs: list[float] = [0.0] * 6
        self.max_tilt_rad = 0.0
        self.pose_frame = b""  # of this step, if it had one
        self._home = home
        # PX4 takes two trapezoids, and then the mean of the steps in 5 ms.
        averagings, count = 1 + steps_to_a_sample, world.scenario.sensors.imu_count
        self._imus = [Imu(world, self.step_s, averagings, number=number) for number in range(count)]
        self._positions = position_sensor(world)
        self._flow = None if self._positions else (FlowCamera(world), RangeFinder(world))
        self._receiver = Receiver(world) if world.scenario.has_transmitter else None
        self._system: int | None = None
        self._battery_due_us = 0
        self._magnetometer, self._barometer = Magnetometer(world, home), Barometer(world, home)
        self._frames: list[bytes] = []
        self._sender = encoder(self._frames.append, 142, 51)
        self._slow = 0.0, 0.0, 0.0, 0.0

    def take(self, message: Message) -> None:
        """Apply a HIL_ACTUATOR_CONTROLS."""
        self._system = message.get_srcSystem()
        self.outputs = drive(self.world, bool(message.mode & mav.MAV_MODE_FLAG_SAFETY_ARMED), message.controls)

    def describe(self) -> str:
        plant = self.world.plant
        north_m, east_m, down_m = plant.position_ned_m
        state = "crashed" if plant.crashed else "armed" if self.world.armed else "disarmed"
        return f"{state} at north {north_m:.1f} m, east {east_m:.1f} m, altitude {abs(down_m):.1f} m"

    def next_step_s(self) -> float:
        """In lockstep, where we keep the clock."""
        return next(self._steps_us) * 1e-6

    def step(self, dt_s: float) -> bytes:
        """Move on by `dt_s`. Gives the sensor messages."""
        self.time_us += round(dt_s * 1e6)
        parts = ceil(dt_s / _LONGEST_STEP_S)
        for _ in range(parts):
            self.world.step(dt_s / parts)
        self.max_tilt_rad = max(self.max_tilt_rad, self.world.plant.tilt_rad)
        sensor, self.pose_frame = self._positions, b""
        if isinstance(sensor, Gps):
            if fix := sensor.read(self.time_us * 1e-6):
                self._send_fix(sensor, fix)
        elif sensor and (pose := sensor.read(self.time_us * 1e-6)):
            self._send_pose(sensor, pose)
        elif self._flow:
            self._send_flow_and_range(*self._flow)
        fields = _IMU_FIELDS
        if self.time_us >= self._slow_due_us:
            self._slow_due_us = self.time_us + _SLOW_PERIOD_US
            fields |= _SLOW_FIELDS
            self._slow = *self._magnetometer.read_gauss(), self._barometer.read_hpa()
        for number, imu in enumerate(self._imus):
            rates, force = imu.read(dt_s)
            felt = [limited(f, _CLIP_M_S2) for f in force] + [limited(r, _CLIP_RAD_S) for r in rates]
            rest = *self._slow, 0.0, 0.0, 20.0, _IMU_FIELDS if number else fields, number
            send_packed(self._sender, mav.MAVLink_hil_sensor_message, self.time_us, *felt, *rest)
        data = b"".join(self._frames)
        self._frames.clear()
        return data

    def transmitter_report(self, override: bool) -> bytes:
        """The channels, when due. A board takes them only as an `override`, and SITL's simulator link only plain."""
        if not (self._receiver and (pulses_us := self._receiver.read(self.time_us * 1e-6))):
            return b""
        if override:
            message = mav.MAVLink_rc_channels_override_message(self._system or 0, 1, *pulses_us)
        else:
            message = mav.MAVLink_rc_channels_message(0, len(pulses_us), *pulses_us, *[0] * 10, 100)
        return bytes(message.pack(self._sender))

    def battery_report(self) -> bytes:
        """A smart battery's message, when one is due. PX4 takes it only from a part of its own system."""
        pack = self.world.plant.aircraft.pack
        if not (pack and self._system) or self.time_us < self._battery_due_us:
            return b""
        self._battery_due_us, cells = self.time_us + _BATTERY_PERIOD_US, pack.keys.cells
        message = mav.MAVLink_battery_status_message(
            id=0,
            battery_function=mav.MAV_BATTERY_FUNCTION_ALL,
            type=mav.MAV_BATTERY_TYPE_LIPO,
            temperature=2**15 - 1,  # unknown
            voltages=[round(1000 * pack.voltage_v / cells)] * cells + [2**16 - 1] * (10 - cells),
            current_battery=round(min(100 * pack.current_a, 32_000)),
            current_consumed=round((1 - pack.charge) * pack.keys.capacity_mah),
            energy_consumed=-1,
            battery_remaining=round(100 * pack.charge),
        )
        return bytes(message.pack(mav.MAVLink(None, self._system, mav.MAV_COMP_ID_BATTERY)))

    def _send_fix(self, gps: Gps, fix: Fix) -> None:
        latitude_deg, longitude_deg, altitude_m = place_of(self._home, fix.position_ned_m)
        vn, ve, vd = (round(100 * limited(v, 200.0)) for v in fix.velocity_ned_m_s)
        self._sender.hil_gps_send(
            time_usec=self.time_us,
            fix_type=3,
            lat=round(latitude_deg * 1e7),
            lon=round(longitude_deg * 1e7),
            alt=round(altitude_m * 1000),
            eph=round(100 * gps.accuracy_m),
            epv=round(100 * gps.accuracy_m),
            vel=round(hypot(vn, ve)),
            vn=vn,
            ve=ve,
            vd=vd,
            cog=round(100 * degrees(atan2(ve, vn))) % 36000,
            satellites_visible=fix.satellites,
        )

    def _send_flow_and_range(self, camera: FlowCamera, range_finder: RangeFinder) -> None:
        if distance := range_finder.read(self.time_us * 1e-6):
            self._sender.send(range_message(self.time_us, distance, self.world.scenario.sensors, with_quality=True))
        if flow := camera.read(self.time_us * 1e-6):
            angles_rad, span_us, no_distance_m = (*flow.seen_rad, *flow.turned_rad), round(flow.span_s * 1e6), -1.0
            self._sender.hil_optical_flow_send(self.time_us, 0, span_us, *angles_rad, 0, flow.quality, 0, no_distance_m)

    def _send_pose(self, mocap: MotionCapture, pose: Pose) -> None:
        """As a vision estimate: PX4's estimator does not read its motion-capture topic."""
        upper_triangle = [mocap.spreads[row] ** 2 * (row == column) for row in range(6) for column in range(row, 6)]
        captured_us = max(self.time_us - round(1000 * self.world.scenario.sensors.mocap_delay_ms), 0)
        self._sender.vision_position_estimate_send(captured_us, *pose.position_ned_m, *pose.euler_rad, upper_triangle)
        self.pose_frame = self._frames[-1]
