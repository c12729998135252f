"""The warning that the flight does not send a mission's actions."""

import warnings
from typing import Any

from coaxial_base.files.text import FileWarning


def warn_of_unsent_actions(mission: dict[str, Any], source: str) -> None:
    waypoints = mission.get("waypoints")
    parts = [part for part in (mission, *(waypoints if isinstance(waypoints, list) else ())) if isinstance(part, dict)]
    if any(part.get(key) for part in parts for key in ("start_actions", "actions", "ground_actions", "end_actions")):
        warnings.warn(f"{source}: its payload actions are read, but a flight does not send them.", FileWarning, 2)
