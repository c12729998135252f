"""A mission file in any of its formats."""

import csv
import re
from pathlib import Path

from coaxial_base.errors import InputError
from coaxial_base.files.find import read_section
from coaxial_base.files.text import read_text
from coaxial_base.files.tree import Section, yaml_text
from coaxial_ctrl.mission.foreign import refuse_by_content, refuse_by_suffix
from coaxial_ctrl.mission.items import to_mission
from coaxial_ctrl.mission.lines import is_xml, read_line
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, Mission, TableKeys
from coaxial_ctrl.mission.polynomials import is_polynomials, read_polynomials
from coaxial_ctrl.mission.qgc import read_plan, read_waypoint_list
from coaxial_ctrl.mission.table import is_table, read_table

# What each format has once for each waypoint. Counting these takes a hundredth of the time of parsing.
_IN_YAML = re.compile(r"""altitude_m(?<!\waltitude_m)["' ]*:""")
_IN_PLAN = re.compile(r'"command"\s*:\s*(?:16|82)\b')
_IN_LIST = re.compile(r"\n *[1-9]\d*[ \t,;]+\d[ \t,;]+\d+[ \t,;]+(?:16|82)\b")


def read_mission(path: Path, keys: TableKeys | None = None) -> Section:
    """The keys of a mission. The content tells the format, as extensions vary."""
    refuse_by_suffix(path)
    text, keys = read_text(path), keys or TableKeys()
    if not _IN_YAML.search(text):
        refuse_by_content(text, path)
    if is_xml(text):
        return read_line(text, str(path), path.stem, keys)
    if re.match(r"\s*QGC\s+WPL", text, re.IGNORECASE):
        _refuse_too_many(_IN_LIST, text, path)
        return to_mission(read_waypoint_list(text, str(path)), str(path), path.stem).mission
    if path.suffix.lower() == ".plan" or (text.lstrip().startswith("{") and '"items"' in text):
        _refuse_too_many(_IN_PLAN, text, path)
        return to_mission(read_plan(text, str(path)), str(path), path.stem).mission
    try:
        if is_polynomials(text):
            return read_polynomials(text, str(path), path.stem, keys)
        if path.suffix.lower() in (".csv", ".tsv") or is_table(text):
            return read_table(text, str(path), path.stem, keys)
    except csv.Error as error:
        raise InputError(f"{path}: is not valid CSV: {error}. Save it again.") from None
    _refuse_too_many(_IN_YAML, re.sub(r"#(?<!\S#).*", "", text.lower()), path)
    tree = read_section(path, text)
    if "mass_kg" in tree:
        raise InputError(f"{path}: is a vehicle, not a mission. Name a mission, and give this with --vehicle.")
    if tree.get("name") is None:
        tree["name"] = path.stem
    return tree


def _refuse_too_many(waypoint: re.Pattern[str], text: str, path: Path) -> None:
    if (count := len(waypoint.findall(text))) > MAX_WAYPOINTS:
        raise InputError(f"{path}: has over {MAX_WAYPOINTS:,} waypoints: {count:,}. Split it.")


def mission_yaml(mission: Mission) -> str:
    keys = {"version": mission.version, "name": mission.name, "finish": mission.finish}
    keys |= mission.model_dump(mode="json", exclude_defaults=True, exclude=set(TableKeys.model_fields))  # applied
    return yaml_text(keys)
