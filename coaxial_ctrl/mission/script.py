"""The file of a pilot's script: timed stick positions."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from coaxial_base.files.find import find, read_section
from coaxial_base.files.schema import NUMERIC, Model, Positive, Triple, Version, validate
from coaxial_base.units import ZERO
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M, Mission, Waypoint

_Angle = Annotated[float, Field(ge=-35, le=35), NUMERIC]


class Step(Model):
    duration_s: Positive
    """How long the sticks stay there."""
    roll_deg: _Angle = 0.0
    """Roll setpoint. Positive is right side down."""
    pitch_deg: _Angle = 0.0
    """Pitch setpoint. Positive is nose up."""
    yaw_rate_deg_s: Annotated[float, Field(ge=-180, le=180), NUMERIC] = 0.0
    """Yaw rate setpoint. Positive is nose right."""
    thrust: Annotated[float, Field(ge=0.3, le=2), NUMERIC] | None = None
    """Thrust, as a fraction of the weight. Left out, the altitude is held, as a pilot would."""
    moment_n_m: Triple = ZERO
    """Roll, pitch and yaw moment added after the controller, unknown to it."""


class Script(Model):
    version: Version = 1
    """Format version."""
    name: str = "Script"
    """Shown in summaries and reports."""
    altitude_m: Annotated[float, Field(ge=MIN_ALTITUDE_M, le=1000), NUMERIC] = 3.0
    """Altitude at which the script starts."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]

    def around(self, mission: Mission) -> Mission:
        """The take-off for this script, with `mission`'s fence, home and limits."""
        above = Waypoint(north_m=0, east_m=0, altitude_m=self.altitude_m, hold_s=1)
        keys = {"name": self.name, "waypoints": (above,), "finish": "hold", "takeoff_altitude_m": None}
        return mission.model_copy(update=keys)


def load_script(name: str | Path) -> Script:
    path = find("script", name)
    return validate(Script, read_section(path), str(path))
