"""The baseline for what no PX4 mission can say: our own reference, as setpoints for PX4's position controller."""

from coaxial_base.errors import InputError
from coaxial_base.mavlink.framing import send_packed
from coaxial_base.mavlink.messages import Mode, mav
from coaxial_base.units import ZERO
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.flight.handover import taken_over
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.link.connection import AUTOPILOT, Link
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.bounds_watch import Bounds
from coaxial_ctrl.signals import NO_COMMAND, Reference, State


def needs_setpoints(plan: Plan) -> bool:
    goals = [stage.goal for stage in plan.aloft if stage.goal]
    if any(goal.ground_m is not None for goal in goals):
        raise InputError("--controller px4 cannot touch down on the way. Fly that plan from QGroundControl.")
    return any(goal.on_curve or goal.nose.look_at_m for goal in goals)


class Px4Offboard(Pilot):
    """PX4 lands by itself, as it would after a mission."""

    def __init__(self, link: Link, sequencer: Sequencer, bounds: Bounds, recorder: Recorder) -> None:
        super().__init__(link, Mode.OFFBOARD, recorder)
        self._bounds = bounds
        self._sequencer, state = sequencer, link.telemetry.state()
        self._hovering = NO_COMMAND._replace(thrust_n=sequencer.context.vehicle.weight_n)  # as far as we know
        self._reference = Reference(
            state.position_ned_m, ZERO, ZERO, ZERO, ZERO, heading_rad(state.attitude_q), 0.0, False
        )

    def start(self, state: State) -> None:
        self._sequencer.start(state)

    def tick(self) -> list[Alarm]:
        link, telemetry, sequencer, recorder = self.link, self.link.telemetry, self._sequencer, self.recorder
        if alarm := taken_over(telemetry, self.mode):
            return [alarm]
        state = telemetry.state()
        if isinstance(reference := sequencer.step(state, self._hovering), Reference):
            self._reference = reference
        self.keep_alive()
        self.finished = sequencer.finished or sequencer.activity is Activity.LANDING
        alarms = []
        if recorder.sample(state, sequencer.activity, sequencer.scored_stage, reference):
            recorder.show(state, sequencer.progress())
            link.ask_status()
            sequencer.task.look(state)
            alarms = self._bounds.alarms(state)
        return [*alarms, Alarm(Cause.PX4_OFF_PATH)] if recorder.crashed else alarms

    def finish(self) -> None:
        self.hand_over(Mode.HOLD if self._sequencer.finished else Mode.LAND)

    def hand_over(self, mode: Mode) -> None:
        with self.link.at_each_sample(self.keep_alive):
            super().hand_over(mode)

    def leave(self) -> None:
        if self._sequencer.activity is not Activity.LANDING:  # the mission's own, whose cues have seen to it
            self._sequencer.context.services.stop_camera("on leaving the mission")

    def keep_alive(self) -> None:
        link, (position, velocity, acceleration, _, _, yaw_rad, yaw_rate_rad_s, _) = self.link, self._reference
        theirs_ned_m = (ours + shift for ours, shift in zip(position, link.telemetry.shift_ned_m, strict=True))
        motion = *theirs_ned_m, *velocity, *acceleration, yaw_rad, yaw_rate_rad_s
        address = link.system or 0, AUTOPILOT, mav.MAV_FRAME_LOCAL_NED
        send_packed(link.send, mav.MAVLink_set_position_target_local_ned_message, 0, *motion, 0, *address)
