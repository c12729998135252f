"""Why a flight can end early, and the one table from each cause to its action, its text and its cure."""

from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from coaxial_base.errors import CoaxialError
from coaxial_base.px4.platforms import Route


class Action(IntEnum):
    """From the mildest up."""

    REPORT = auto()  # the flight goes on to its end
    LAND = auto()  # our own law brakes and lands
    HAND_OVER = auto()  # to the PX4 mode that `safety.action` names, unless somebody has taken over already
    PX4_LAND = auto()  # to PX4's Land mode, as holding would be unsafe
    STOP_ROTORS = auto()
    GO_SILENT = auto()  # nothing that we send could help


class Cause(StrEnum):
    """The summary's `cause`. These words are released, and never change."""

    WAYPOINT_MISSED = auto()
    AUTOTUNE_FAILED = auto()
    PROGRAM_SILENT = auto()
    PROGRAM_ENDED = auto()
    STOPPED = auto()
    GEOFENCE = auto()
    TRACKING_ERROR = auto()
    BLOWN_OFF = auto()
    ROCKED_BY_WIND = auto()
    WIND_TOO_STRONG = auto()
    OSCILLATION = auto()
    FAST_OSCILLATION = auto()
    THRUST_OSCILLATION = auto()
    CYCLIC_SATURATED = auto()
    THRUST_SATURATED = auto()
    YAW_SATURATED = auto()
    NO_LIFT_OFF = auto()
    SPIN = auto()
    LOW_BATTERY = auto()
    GPS_LOST = auto()
    GPS_POOR = auto()
    VIBRATION = auto()
    POSITION_LOST = auto()
    POSITION_REJECTED = auto()
    ESTIMATE_SLIDING = auto()
    ESTIMATE_JUMPED = auto()
    HEIGHT_LOST = auto()
    ATTITUDE_LOST = auto()
    COMPASS_REJECTED = auto()
    ESTIMATE_STALE = auto()
    TILT = auto()
    STALL = auto()
    IMU_SILENT = auto()
    IMU_INVALID = auto()
    OUT_OF_RANGE = auto()
    STICKS_LOST = auto()
    OWN_LAW_FAILED = auto()
    PLANT_FAILED = auto()
    LINK_FAILED = auto()
    SOFTWARE_FAILED = auto()
    MODE_SWITCHED = auto()
    DISARMED = auto()
    KILLED = auto()
    NOT_LANDED = auto()
    PX4_UNFINISHED = auto()
    PX4_OFF_PATH = auto()
    REBOOTED = auto()
    CRASHED = auto()


class Actions(NamedTuple):
    on_rate: Action
    on_direct: Action  # where PX4 cannot steer
    lands_at_limit: bool = False  # our own law lands an aircraft that is at its limit, on either route


class Response(NamedTuple):
    actions: Actions
    text: str  # {} stands for the alarm's detail
    cure: str  # empty where the detail has its own


_REPORT = Actions(Action.REPORT, Action.REPORT)
_LAND = Actions(Action.LAND, Action.LAND)
_HAND_OVER = Actions(Action.HAND_OVER, Action.LAND)
_MUST_LAND = Actions(Action.PX4_LAND, Action.LAND)
_OFF_COURSE = _HAND_OVER._replace(lands_at_limit=True)
_EXHAUSTED = _MUST_LAND._replace(lands_at_limit=True)
_LOST_CONTROL = Actions(Action.HAND_OVER, Action.STOP_ROTORS)
_LEARN = "wait for less wind, or learn the aircraft with `coaxial autotune`"
_MARGINS = "wait for less wind, or see the margins in `coaxial stability --vehicle`"
_MOTORS = "check both motors, and the trim in yaw"
_ASK_PX4 = "unless the pilot did it, read PX4's messages in `coaxial report`"

RESPONSES = {
    Cause.WAYPOINT_MISSED: Response(_REPORT, "waypoint {}", _LEARN),
    Cause.AUTOTUNE_FAILED: Response(_LAND, "{}", ""),
    Cause.PROGRAM_SILENT: Response(_LAND, "the program was silent for {} s", "call it more often, or use wait()"),
    Cause.PROGRAM_ENDED: Response(_LAND, "{}", ""),
    Cause.STOPPED: Response(_HAND_OVER, "stopped by {}", ""),
    Cause.GEOFENCE: Response(_OFF_COURSE, "the vehicle is {}", "leave more room between the mission and the fence"),
    Cause.TRACKING_ERROR: Response(_OFF_COURSE, "tracking error is over {} m", _LEARN),
    Cause.BLOWN_OFF: Response(_LAND, "the vehicle is at its limit, and {}", "wait for less wind"),
    Cause.ROCKED_BY_WIND: Response(_LAND, "a strong wind keeps rocking the vehicle", "wait for less wind"),
    Cause.WIND_TOO_STRONG: Response(
        _LAND, "the wind moves the vehicle on the ground, at {} of its hover thrust", "wait for less wind"
    ),
    Cause.OSCILLATION: Response(_HAND_OVER, "sustained oscillation", _MARGINS),
    Cause.FAST_OSCILLATION: Response(_HAND_OVER, "fast-growing oscillation", _MARGINS),
    Cause.THRUST_OSCILLATION: Response(
        _HAND_OVER, "sustained oscillation in thrust", "wait for less wind, or check the link's delay"
    ),
    Cause.CYCLIC_SATURATED: Response(
        _EXHAUSTED, "the swashplate is at its limit", "check the servos and the balance, or wait for less wind"
    ),
    Cause.THRUST_SATURATED: Response(
        _EXHAUSTED, "the thrust is at its limit", "check the mass, the battery and both motors"
    ),
    Cause.YAW_SATURATED: Response(_EXHAUSTED, "yaw control is at its limit", _MOTORS),
    Cause.NO_LIFT_OFF: Response(_MUST_LAND, "it did not lift off", "check the mass, the battery and the rotors"),
    Cause.SPIN: Response(_MUST_LAND, "the vehicle is in a spin", _MOTORS),
    Cause.LOW_BATTERY: Response(_EXHAUSTED, "the battery is down to {}", "charge it, or shorten the mission"),
    # Hold would need the position, so whatever spoils the estimate lands.
    Cause.GPS_LOST: Response(_MUST_LAND, "the GPS is lost", "check its antenna and cable, and look for interference"),
    Cause.GPS_POOR: Response(_MUST_LAND, "the GPS is too poor to fly on: {}", "fly under a more open sky"),
    Cause.VIBRATION: Response(
        _MUST_LAND, "vibration clips the accelerometer, so PX4 has no position", "balance the rotors, or damp the board"
    ),
    Cause.POSITION_LOST: Response(_MUST_LAND, "{} no longer aids the position", "check it"),
    Cause.POSITION_REJECTED: Response(_MUST_LAND, "{} has jumped, and PX4 rejects it", "check it"),
    Cause.ESTIMATE_SLIDING: Response(_MUST_LAND, "{} has jumped, and the estimate is sliding after it", "check it"),
    Cause.ESTIMATE_JUMPED: Response(
        _MUST_LAND, "the estimate has jumped by {} m in all", "check the GPS and barometer"
    ),
    Cause.HEIGHT_LOST: Response(_MUST_LAND, "the height is lost", "check the barometer"),
    Cause.ATTITUDE_LOST: Response(_MUST_LAND, "PX4 calls its attitude invalid", "check the IMU"),
    Cause.COMPASS_REJECTED: Response(_MUST_LAND, "PX4 rejects the compass", "calibrate it, away from iron and wires"),
    Cause.ESTIMATE_STALE: Response(_LOST_CONTROL, "the position estimate is {}", "check the link and PX4's own log"),
    Cause.TILT: Response(_LOST_CONTROL, "tilt is over {} degrees", "check the servos and the blades"),
    Cause.STALL: Response(_LOST_CONTROL, "the loop stalled for {} ms", "check the link and the computer's load"),
    Cause.IMU_SILENT: Response(_LOST_CONTROL, "the IMU stream is silent", "check the link"),
    Cause.IMU_INVALID: Response(_LOST_CONTROL, "the IMU stream is not finite", "check the IMU"),
    Cause.OUT_OF_RANGE: Response(
        _LOST_CONTROL, "a gyro reading or a command was out of all range", "check the IMU, and report it with the log"
    ),
    Cause.STICKS_LOST: Response(_LOST_CONTROL, "the sticks are lost", "check the transmitter's battery and its range"),
    Cause.OWN_LAW_FAILED: Response(_LOST_CONTROL, "{}", ""),
    Cause.PLANT_FAILED: Response(_LOST_CONTROL, "{}", ""),
    Cause.LINK_FAILED: Response(_LOST_CONTROL, "{}", ""),
    Cause.SOFTWARE_FAILED: Response(
        _LOST_CONTROL, "the companion's software failed", "please report it with the log, which has the details"
    ),
    Cause.MODE_SWITCHED: Response(_LOST_CONTROL, "the pilot or a failsafe switched to {}", _ASK_PX4),
    Cause.DISARMED: Response(_LOST_CONTROL, "the autopilot disarmed", _ASK_PX4),
    Cause.KILLED: Response(
        _LOST_CONTROL,
        "the kill switch or flight termination stopped the motors",
        "release the switch, and inspect the aircraft",
    ),
    Cause.NOT_LANDED: Response(
        Actions(Action.PX4_LAND, Action.STOP_ROTORS),
        "PX4 does not believe that it has landed",
        "check MPC_THR_HOVER and the barometer",
    ),
    Cause.PX4_UNFINISHED: Response(
        _HAND_OVER, "PX4 did not finish the mission", "give it the gains that `coaxial autotune` learns"
    ),
    Cause.PX4_OFF_PATH: Response(_HAND_OVER, "PX4 did not keep to the path", "slow the mission down"),
    Cause.REBOOTED: Response(
        Actions(Action.GO_SILENT, Action.GO_SILENT), "the autopilot rebooted", "check its power supply"
    ),
    Cause.CRASHED: Response(
        _REPORT, "it hit the ground before any watchdog acted", "`coaxial report` shows what came close"
    ),
}


class Alarm(NamedTuple):
    cause: Cause
    detail: str = ""

    @property
    def reason(self) -> str:
        _, text, cure = RESPONSES[self.cause]
        return text.format(self.detail) + f"; {cure}" * bool(cure)

    def action(self, route: Route, at_limit: bool) -> Action:
        actions = RESPONSES[self.cause].actions
        if at_limit and actions.lands_at_limit:
            return Action.LAND
        return actions.on_direct if route is Route.DIRECT else actions.on_rate


class AlarmError(CoaxialError):
    """Raises an alarm from where none can be returned."""

    def __init__(self, alarm: Alarm) -> None:
        super().__init__(alarm.reason)
        self.alarm = alarm
