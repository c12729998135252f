"""A mission file in any of its formats."""

import re
from pathlib import Path

from coaxial_base.errors import InputError
from coaxial_base.files.find import read_section
from coaxial_base.files.text import read_text
from coaxial_base.files.tree import Section, yaml_text
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, Mission, TableKeys
from coaxial_ctrl.mission.qgc import Imported, read_plan, read_waypoint_list
from coaxial_ctrl.mission.table import is_table, read_table

# What each format has once for each waypoint. Counting these takes a hundredth of the time of parsing.
_IN_YAML = re.compile(r"""altitude_m(?<!\waltitude_m)["' ]*:""")
_IN_PLAN = re.compile(r'"command"\s*:\s*(?:16|82)\b')
_IN_LIST = re.compile(r"\n *[1-9]\d*[ \t,;]+\d[ \t,;]+\d+[ \t,;]+(?:16|82)\b")


def read_mission(path: Path, keys: TableKeys | None = None) -> Section:
    """The keys of a mission. The content tells the format, as extensions vary."""
    text = read_text(path)
    if re.match(r"\s*QGC\s+WPL", text, re.IGNORECASE):
        _refuse_too_many(_IN_LIST, text, path)
        return _from_items(read_waypoint_list(text, str(path)), path)
    if path.suffix.lower() == ".plan" or (text.lstrip().startswith("{") and '"items"' in text):
        _refuse_too_many(_IN_PLAN, text, path)
        return _from_items(read_plan(text, str(path)), path)
    if path.suffix.lower() in (".csv", ".tsv") or is_table(text):
        return read_table(text, str(path), path.stem, keys or TableKeys())
    _refuse_too_many(_IN_YAML, re.sub(r"#(?<!\S#).*", "", text.lower()), path)
    tree = read_section(path, text)
    if "mass_kg" in tree:
        raise InputError(f"{path}: is a vehicle, not a mission. Name a mission, and give this with --vehicle.")
    if tree.get("name") is None:
        tree["name"] = path.stem
    return tree


def _from_items(imported: Imported, path: Path) -> Section:
    from coaxial_ctrl.mission.items import to_mission  # late, as MAVLink's tables take long to load

    return to_mission(imported, str(path), path.stem).mission


def _refuse_too_many(waypoint: re.Pattern[str], text: str, path: Path) -> None:
    if (count := len(waypoint.findall(text))) > MAX_WAYPOINTS:
        raise InputError(f"{path}: has over {MAX_WAYPOINTS:,} waypoints: {count:,}. Split it.")


def mission_yaml(mission: Mission) -> str:
    keys = {"version": mission.version, "name": mission.name, "finish": mission.finish}
    keys |= mission.model_dump(mode="json", exclude_defaults=True, exclude=set(TableKeys.model_fields))  # applied
    return yaml_text(keys)
