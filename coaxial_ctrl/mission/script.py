"""A pilot's sticks as a timed script, with an automatic take-off before it and a landing after."""

from math import cos, radians
from pathlib import Path
from typing import Annotated

from pydantic import Field

from coaxial_base.files.find import find, read_section
from coaxial_base.files.schema import NUMERIC, Model, Positive, Triple, Version, validate
from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_rad
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M, Mission, Waypoint
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.signals import AttitudeReference, Injection, Reference, State

_Angle = Annotated[float, Field(ge=-35, le=35), NUMERIC]
_HEIGHT_GAIN_1_S2, _SINK_GAIN_1_S = 2.0, 2.5


class Step(Model):
    duration_s: Positive
    """How long the sticks stay there."""
    roll_deg: _Angle = 0.0
    """Right wing down."""
    pitch_deg: _Angle = 0.0
    """Nose up."""
    yaw_rate_deg_s: Annotated[float, Field(ge=-180, le=180), NUMERIC] = 0.0
    """Nose right."""
    thrust: Annotated[float, Field(ge=0.3, le=2), NUMERIC] | None = None
    """As a share of the weight. Left out, the altitude is held, as a pilot would."""
    moment_n_m: Triple = ZERO
    """Roll, pitch and yaw moment added after the controller, unknown to it."""


class Script(Model):
    version: Version = 1
    """Format version."""
    name: str = "Script"
    """Shown in summaries and reports."""
    altitude_m: Annotated[float, Field(ge=MIN_ALTITUDE_M, le=1000), NUMERIC] = 3.0
    """Where the script starts."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]

    def around(self, mission: Mission) -> Mission:
        """The take-off for this script, with `mission`'s fence, home and limits."""
        above = Waypoint(north_m=0, east_m=0, altitude_m=self.altitude_m, hold_s=1)
        keys = {"name": self.name, "waypoints": (above,), "finish": "hold", "takeoff_altitude_m": None}
        return mission.model_copy(update=keys)


def load_script(name: str | Path) -> Script:
    path = find("script", name)
    return validate(Script, read_section(path), str(path))


class ScriptedPilot(Guidance):
    """Flies a plan made from `script.around`."""

    def __init__(self, guidance: Guidance, vehicle: Vehicle, script: Script) -> None:
        super().__init__(guidance.plan, vehicle, guidance.origin_ned_m)
        self._mass_kg = vehicle.mass_kg
        self._script, self._played = script, 0
        self._step_ends_s = self._hold_down_m = self._trim_n = 0.0

    @property
    def progress(self) -> float:
        return self._played / len(self._script.steps)

    @property
    def scored_stage(self) -> int | None:
        return None

    def step(self, state: State, thrust_n: float) -> Reference | AttitudeReference:
        if self.phase is Phase.HOLDING:
            self.phase, self._hold_down_m = Phase.PILOT, state.position_ned_m[2]
            self._trim_n = thrust_n * cos(tilt_rad(state.attitude_q))
        if self.phase is Phase.PILOT and state.time_s >= self._step_ends_s:
            if self._played == len(self._script.steps):
                self.land_now(state)
            else:
                self._step_ends_s = state.time_s + self._script.steps[self._played].duration_s
                self._played += 1
        if self.phase is not Phase.PILOT:
            reference = super().step(state, thrust_n)
            self.finished = self.finished and self.phase is Phase.LANDED
            return reference

        step = self._script.steps[self._played - 1]
        self.injection = Injection(step.moment_n_m) if any(step.moment_n_m) else None
        if step.thrust is None:
            low_m = state.position_ned_m[2] - self._hold_down_m
            up_m_s2 = _HEIGHT_GAIN_1_S2 * low_m + _SINK_GAIN_1_S * state.velocity_ned_m_s[2]
            thrust_n = (self._trim_n + self._mass_kg * up_m_s2) / max(cos(tilt_rad(state.attitude_q)), 0.5)
        else:
            thrust_n = step.thrust * self._mass_kg * GRAVITY_M_S2
        return AttitudeReference(
            radians(step.roll_deg), radians(step.pitch_deg), radians(step.yaw_rate_deg_s), thrust_n, True
        )
