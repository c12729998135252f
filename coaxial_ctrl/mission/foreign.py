"""Files of other tools that cannot be flown: what each is, and the way to convert it."""

import re
from pathlib import Path

from coaxial_base.errors import InputError

AS_WAYPOINTS = (
    "Write its places into a YAML mission's waypoints, as latitude_deg, longitude_deg and altitude_m above the "
    "take-off point"
)
_AS_FENCE = "Write its corners into a mission's fence.keep_in, as a polygon of latitude_deg and longitude_deg"
_AS_TABLE = "Export its positions as CSV, with the columns time_s, north_m, east_m and altitude_m"
_FENCE, _RALLY = "a fence or a polygon of Mission Planner, and no mission", "a list of rally points, and no mission"
_NO_RALLY = "They are not used, so name the mission's file"
_BY_SUFFIX = {
    ".kmz": ("a KMZ archive", "Unzip it and name the .kml inside, or save it as KML from Google Earth"),
    ".skyc": ("a Skybrush show", "Export it as CSV from Skybrush Studio, and name one drone's file"),
    ".zip": ("an archive", "Unzip it, and name the mission inside"),
    ".shp": ("a shapefile", "Import it into a survey or a corridor scan in QGroundControl, and save the .plan"),
    ".fen": (_FENCE, _AS_FENCE),
    ".poly": (_FENCE, _AS_FENCE),
    ".ral": (_RALLY, _NO_RALLY),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), ("a spreadsheet", "Save it as CSV")),
    **dict.fromkeys((".ulg", ".tlog", ".bag", ".mcap"), ("a recording, and no mission", _AS_TABLE)),
}
_BY_CONTENT = {
    r"(?m)^\W*latitude\W+longitude\W.*curvesize": ("a Litchi mission", AS_WAYPOINTS),
    r"(?m)^RALLY\s+-?\d": (_RALLY, _NO_RALLY),
    r"\A\s*#saved by (?:APM|Mission) Planner": (_FENCE, _AS_FENCE),
    r"\A(?:\s*-?\d{1,2}\.\d{4,}[ \t]+-?\d{1,3}\.\d{4,}[ \t]*\n){3}": (_FENCE, _AS_FENCE),
    r'"fileType"\s*:\s*"GeoFence"': ("a fence of QGroundControl", "Load it there with the mission, and save a .plan"),
    r'"fileType"\s*:\s*"RallyPoints"': (_RALLY, _NO_RALLY),
    r'"type"\s*:\s*"(?:Feature|FeatureCollection|LineString)"': ("GeoJSON", "Convert it: ogr2ogr -f KML line.kml FILE"),
    r"xmlns:wpml": ("a DJI wayline (WPML)", AS_WAYPOINTS),
    r"<missionitem\b": ("an INAV mission", AS_WAYPOINTS),
    r"<flight_plan\b": ("a Paparazzi flight plan", AS_WAYPOINTS),
}
_HEAD = 5000  # each of them shows itself within so many characters


def refusal(path: Path | str, what: str, cure: str) -> InputError:
    return InputError(f"{path}: is {what}. {cure}.")


def refuse_by_suffix(path: Path) -> None:
    if known := _BY_SUFFIX.get(path.suffix.lower()):
        raise refusal(path, *known)


def refuse_by_content(text: str, path: Path) -> None:
    for pattern, known in _BY_CONTENT.items():
        if re.search(pattern, text[:_HEAD], re.IGNORECASE):
            raise refusal(path, *known)
