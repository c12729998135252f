"""The task of playing a pilot's script."""

from math import radians

from coaxial_base.units import GRAVITY_M_S2
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.control.limits import MIN_TILT_COSINE
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.mission.script import Script
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, State

_HEIGHT_GAIN_1_S2, _SINK_GAIN_1_S = 2.0, 2.5  # as a pilot holds the height: 1.4 rad/s, well damped


def scripted(context: Context, script: Script) -> Sequencer:
    """On a plan made from `script.around`."""
    return Sequencer(context, [MissionTask(context, scored=False), ScriptTask(context, script)])


class ScriptTask(Task):
    def __init__(self, context: Context, script: Script) -> None:
        super().__init__(context, Activity.PILOT)
        self._steps, self._played, self._mass_kg = script.steps, 0, context.vehicle.mass_kg
        self._step_ends_s = self._hold_down_m = self._trim_n = 0.0

    def progress(self) -> float:
        return self._played / len(self._steps)

    def step(self, state: State, dt_s: float, last: Command) -> AttitudeReference | Done:
        if not self._played:
            self._hold_down_m, self._trim_n = state.position_ned_m[2], last.thrust_n * tilt_cosine(state.attitude_q)
        if state.time_s >= self._step_ends_s:
            if self._played == len(self._steps):
                return Done()
            self._step_ends_s = state.time_s + self._steps[self._played].duration_s
            self._played += 1

        step = self._steps[self._played - 1]
        self.injection = Injection(step.moment_n_m) if any(step.moment_n_m) else None
        if step.thrust is None:
            low_m = state.position_ned_m[2] - self._hold_down_m
            up_m_s2 = _HEIGHT_GAIN_1_S2 * low_m + _SINK_GAIN_1_S * state.velocity_ned_m_s[2]
            thrust_n = (self._trim_n + self._mass_kg * up_m_s2) / max(tilt_cosine(state.attitude_q), MIN_TILT_COSINE)
        else:
            thrust_n = step.thrust * self._mass_kg * GRAVITY_M_S2
        return AttitudeReference(
            radians(step.roll_deg), radians(step.pitch_deg), radians(step.yaw_rate_deg_s), thrust_n, True
        )
