"""What passes between link, guidance and control law."""

from enum import StrEnum
from math import inf
from typing import Final, NamedTuple

from coaxial_base.native_tuple import NativeTuple
from coaxial_base.units import LOOP_PERIOD_S, ZERO, Quaternion, Vec3

# `built(Load, (a, b, ...))` is `Load(a, b, ...)` at half the cost, for a NamedTuple that is made often.
built: Final = tuple.__new__
GAP_S: Final = 1.5 * LOOP_PERIOD_S  # a longer interval between stamps lacks a sample, also at 222 Hz
LONGEST_GAP_S: Final = 4.5 * LOOP_PERIOD_S  # that is made up for; over longer, the body turns too far for a plain sum


class Law(StrEnum):
    INDI = "indi"
    NDI = "ndi"
    INDI_SYNC = "indi-sync"
    PX4 = "px4"


class State(NativeTuple):
    """All that the controller knows of the vehicle, at one IMU stamp. The IMU's readings are means since the last."""

    _fields = (
        "time_s", "position_ned_m", "velocity_ned_m_s", "attitude_q", "rates_body_rad_s", "specific_force_body_m_s2",
    )  # fmt: skip

    def __init__(
        self,
        time_s: float,
        position_ned_m: Vec3,
        velocity_ned_m_s: Vec3,
        attitude_q: Quaternion,
        rates_body_rad_s: Vec3,
        specific_force_body_m_s2: Vec3,
    ) -> None:
        self.time_s: Final = time_s
        self.position_ned_m: Final = position_ned_m
        self.velocity_ned_m_s: Final = velocity_ned_m_s
        self.attitude_q: Final = attitude_q
        self.rates_body_rad_s: Final = rates_body_rad_s
        self.specific_force_body_m_s2: Final = specific_force_body_m_s2


class Reference(NativeTuple):
    """A point on a trajectory, for all four loops."""

    _fields = (
        "position_ned_m", "velocity_ned_m_s", "acceleration_ned_m_s2", "jerk_ned_m_s3", "snap_ned_m_s4", "yaw_rad",
        "yaw_rate_rad_s", "airborne",
    )  # fmt: skip

    def __init__(
        self,
        position_ned_m: Vec3,
        velocity_ned_m_s: Vec3,
        acceleration_ned_m_s2: Vec3,
        jerk_ned_m_s3: Vec3,
        snap_ned_m_s4: Vec3,
        yaw_rad: float,
        yaw_rate_rad_s: float,
        airborne: bool,
    ) -> None:
        self.position_ned_m: Final = position_ned_m
        self.velocity_ned_m_s: Final = velocity_ned_m_s
        self.acceleration_ned_m_s2: Final = acceleration_ned_m_s2
        self.jerk_ned_m_s3: Final = jerk_ned_m_s3
        self.snap_ned_m_s4: Final = snap_ned_m_s4
        self.yaw_rad: Final = yaw_rad
        self.yaw_rate_rad_s: Final = yaw_rate_rad_s
        self.airborne: Final = airborne


class AttitudeReference(NativeTuple):
    """What a pilot asks of the two inner loops."""

    _fields = "roll_rad", "pitch_rad", "yaw_rate_rad_s", "thrust_n", "airborne"

    def __init__(
        self, roll_rad: float, pitch_rad: float, yaw_rate_rad_s: float, thrust_n: float, airborne: bool
    ) -> None:
        self.roll_rad: Final = roll_rad
        self.pitch_rad: Final = pitch_rad
        self.yaw_rate_rad_s: Final = yaw_rate_rad_s
        self.thrust_n: Final = thrust_n
        self.airborne: Final = airborne


class Allowances(NamedTuple):
    """What a phase lets the limiter do. It is all that the law is told of a take-off or a landing."""

    most_slope: float = inf  # the tangent of the tilt, where that is less than the vehicle's own limit
    keeps_cyclic: bool = True  # a real rotor is not slowed while its cyclic works hard
    boosts_cyclic: bool = False  # it is even sped up, to full thrust
    yaw_first: bool = False  # thrust gives way to yaw
    trim_n_m: Vec3 = ZERO  # added to the law's moment; in the air, the law is not told


USUAL: Final = Allowances()


class Injection(NamedTuple):
    """Added after the control law, which is not told (the paper's Fig. 18)."""

    moment_body_n_m: Vec3
    thrust_n: float = 0.0


class Command(NativeTuple):
    """One allocation, from what it achieves down to what the outputs get."""

    _fields = (
        "thrust_n", "moment_body_n_m", "rotor_speeds_rad_s", "swashplate_rad", "throttle", "torque", "motors", "servos",
        "saturated",
    )  # fmt: skip

    def __init__(
        self,
        thrust_n: float,
        moment_body_n_m: Vec3,
        rotor_speeds_rad_s: tuple[float, float],
        swashplate_rad: tuple[float, float],
        throttle: float,
        torque: Vec3,
        motors: tuple[float, float],
        servos: tuple[float, ...],
        saturated: int,
    ) -> None:
        self.thrust_n: Final = thrust_n
        self.moment_body_n_m: Final = moment_body_n_m
        self.rotor_speeds_rad_s: Final = rotor_speeds_rad_s  # upper, lower
        self.swashplate_rad: Final = swashplate_rad  # delta_cx (pitch), delta_cy (roll)
        self.throttle: Final = throttle  # with `torque`, what PX4's allocator turns into the same motors and servos
        self.torque: Final = torque
        self.motors: Final = motors  # clockwise, counter-clockwise; 0..1
        self.servos: Final = servos  # -1..1
        self.saturated: Final = saturated  # bits: 1 cyclic, 2 thrust, 4 yaw


NO_COMMAND = Command(0.0, ZERO, (0.0, 0.0), (0.0, 0.0), 0.0, ZERO, (0.0, 0.0), (), 0)  # where we do not fly


class Signals(NativeTuple):
    """Each loop's setpoint, and what was measured, in one step. The two accelerations are the virtual controls."""

    _fields = (
        "velocity_setpoint_ned_m_s", "acceleration_setpoint_ned_m_s2", "disturbance_ned_m_s2", "down_axis_setpoint_ned",
        "rate_setpoint_body_rad_s", "angular_acceleration_setpoint_rad_s2", "angular_acceleration_rad_s2",
    )  # fmt: skip

    def __init__(
        self,
        velocity_setpoint_ned_m_s: Vec3,
        acceleration_setpoint_ned_m_s2: Vec3,
        disturbance_ned_m_s2: Vec3,
        down_axis_setpoint_ned: Vec3,
        rate_setpoint_body_rad_s: Vec3,
        angular_acceleration_setpoint_rad_s2: Vec3,
        angular_acceleration_rad_s2: Vec3,
    ) -> None:
        self.velocity_setpoint_ned_m_s: Final = velocity_setpoint_ned_m_s
        self.acceleration_setpoint_ned_m_s2: Final = acceleration_setpoint_ned_m_s2
        self.disturbance_ned_m_s2: Final = disturbance_ned_m_s2
        self.down_axis_setpoint_ned: Final = down_axis_setpoint_ned
        self.rate_setpoint_body_rad_s: Final = rate_setpoint_body_rad_s
        self.angular_acceleration_setpoint_rad_s2: Final = angular_acceleration_setpoint_rad_s2
        self.angular_acceleration_rad_s2: Final = angular_acceleration_rad_s2


NO_SIGNALS: Final = Signals(ZERO, ZERO, ZERO, (0.0, 0.0, 1.0), ZERO, ZERO, ZERO)  # before a law's first step


class LoopGains(NamedTuple):
    """Named as the vehicle file's keys. `k4` holds two things, which are read by the properties."""

    k0: Vec3
    k1: Vec3
    k2: Vec3
    k3: Vec3
    k_delta: Vec3
    k4: Vec3 = ZERO
    rate_filter_hz: Vec3 = ZERO  # zero is no filter
    moment_filter_hz: Vec3 = ZERO
    gust_lead_s: Vec3 = ZERO

    @property
    def acceleration_feedback(self) -> tuple[float, float]:
        """In roll and pitch."""
        return self.k4[0], self.k4[1]

    @property
    def thrust_lead(self) -> float:
        return self.k4[2]
