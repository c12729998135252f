"""The PX4 parameters that a vehicle needs. Airframe files, `params` and preflight all read this table."""

from collections.abc import Callable, Iterable, Mapping
from math import cos, radians, sin
from typing import NamedTuple

from coaxial_base.errors import printable
from coaxial_base.px4.outputs import Board, aircraft_outputs, functions, live_outputs
from coaxial_base.px4.parameter import Parameter, Value, always
from coaxial_base.px4.platforms import Platform, Route
from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle

AUTOSTART_ID = 22001
AIRFRAME_NAME = f"{AUTOSTART_ID}_coaxial"
OFFBOARD_LOSS_S = 0.1  # PX4 holds our last torque this long, and twice that can tilt it by 40 degrees
LAND_ON_LOSS, DISARM_ON_LOSS = 4, 7  # COM_OBL_RC_ACT
NOTHING_ON_LOW_TIME, WARN_ON_LOW_TIME, RETURN_ON_LOW_TIME = 0, 1, 3  # COM_FLTT_LOW_ACT
RETURN_MARGIN_S = 100  # PX4's default for RTL_TIME_MARGIN
_NEVER_SHORT_S = -86_400  # more than any way home takes. PX4 does not hold a parameter to its documented range
LAND_ON_LOW_BATTERY = 2  # COM_LOW_BAT_ACT
FAILSAFE_HOLD_S = 0.2  # PX4 holds this long before any failsafe but Offboard's. At 0.1 or less it ignores the sticks
_OFFBOARD_OVERRIDE = 2  # a bit of COM_RC_OVERRIDE
_MOCAP_STEP_US = 5000  # PX4 takes a pose in at its next step: its usual 10 ms would be up to 10 cm at 10 m/s
_LANDED_RATE_DEG_S = 60.0  # two idling rotors that are out of balance shake the gyro by up to 40; PX4's default is 20
RATE_LOOP_HZ = 400  # IMU_GYRO_RATEMAX. At 800, a timer of 5 ms races the last reading of each IMU sample
IMU_POSITION = ("EKF2_IMU_POS_X", "EKF2_IMU_POS_Y", "EKF2_IMU_POS_Z")
RATE_AXES = ("ROLL", "PITCH", "YAW")
HEAR_TRANSMITTER = Parameter("COM_RC_IN_MODE", 0, "hear the bridge's transmitter")
# v1.18 starts a mode's path from one reading of the acceleration. At its default jerk of 4, vibration becomes metres.
_SHORT_START = Parameter(
    "MPC_JERK_AUTO", 40.0, "or PX4 lurches as it takes over", always, lambda jerk: jerk > 40, from_v1_18=True
)
_MARK_OF_V1_18 = "MAN_OVERRIDE_SPD"

# SITL's scripts give these new defaults after the airframe, and `param set` skips a value that is no change.
_DEFAULTED_LATER = ("IMU_INTEG_RATE", "EKF2_GPS_DELAY", "SENS_GPS0_DELAY", "EKF2_MULTI_IMU", "SENS_IMU_MODE")


class Fallback(NamedTuple):
    """What PX4 flies on by itself."""

    rate_p: Vec3
    rate_i: Vec3
    attitude_p: Vec3
    trim: tuple[float, float]  # the roll and pitch cyclic that acts while the servos are centred


def _near(value: float) -> Callable[[Value], bool]:
    return lambda actual: 0.5 * value <= actual <= 1.5 * value


def _either(wanted: float, plain: float, within: float) -> Callable[[Value], bool]:
    return lambda actual: min(abs(actual - wanted), abs(actual - plain)) <= within


def needed(
    vehicle: Vehicle,
    gains: Fallback,
    route: Route,
    platform: Platform,
    px4_flies: bool = False,
    board: Board | None = None,
) -> list[Parameter]:
    """With `px4_flies`, PX4's rate loop keeps the D term that it needs to do its best."""
    real, board = platform is Platform.AIRCRAFT, board or Board()
    table = [
        *(aircraft_outputs(vehicle, route, board) if real else functions(vehicle, route, platform)),
        *_geometry(vehicle, gains.trim),
        *_rate_loop(gains, px4_flies, damped=vehicle.disc is not None),
        *_failsafes(vehicle, route),
        *([_SHORT_START] if route is Route.RATE and not px4_flies else ()),
        *stick_take_over(allowed=route is Route.RATE),
        *(_without_us(vehicle, route) if real else ()),
    ]
    if platform is Platform.HITL:  # first, so that no half-written table leaves them live
        table[:0] = [Parameter(name, 0, "a real output on the bench", always) for name in live_outputs(board.values)]
    if platform in (Platform.HITL, Platform.HITL_ON_HOST):
        turned = "PX4 would turn the simulated sensors by it"
        table.append(Parameter("SENS_BOARD_ROT", 0, turned, always))
        table += [Parameter(f"SENS_BOARD_{axis}_OFF", 0.0, turned, always) for axis in "XYZ"]
        table.append(Parameter("SYS_HITL", 1, "take sensors from the bridge"))
    return table


def _geometry(vehicle: Vehicle, trim: tuple[float, float]) -> Iterable[Parameter]:
    angles = vehicle.swashplate.servo_angles_deg
    yield Parameter("MAV_TYPE", 3, "with a generic type PX4 drops a setpoint's thrust")
    yield Parameter("MAV_FWDEXTSP", 1, "setpoints are dropped otherwise")
    yield Parameter("CA_AIRFRAME", 12, "the coaxial allocator")
    yield Parameter("CA_SP0_COUNT", len(angles), "swashplate servos")
    for i, angle_deg in enumerate(angles):
        # Route `rate` allows for whatever these are, so only PX4's own flying suffers without them.
        turned_deg = round((angle_deg + sum(vehicle.swashplate.phase_deg) / 2) % 360.0, 2)
        why = "where the servo sits, plus the swashplate's phase"
        yield Parameter(f"CA_SP0_ANG{i}", turned_deg, why, _either(turned_deg, angle_deg % 360.0, 1.0))
        yield Parameter(f"CA_SP0_ARM_L{i}", 1.0, "scales the servo")
        offset = round(trim[0] * sin(radians(angle_deg)) - trim[1] * cos(radians(angle_deg)), 3) + 0.0
        yield Parameter(f"CA_SV_CS{i}_TRIM", offset, "the vehicle file's trim", _either(offset, 0.0, 0.01))
        yield Parameter(f"CA_SV{i}_SLEW", 0.0, "a slew limit is a lag that the gains do not allow for")
    for i in range(2):
        yield Parameter(f"CA_R{i}_SLEW", 0.0, "a slew limit is a lag that the gains do not allow for")
    yield Parameter("CA_R_REV", 0, "a reversible motor has another scale")
    yield Parameter("THR_MDL_FAC", vehicle.rotors.thrust_curve, "the motors' thrust curve")
    yield Parameter("MC_BAT_SCALE_EN", 0, "would scale thrust and torque")
    yield Parameter("MC_YAW_TQ_CUTOFF", 0.0, "this filter on yaw makes INDI diverge")
    yield Parameter("IMU_INTEG_RATE", 200, "the rate of the loop")
    yield Parameter("IMU_GYRO_RATEMAX", RATE_LOOP_HZ, "at 800, a board loses IMU samples", always)
    for name, offset_m in zip(IMU_POSITION, vehicle.imu_offset_m, strict=True):
        if any(vehicle.felt_offset_m):  # also where all of it is side force, which an earlier file may have set here
            yield Parameter(name, offset_m, "where the IMU sits", always)


def _rate_loop(gains: Fallback, px4_flies: bool, damped: bool) -> Iterable[Parameter]:
    for axis, p, i, attitude_p in zip(RATE_AXES, gains.rate_p, gains.rate_i, gains.attitude_p, strict=True):
        name, drifts = f"MC_{axis}RATE", "without it PX4 may drift away on a trimmed aircraft, and not land"
        yield Parameter(f"{name}_P", p, "PX4 lands on this gain", _near(p))
        yield Parameter(f"{name}_I", i, drifts, always)
        yield Parameter(f"{name}_K", 1.0, "scales those gains", _near(1.0))
        yield Parameter(f"{name}_FF", 0.0, "would add to the wanted torque")
        yield Parameter(f"MC_{axis}_P", attitude_p, "PX4 lands on this gain", _near(attitude_p))
        limit = 0.7 if damped and axis != "YAW" else 0.3  # on gains from a guess, more than PX4's 0.3 winds up
        yield Parameter(integral_limit_name(axis), limit, "the integrator must hold trim and wind", always)
        if px4_flies:  # PX4's default on the reference vehicle, and in proportion on others
            d = 0.0 if axis == "YAW" else round(0.003 * p / 0.35, 6)
            yield Parameter(f"{name}_D", d, "PX4 flies on this gain", always)
        else:
            yield Parameter(f"{name}_D", 0.0, "would add to the wanted torque")


def imu_position_m(parameters: Mapping[str, Value]) -> Vec3:
    """Where PX4's estimator takes the IMU to sit."""
    x, y, z = (float(parameters.get(name, 0.0)) for name in IMU_POSITION)
    return x, y, z


def integral_limit_name(axis: str) -> str:
    return f"MC_{axis[0]}R_INT_LIM"


def _failsafes(vehicle: Vehicle, route: Route) -> Iterable[Parameter]:
    held = "how long the last setpoint is held"
    yield Parameter("COM_OF_LOSS_T", OFFBOARD_LOSS_S, held, lambda value: 0.09 <= value <= 0.201)
    if route is Route.DIRECT:
        yield Parameter("COM_OBL_RC_ACT", DISARM_ON_LOSS, "PX4 cannot steer this route, so stop the motors")
        yield Parameter("COM_PREARM_MODE", 0, "prearmed, these outputs would turn the motors")
    else:
        yield Parameter("COM_OBL_RC_ACT", LAND_ON_LOSS, "land when the companion goes silent")
    soon = "act soon, and let the sticks interrupt a failsafe"
    yield Parameter("COM_FAIL_ACT_T", FAILSAFE_HOLD_S, soon, lambda value: value <= FAILSAFE_HOLD_S)
    yield Parameter("COM_DISARM_LAND", 2.0, "disarm after a failsafe landing", lambda value: 0 < value <= 5)
    shaken = "with less, the rotors' vibration can keep PX4 from detecting a landing"
    yield Parameter("LNDMC_ROT_MAX", _LANDED_RATE_DEG_S, shaken, always, lambda rate: rate > _LANDED_RATE_DEG_S)
    yield Parameter("COM_DISARM_PRFLT", 20.0, "must outlast spool-up and take-off", lambda value: value >= 10)
    yield Parameter("COM_SPOOLUP_TIME", 1.0, "must end before take-off", lambda value: value <= 1.5)
    hover = round(vehicle.hover_throttle, 3)
    yield Parameter("MPC_THR_HOVER", hover, "PX4 lands on this throttle", lambda v: abs(v - hover) < 0.1)


def stick_take_over(allowed: bool) -> list[Parameter]:
    """Whether moving the sticks ends Offboard, under the old and the new name."""

    def overrides(bits: Value) -> bool:
        return bool(int(bits) & _OFFBOARD_OVERRIDE)

    if allowed:
        why = "moving the sticks takes over"
        return [
            Parameter("COM_RC_OVERRIDE", 3, why, always),
            Parameter("MAN_OVERRIDE_SPD", 1.0, why, always, lambda speed: 0 < speed <= 3),
        ]
    why = "sticks must not end Offboard"
    return [
        Parameter("COM_RC_OVERRIDE", 1, why, None, lambda bits: not overrides(bits)),
        Parameter("MAN_OVERRIDE_SPD", -1.0, why, always, lambda speed: speed < 0),
    ]


def _without_us(vehicle: Vehicle, route: Route) -> Iterable[Parameter]:
    """What must hold on a real aircraft after we have exited."""
    yield Parameter(
        "COM_LOW_BAT_ACT", LAND_ON_LOW_BATTERY, "or it hovers until the battery is empty", always, lambda act: act == 3
    )
    yield Parameter("GF_ACTION", 5, "land at PX4's own fence", always, lambda act: act in (2, 3))
    fence = ("HOR", vehicle.safety.px4_fence_radius_m, 500.0), ("VER", vehicle.safety.px4_fence_ceiling_m, 120.0)
    for way, given_m, default_m in fence:
        any_set = None if given_m else lambda metres: metres > 0
        yield Parameter(f"GF_MAX_{way}_DIST", given_m or default_m, "PX4's own fence", always, any_set)
    yield Parameter("NAV_RCL_ACT", 3, "half a second without RC would stop the motors", always, lambda act: act <= 3)
    if route is Route.DIRECT:
        why = "if our computer dies, arming by RC would give the last throttle"
        yield Parameter("MAN_ARM_GESTURE", 0, why)
        yield Parameter("RC_MAP_ARM_SW", 0, why)


def gps_delay(delay_ms: float) -> list[Parameter]:
    why = "the delay that the bridge gives its GPS"
    return [Parameter("EKF2_GPS_DELAY", delay_ms, why), Parameter("SENS_GPS0_DELAY", round(delay_ms), why)]


def simulation_only(
    gps_delay_ms: float, platform: Platform, own_battery: bool, imu_count: int, transmitter: bool = False
) -> list[Parameter]:
    """Settings that suit the bridge's sensors, or a bench with no transmitter. Never for an aircraft."""
    table = [
        HEAR_TRANSMITTER if transmitter else Parameter("COM_RC_IN_MODE", 4, "fly without a transmitter"),
        *gps_delay(gps_delay_ms),
        # Whatever the plant is now, as the next one may have a battery. At 0, v1.15 would Hold for COM_FAIL_ACT_T.
        Parameter("COM_FLTT_LOW_ACT", WARN_ON_LOW_TIME, "PX4 takes a MAVLink battery to have no time left"),
        _return_margin(own_battery or platform in (Platform.HITL, Platform.HITL_ON_HOST)),
    ]
    if transmitter or platform in (Platform.SITL, Platform.BUILT_IN):  # for sticks sent over MAVLink
        sticks = enumerate(("ROLL", "PITCH", "THROTTLE", "YAW"), 1)
        table += [Parameter(f"RC_MAP_{name}", channel, "simulated sticks") for channel, name in sticks]
        table.append(Parameter("RC_CHAN_CNT", 8, "simulated sticks"))
    if platform is Platform.SITL:
        table += [
            Parameter("EKF2_REQ_GPS_H", 10.0, "as on a board, which shuns a poor GPS 20 times as long"),
            Parameter("COM_LOW_BAT_ACT", LAND_ON_LOW_BATTERY, "as `params apply` leaves a board"),
            Parameter("SDLOG_MODE", -1, "the logger stalls lockstep"),
            Parameter("SDLOG_BACKEND", 0, "the logger stalls lockstep"),
            Parameter("SIM_BAT_DRAIN", 3600.0 * (not own_battery), "the default lasts a minute; 0 is off"),
            Parameter("SIM_BAT_ENABLE", int(not own_battery), "off when the bridge reports a battery"),
            Parameter("EKF2_MULTI_IMU", imu_count * (imu_count > 1), "as many IMUs as the bridge has"),
            Parameter("SENS_IMU_MODE", int(imu_count == 1), "as many IMUs as the bridge has"),
        ]
    return table


def _return_margin(over_mavlink: bool) -> Parameter:
    """PX4 v1.15 takes a MAVLink battery to have 0 s left, whatever it is told, and so too little for any way home.

    Each action on that announces a failsafe, even None. Only a way home that takes less than no time avoids it.
    The failsafes on the charge are apart from this, and the bridge reports no time left to any release.
    """
    if over_mavlink:
        return Parameter("RTL_TIME_MARGIN", _NEVER_SHORT_S, "or a MAVLink battery sets off a failsafe at lift-off")
    return Parameter("RTL_TIME_MARGIN", RETURN_MARGIN_S, "PX4's default, which suits its own simulated battery")


def motion_capture(delay_ms: float) -> list[Parameter]:
    """PX4's estimator on an external pose alone."""
    half_step_ms = _MOCAP_STEP_US / 2000  # PX4 adds this to the delay
    return [
        Parameter("EKF2_EV_CTRL", 11, "position, height and heading from the pose"),
        Parameter("EKF2_HGT_REF", 3, "height from the pose"),
        Parameter("EKF2_PREDICT_US", _MOCAP_STEP_US, "a step of the estimator for each IMU sample", always),
        Parameter("EKF2_EV_DELAY", max(delay_ms - half_step_ms, 0.0), "the age of a pose on arrival", always),
        Parameter("EKF2_EVP_NOISE", 0.01, "trust the pose as far as PX4 allows"),
        Parameter("EKF2_GPS_CTRL", 0, "no GPS indoors"),
        Parameter("SYS_HAS_GPS", 0, "no GPS indoors"),
        Parameter("EKF2_MAG_TYPE", 5, "no compass indoors"),
    ]


ON_FLOW = [  # PX4's estimator on optical flow and a range finder, whichever the sensors are
    Parameter("EKF2_OF_CTRL", 1, "velocity from the flow"),
    Parameter("EKF2_RNG_CTRL", 2, "height from the range finder, at any speed"),
    Parameter("EKF2_HGT_REF", 2, "height above the floor, as doors and rotors disturb a barometer", always),
    Parameter("EKF2_RNG_QLTY_T", 0.2, "use the range soon after lift-off", always, lambda wait_s: wait_s < 0.2),
    Parameter("EKF2_OF_QMIN_GND", 0, "on the ground the camera is too near to see"),
    Parameter("EKF2_EV_CTRL", 0, "no motion capture"),
    Parameter("EKF2_GPS_CTRL", 0, "no GPS indoors"),
    Parameter("SYS_HAS_GPS", 0, "no GPS indoors", always),
]


def is_simulation_only(name: str, value: Value) -> bool:
    """Whether this setting would take from an aircraft its sensors, its pilot, its log or a failsafe."""
    bench = {"COM_RC_IN_MODE": 4, "EKF2_GPS_DELAY": 0, "SENS_GPS0_DELAY": 0, "SDLOG_MODE": -1, "SDLOG_BACKEND": 0}
    if name == "RTL_TIME_MARGIN":
        return value < 0
    return bench.get(name) == value or name.startswith("SIM_") or (name == "SYS_HITL" and value != 0)


def airframe_file(vehicle_name: str, parameters: Iterable[Parameter], platform: Platform) -> str:
    """The shell script that PX4 sources at boot."""
    verb = "set" if platform is Platform.SITL else "set-default"
    name = printable(vehicle_name).replace("\n", " ")
    lines = ["#!/bin/sh", f"# @name Coaxial: {name}", "# @type Coaxial Helicopter", "# @class Copter"]
    lines += ["# Written by `coaxial params export`.", "", ". ${R}etc/init.d/rc.mc_defaults", ""]
    for parameter in parameters:
        line = f"param {verb} {parameter.name} {parameter.value}"
        if platform is Platform.SITL and parameter.name in _DEFAULTED_LATER:
            line = f"param set {parameter.name} {parameter.value + 1} && {line}"
        if parameter.from_v1_18 and platform is not Platform.SITL:  # a board's shell cannot ask; `params apply` does
            continue
        if parameter.from_v1_18:
            line = f"param show -q {_MARK_OF_V1_18} >/dev/null && {line}"
        if not parameter.in_every_release:  # a board's shell has no &&, and SITL's stops at an error
            asked = f"param show -q {parameter.name} >/dev/null && {line}"
            line = asked if platform is Platform.SITL else line.replace(verb, f"{verb} -s")
        lines.append(line)
    return "\n".join(lines) + "\n"
