"""A task: what is flown between the take-off and the landing."""

from pathlib import Path
from typing import NamedTuple

from mypy_extensions import mypyc_attr

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import roll_pitch_rad
from coaxial_ctrl.control.features import NO_FEATURES, Features
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.guidance.governor import Governor
from coaxial_ctrl.guidance.heading import Heading
from coaxial_ctrl.guidance.rejoin import Rejoin
from coaxial_ctrl.link.orders import SpeedOrder
from coaxial_ctrl.mission.actions import Action
from coaxial_ctrl.phases import Event, Phases
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.course import Motion
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.sensing.contact import ContactJudge
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, Reference, State


class Done(NamedTuple):
    """What a task gives in place of a reference, when it is over."""

    rest_ned_m: Vec3 | None = None  # where its reference has come to rest; without it, the landing brakes first
    ground_m: float | None = None  # asks to touch down at this altitude, take off again, and then go on
    at_home: bool = False  # the ground is that of the take-off, whatever the mission says of its own landing


@mypyc_attr(allow_interpreted_subclasses=True)
class Services:
    """What a task may ask of the flight. These do nothing, as in a headless one."""

    def __init__(self, folder: Path, lag_s: float) -> None:
        self.folder = folder  # of the log
        self.lag_s = lag_s  # how far the vehicle trails its reference by design, as it does without feed-forward

    def event(self, text: str, warning: bool = False, aloud: bool = False) -> None:
        """Tell the pilot and the log; and a ground station, if it is a warning or said `aloud`."""

    def heading_for(self, waypoint: int) -> None:
        """Tell a ground station."""

    def left_before(self, waypoint: int) -> None:
        """PX4 has the vehicle now, and should it go on with the mission, then there."""

    def moved_to(self, waypoint: int) -> int | None:
        """Where the mission goes on, if that is no longer the waypoint before which we left it."""
        return None

    def speed_order(self) -> SpeedOrder | None:
        """Each is given once."""
        return None

    def act(self, where: str, actions: tuple[Action, ...]) -> None:
        """Have the payload do these, in order. It does not wait for them."""

    def is_delivering(self) -> bool:
        """A gripper or a winch has not yet answered that it is done."""
        return False

    def stop_camera(self, why: str) -> None:
        """Whatever photographs or video are running."""

    def follow(self, plan: Plan | None) -> None:
        """Score against this plan, and keep to its fence as well, until None ends that."""

    def stand_by(self, tuning: Tuning) -> None:
        """Run another controller beside the active one."""

    def switch_controller(self) -> None:
        """Exchange those two."""


class Context:
    """What the sequencer and its tasks share. Their places count from the take-off point, a state's do not."""

    def __init__(self, plan: Plan, vehicle: Vehicle, origin_ned_m: Vec3, features: Features = NO_FEATURES) -> None:
        self.plan, self.vehicle, self.origin_ned_m, self.features = plan, vehicle, origin_ned_m, features
        self.phases, self.contact = Phases(), ContactJudge(origin_ned_m[2])
        self.load = Load(hover_thrust_n=vehicle.weight_n)
        self.heading, self.governor = Heading(vehicle), Governor(features.governor, vehicle)
        self.services = Services(Path(), 0.0)
        self.rejoin: Rejoin | None = None
        self.alarm: Alarm | None = None  # a task may raise one here, and fly on until it is answered
        self.planned_s = plan.duration_s  # from arming to the touchdown, without what the governor loses

    def place_ned_m(self, state: State) -> Vec3:
        north_m, east_m, down_m = state.position_ned_m
        n0, e0, d0 = self.origin_ned_m
        return north_m - n0, east_m - e0, down_m - d0

    def reference(self, motion: Motion) -> Reference:
        """`motion` is by the plan's clock, which runs at the governor's pace."""
        motion = self.governor.slowed(motion)
        return self.unslowed(motion if self.rejoin is None else self.rejoin.added_to(motion))

    def unslowed(self, motion: Motion) -> Reference:
        (n, e, d), velocity, acceleration, jerk, snap = motion
        n0, e0, d0 = self.origin_ned_m
        position, heading = (n0 + n, e0 + e, d0 + d), self.heading
        return Reference(
            position, velocity, acceleration, jerk, snap, heading.yaw_rad, heading.rate_rad_s, self.phases.in_the_air
        )


def grounded(state: State, thrust_n: float) -> AttitudeReference:
    """It asks for the attitude that it has, so as not to push against the ground."""
    roll_rad, pitch_rad = roll_pitch_rad(state.attitude_q)
    return AttitudeReference(roll_rad, pitch_rad, 0.0, thrust_n, False)


@mypyc_attr(allow_interpreted_subclasses=True)
class Task:
    """Only `step` must be written. The sequencer passes the attributes on."""

    def __init__(self, context: Context, activity: Activity) -> None:
        self.context, self.activity = context, activity
        self.injection: Injection | None = None
        self.scored_stage: int | None = None  # of the plan, while the flight is scored against it
        self.scheduled: Reference | None = None  # what it is scored against, where that is not its reference
        self.take_off_altitude_m = -context.plan.aloft[0].leg.end_ned_m[2]  # when it is switched in on the ground
        self.starts_on_ground = False  # then it takes off and lands by itself, and gives those events

    def step(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Done | Event:
        """At every sample, from the top of the take-off or from the end of the task before."""
        raise NotImplementedError

    def during_take_off(self, state: State, dt_s: float, last: Command) -> Injection | None:
        """At every sample of the take-off that comes before it, from lift-off on."""
        return None

    def leave(self, before_touching_down: bool) -> None:
        """PX4 has the vehicle, or the flight is over. The landing on the way that it asked for may be unfinished."""

    def wants_lift_off(self, state: State) -> bool:
        """Asked while PX4 is armed in Offboard on the ground."""
        return True

    def take_up(self, state: State) -> None:
        """It gets the vehicle from PX4, anywhere. On the ground, its next step comes at the top of a take-off."""

    def look(self, state: State) -> None:
        """Ten times a second, until the flight ends, and off the critical path."""

    def backs_off(self, state: State) -> bool:
        """For an oscillation while it flies. Gives whether the task has a cure of its own for that."""
        return False

    def progress(self) -> float:
        """From 0 to 1."""
        return 0.0

    def going_on_from(self) -> int | None:
        """Asked at the end: the waypoint at which another flight should start, if any is left."""
        return None

    def failure(self) -> Alarm | None:
        """Asked at the end: why the flight does not count as completed."""
        return None
