"""A mission file in any of its formats."""

import re
from pathlib import Path

from coaxial_base.errors import InputError
from coaxial_base.files.find import read_section
from coaxial_base.files.text import read_text
from coaxial_base.files.tree import Section, yaml_text
from coaxial_ctrl.mission.items import to_mission
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.qgc import read_plan, read_waypoint_list
from coaxial_ctrl.mission.table import is_table, read_table


def read_mission(path: Path) -> Section:
    """The keys of a mission. The content tells the format, as extensions vary."""
    text = read_text(path)
    if re.match(r"\s*QGC\s+WPL", text, re.IGNORECASE):
        return to_mission(read_waypoint_list(text, str(path)), str(path), path.stem).mission
    if path.suffix.lower() == ".plan" or (text.lstrip().startswith("{") and '"items"' in text):
        return to_mission(read_plan(text, str(path)), str(path), path.stem).mission
    if path.suffix.lower() in (".csv", ".tsv") or is_table(text):
        return read_table(text, str(path), path.stem)
    tree = read_section(path, text)
    if "mass_kg" in tree:
        raise InputError(f"{path}: is a vehicle, not a mission. Name a mission, and give this with --vehicle.")
    if tree.get("name") is None:
        tree["name"] = path.stem
    return tree


def mission_yaml(mission: Mission) -> str:
    keys = {"version": mission.version, "name": mission.name, "finish": mission.finish}
    keys |= mission.model_dump(mode="json", exclude_defaults=True)
    return yaml_text(keys)
