"""The one table from each cause to its urgency, its text and its cure. docs/safety.md is written from it."""

from typing import NamedTuple

from coaxial_base.errors import CoaxialError
from coaxial_ctrl.safety.causes import Cause
from coaxial_ctrl.safety.response import Doubt, Need, Step, Urgency

__all__ = ["RESPONSES", "Alarm", "AlarmError", "Cause"]


class Response(NamedTuple):
    urgency: Urgency
    trigger: str  # for the manual
    text: str  # {} stands for the alarm's detail
    cure: str  # empty where the detail has its own
    by_load: bool = False  # a wind or a slower link could cause it too, and is named if it shows


_CARRY_ON = Urgency(Need.NOTHING)
_ORDERLY = Urgency(Need.END_MISSION)
_COME_DOWN = Urgency(Need.COME_DOWN)
_LAND = Urgency(Need.LAND_HERE)
_OFF_COURSE = Urgency(Need.END_MISSION, Doubt.LAW)
_OSCILLATING = Urgency(Need.END_MISSION, Doubt.LAW, cures=(Step.RECOVER,))  # autotune backs off by itself
_LATE = Urgency(Need.END_MISSION, Doubt.LINK)
_MUST_LAND = Urgency(Need.LAND_HERE, Doubt.ESTIMATE)
_GROUNDED = _MUST_LAND._replace(stops_if_low=True)
_LOST_CONTROL = Urgency(Need.END_MISSION, Doubt.CONTROL)
_STALLED = _LOST_CONTROL._replace(cures=(Step.RECOVER, Step.RETURN))
_TOPPLED = _LOST_CONTROL._replace(stops_if_low=True)
_NOT_DOWN = Urgency(Need.LAND_HERE, Doubt.CONTROL)
_TAKEN_OVER = Urgency(Need.END_MISSION, Doubt.COMMAND)
_STOP = Urgency(Need.STOP_ROTORS)
_HELPLESS = Urgency(Need.GO_SILENT)
_LEARN = "learn the aircraft with `coaxial autotune`"
_MARGINS = "see the margins in `coaxial stability --vehicle`"
_MOTORS = "check both motors, and the trim in yaw"
_WIRING = "check the wiring with `coaxial actuators`"
_POSITION = "check the position's sensor, and look for interference or reflections"
_ASK_PX4 = "unless the pilot did it, read PX4's messages in `coaxial report`"

RESPONSES = {
    Cause.LINK_SLOWER: Response(
        _CARRY_ON,
        "the measured delay has grown by over 12 ms",
        "the link's delay has grown to {}",
        "look for what loads the link or the computer",
    ),
    Cause.WAYPOINT_MISSED: Response(
        _CARRY_ON, "the vehicle came no nearer to a waypoint than 2 m", "waypoint {}", _LEARN, by_load=True
    ),
    Cause.ACTION_FAILED: Response(
        _CARRY_ON,
        "a photograph, a video, a servo or a delivery was refused or not answered",
        "the payload failed: {}",
        "check its power and its link, and see which actions are missing in `coaxial report`",
    ),
    Cause.TOUCHED_GROUND: Response(
        _LAND,
        "the vehicle has met the ground outside a take-off or a landing",
        "it touched the ground in flight{}",
        "fly higher, and check the terrain under the mission",
    ),
    Cause.HARD_LANDING: Response(
        _CARRY_ON,
        "the vehicle has touched down at 1.5 m/s or more, and has not crashed",
        "it touched down hard, at {} m/s",
        "inspect the aircraft. Over ground of unknown height, lower `descent_m_s`",
    ),
    Cause.SENSOR_JUMPED: Response(
        _CARRY_ON,
        "the raw GPS or the barometer has jumped, and the vehicle has not",
        "{}, and the jump is absorbed",
        "if it was right to jump, the rest of the mission is off by as much",
    ),
    Cause.NO_HEADWAY: Response(
        _LAND,
        "at its limit, the vehicle pulls ever harder and does not move",
        "something holds the vehicle back",
        "look for a line or a net, and keep the mission within its reach",
    ),
    Cause.CRASHED: Response(
        _CARRY_ON,
        "the vehicle has crashed before any other alarm",
        "it hit the ground before any watchdog acted",
        "`coaxial report` shows which limits were nearly reached",
    ),
    Cause.STALL: Response(
        _STALLED,
        "no IMU sample has come for `COM_OF_LOSS_T`, after which PX4 begins to land",
        "the loop stalled for {} ms",
        "check the link and the computer's load",
    ),
    Cause.PROGRAM_SILENT: Response(
        _COME_DOWN,
        "your Python program has stopped calling",
        "the program was silent for {} s",
        "call the aircraft more often, or use wait()",
    ),
    Cause.PROGRAM_ENDED: Response(_COME_DOWN, "your Python program has ended in the air", "{}", ""),
    Cause.SETPOINTS_STOPPED: Response(
        _ORDERLY,
        "an Offboard program has sent no setpoint for 5 s",
        "no setpoint has come for {} s",
        "have the program leave Offboard before it ends",
    ),
    Cause.NO_WAY_BACK: Response(
        _ORDERLY,
        "Offboard is selected where no way leads to the mission inside the fence",
        "no way leads back to the mission inside the fence",
        "fly nearer to it first",
    ),
    Cause.NOT_SWITCHED_IN: Response(
        _CARRY_ON,
        "a flight under `serve` has ended without our law",
        "PX4 had the vehicle throughout",
        "select Offboard to switch us in",
    ),
    Cause.STOPPED: Response(
        _ORDERLY,
        "the companion has had Ctrl-C or SIGTERM, or its terminal has closed. Each further signal takes the next step",
        "stopped by {}",
        "",
    ),
    Cause.GEOFENCE: Response(
        _ORDERLY, "the fence is crossed", "the vehicle is {}", "leave more room between the mission and the fence"
    ),
    Cause.LOW_BATTERY: Response(
        _COME_DOWN,
        "the charge is under `safety.min_battery`, or only just enough to return",
        "the battery is down to {}",
        "charge the battery, or shorten the mission",
    ),
    Cause.AUTOTUNE_FAILED: Response(_LAND, "no law held the hover", "{}", ""),
    Cause.BLOWN_OFF: Response(
        _LAND,
        "at its limit, the vehicle has drifted by `safety.drift_limit_m`, is `safety.error_limit_m` off its height, "
        "or would soon drift over the fence",
        "the vehicle is at its limit, and {}",
        "wait for less wind",
    ),
    Cause.ROCKED_BY_WIND: Response(
        _LAND,
        "the vehicle oscillates for the first time, in a strong wind",
        "a strong wind keeps rocking the vehicle",
        "wait for less wind",
    ),
    Cause.RETURN_FAILED: Response(
        _LAND,
        "the return takes far too long, stays outside the fence, or outlasts the charge",
        "the return was given up, as {}",
        "",
    ),
    Cause.TRACKING_ERROR: Response(
        _OFF_COURSE,
        "the vehicle is `safety.error_limit_m` from the reference, and not at its limit",
        "tracking error is over {} m",
        _LEARN,
        by_load=True,
    ),
    Cause.CYCLIC_SATURATED: Response(
        _LAND,
        "the cyclic is at its limit for about 5 s",
        "the swashplate is at its limit",
        "check the servos and the balance",
        by_load=True,
    ),
    Cause.THRUST_SATURATED: Response(
        _LAND,
        "the thrust is at its limit for about 5 s, with no tilt left to give up, or it sinks by `safety.error_limit_m`",
        "the thrust is at its limit",
        "check the mass, the battery and both motors",
    ),
    Cause.YAW_SATURATED: Response(
        _LAND, "yaw control is at its limit for about 5 s", "yaw control is at its limit", _MOTORS
    ),
    Cause.OSCILLATION: Response(
        _OSCILLATING, "the body rates are in a limit cycle", "sustained oscillation", _MARGINS, by_load=True
    ),
    Cause.FAST_OSCILLATION: Response(
        _OSCILLATING,
        "the body rates make large half-cycles in quick succession",
        "fast-growing oscillation",
        _MARGINS,
        by_load=True,
    ),
    Cause.THRUST_OSCILLATION: Response(
        _OSCILLATING,
        "the thrust is in a limit cycle",
        "sustained oscillation in thrust",
        "check the link's delay",
        by_load=True,
    ),
    Cause.LINK_TOO_SLOW: Response(
        _LATE,
        "the delay has grown too long even for the lowest gains, or the loop has oscillated since it grew",
        "the link's delay has grown to {}, which is too much",
        "look for what loads the link or the computer",
    ),
    Cause.PX4_UNFINISHED: Response(
        _LOST_CONTROL,
        "with `--controller px4`, the flight takes far too long",
        "PX4 did not finish the mission",
        "give PX4 the gains that `coaxial autotune` learns",
    ),
    Cause.PX4_OFF_PATH: Response(
        _LOST_CONTROL,
        "with `--controller px4`, the vehicle is far from its setpoints",
        "PX4 did not keep to the path",
        "slow the mission down",
    ),
    Cause.GPS_LOST: Response(
        _LAND,
        "the GPS has had no fix for over a second",
        "the GPS is lost",
        "check its antenna and cable, and look for interference",
    ),
    Cause.GPS_POOR: Response(
        _LAND,
        "PX4 has stopped using the GPS for its poor quality",
        "the GPS is too poor to fly on: {}",
        "fly under a more open sky",
    ),
    Cause.VIBRATION: Response(
        _MUST_LAND,
        "the accelerometer clips, and PX4 then calls its position invalid",
        "vibration clips the accelerometer, so PX4 has no position",
        "balance the rotors, or mount the flight controller on dampers",
    ),
    Cause.POSITION_LOST: Response(
        _LAND,
        "PX4 has had no position aiding, or on optical flow no range, for over a second",
        "{} no longer aids the position",
        _POSITION,
    ),
    Cause.POSITION_REJECTED: Response(
        _LAND, "PX4 has rejected the position sensor for 2 s", "{} has jumped, and PX4 rejects it", _POSITION
    ),
    Cause.ESTIMATE_SLIDING: Response(
        _LAND,
        "the position moves more than the velocity explains",
        "{} has jumped, and the estimate is sliding after it",
        _POSITION,
    ),
    Cause.ESTIMATE_JUMPED: Response(
        _LAND,
        "a sensor's jumps, or the estimator's resets, add up to `safety.error_limit_m`",
        "{} in all",
        "check the GPS and barometer",
    ),
    Cause.HEIGHT_LOST: Response(
        _MUST_LAND, "PX4 has had no valid height for over a second", "the height is lost", "check the barometer"
    ),
    Cause.ATTITUDE_LOST: Response(
        _MUST_LAND, "PX4 has had no valid attitude for over a second", "PX4 calls its attitude invalid", "check the IMU"
    ),
    Cause.COMPASS_REJECTED: Response(
        _MUST_LAND,
        "PX4 has rejected the compass for 2 s",
        "PX4 rejects the compass",
        "calibrate it, away from iron and wires",
    ),
    Cause.LANDING_FAILED: Response(
        _NOT_DOWN,
        "the slow part of a landing lasts for ten minutes",
        "the landing does not come down",
        "check the height estimate",
    ),
    Cause.NOT_LANDED: Response(
        _NOT_DOWN,
        "PX4 refuses to disarm after our touchdown, and the disarm cannot be forced safely",
        "PX4 does not believe that it has landed",
        "check MPC_THR_HOVER and the barometer",
    ),
    Cause.WIND_TOO_STRONG: Response(
        _STOP,
        "the vehicle slides while most of its weight is on its feet",
        "the wind moves the vehicle on the ground, at {} of its hover thrust",
        "wait for less wind",
    ),
    Cause.TIPPED_OVER: Response(
        _STOP,
        "the vehicle tilts past 45 degrees at lift-off, too fast to be caught before 60",
        "it tipped over as it lifted off",
        "check the servos with `coaxial actuators`, and the balance",
        by_load=True,
    ),
    Cause.SERVOS_MISWIRED: Response(
        _STOP,
        "just after lift-off and under 1 m, the vehicle rolls or pitches against the cyclic",
        "it turns against the swashplate: {}",
        _WIRING,
        by_load=True,
    ),
    Cause.MOTORS_MISWIRED: Response(
        _STOP,
        "just after lift-off and under 1 m, the vehicle yaws against the motors",
        "it yaws against its command: {}",
        _WIRING,
        by_load=True,
    ),
    Cause.NO_LIFT_OFF: Response(
        _GROUNDED,
        "the vehicle has not lifted off within 2 s, after waiting for a soft start",
        "it did not lift off",
        "check the mass, the battery, and that each rotor turns the right way",
    ),
    Cause.SPIN: Response(
        _GROUNDED,
        "the yaw rate is 150 deg/s beyond its limit; just after lift-off, for 0.5 s",
        "the vehicle is in a spin",
        _MOTORS,
    ),
    Cause.TILT: Response(
        _TOPPLED,
        "the tilt is over `safety.tilt_limit_deg`",
        "tilt is over {} degrees",
        "check the servos and the blades",
        by_load=True,
    ),
    Cause.ESTIMATE_STALE: Response(
        _LOST_CONTROL,
        "the estimate is stale or not finite for 0.2 s",
        "the position estimate is {}",
        "check the link and PX4's own log",
    ),
    Cause.IMU_SILENT: Response(
        _LOST_CONTROL, "a stall of the IMU stream does not end", "the IMU stream is silent", "check the link"
    ),
    Cause.IMU_INVALID: Response(
        _LOST_CONTROL, "the IMU sends only samples that are not finite", "the IMU stream is not finite", "check the IMU"
    ),
    Cause.OUT_OF_RANGE: Response(
        _LOST_CONTROL,
        "a command is not finite, or is out of range",
        "a gyro reading or a command was out of all range",
        "check the IMU, and report it with the log",
    ),
    Cause.STICKS_LOST: Response(
        _LOST_CONTROL,
        "in `coaxial pilot`, the transmitter is lost",
        "the sticks are lost",
        "check the transmitter's battery and its range",
    ),
    Cause.OWN_LAW_FAILED: Response(_LOST_CONTROL, "a law of your own fails or is too slow", "{}", ""),
    Cause.PLANT_FAILED: Response(_LOST_CONTROL, "a simulated aircraft of your own fails", "{}", ""),
    Cause.LINK_FAILED: Response(_LOST_CONTROL, "the port fails or closes", "{}", ""),
    Cause.SOFTWARE_FAILED: Response(
        _LOST_CONTROL,
        "the companion has raised an unexpected exception",
        "the companion's software failed",
        "please report it with the log, which has the details",
    ),
    Cause.MODE_SWITCHED: Response(
        _TAKEN_OVER,
        "the pilot or a PX4 failsafe has changed the mode",
        "the pilot or a failsafe switched to {}",
        _ASK_PX4,
    ),
    Cause.DISARMED: Response(_TAKEN_OVER, "PX4 has disarmed", "the autopilot disarmed{}", _ASK_PX4),
    Cause.KILLED: Response(
        _TAKEN_OVER,
        "the kill switch or flight termination has stopped the motors",
        "the kill switch or flight termination stopped the motors{}",
        "release the switch, and inspect the aircraft",
    ),
    Cause.REBOOTED: Response(_HELPLESS, "PX4's clock starts again", "the autopilot rebooted", "check its power supply"),
}


class Alarm(NamedTuple):
    cause: Cause
    detail: str = ""
    cure: str = ""  # in place of the table's

    @property
    def symptom(self) -> str:
        return RESPONSES[self.cause].text.format(self.detail)

    @property
    def reason(self) -> str:
        cure = self.cure or RESPONSES[self.cause].cure
        return self.symptom + f"; {cure}" * bool(cure)

    @property
    def urgency(self) -> Urgency:
        return RESPONSES[self.cause].urgency


class AlarmError(CoaxialError):
    """Raises an alarm from where none can be returned."""

    def __init__(self, alarm: Alarm) -> None:
        super().__init__(alarm.reason)
        self.alarm = alarm
