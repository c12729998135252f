"""Files of other tools: read, or refused by name."""

from pathlib import Path

import pytest
from test_trajectory_formats import read, rows_of

from coaxial_base.errors import InputError
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.planning.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")
HEADER = "duration,x^0,x^1,x^2,y^0,y^1,y^2,z^0,z^1,z^2,yaw^0,yaw^1,yaw^2,"
PIECES = f"{HEADER}\n2,0,0,0.25,1,0,0,3,0,0,0,0,0,\n2,1,1,-0.25,1,0,0,3,0,0,0,0.1,0,\n"


def kml(mode, *heights_m):
    points = " ".join(f"8.5,{47 + n / 1e4},{height_m}" for n, height_m in enumerate(heights_m))
    line = f"<LineString><altitudeMode>{mode}</altitudeMode><coordinates>\n{points}\n</coordinates></LineString>"
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Placemark>{line}</Placemark></kml>'


def gpx(*heights_m):
    heights = ("" if height_m is None else f"<ele>{height_m}</ele>" for height_m in heights_m)
    points = "".join(f'<rtept lat="{47 + n / 1e4}" lon="8.5">{height}</rtept>' for n, height in enumerate(heights))
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><rte>{points}</rte></gpx>'


@pytest.mark.parametrize("text", [PIECES, "# " + PIECES.title(), PIECES.replace(",", ";").replace(".", ",")])
def test_crazyswarms_polynomials(text, vehicle):
    mission = read(text)
    assert rows_of(mission)[60] == pytest.approx((3, 1, 1.75, 3, 90 - 5.7296), abs=1e-4)
    timed = Plan(mission, vehicle).timed
    assert timed.course.motion(timed.offset_s + 1.23)[0] == pytest.approx((1, 0.25 * 1.23**2, -3), abs=0.011)
    assert rows_of(read(text, frame="nwu", altitude_offset_m=1))[-1][:4] == pytest.approx((4, 2, -1, 4))


@pytest.mark.parametrize(
    ("text", "offset_m", "heights_m", "ground_m"),
    [
        (kml("relativeToGround", 10, 12), None, [10, 12], None),
        (kml("relativeToGround", 0, 12, 0), None, [12, 12, 12], None),
        (kml("clampToGround", 400, 402), 7, [7, 7], None),
        (kml("absolute", 410, 412), -400, [10, 12], 400),
        (gpx(410, 412), -400, [10, 12], 400),
        (gpx(None, None), 7, [7, 7], None),
    ],
)
def test_a_line_on_a_map(text, offset_m, heights_m, ground_m):
    mission = read(text, "line.xml", altitude_offset_m=offset_m)
    assert ([w.altitude_m for w in mission.waypoints], mission.ground_amsl_m) == (heights_m, ground_m)
    assert mission.waypoints[1].place[:2] == (47.0001, 8.5)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", PIECES.replace("\n2,1,", "\n2,4,"), "a.csv:3: starts 3 m from where the piece before it ends"),
        ("a.csv", PIECES.replace("y^1", "v"), r"a.csv:1: has no column y\^1"),
        ("a.csv", PIECES.replace("\n2,0", "\n-2,0"), "a.csv:2: its duration is -2"),
        ("a.csv", PIECES.replace(",3,", ",0,"), "altitude_offset_m=0.5"),
        ("a.kml", kml("absolute", 410, 412), "above sea level, .* altitude_offset_m=-410"),
        ("a.gpx", gpx(410, 412), "above sea level"),
        ("a.gpx", gpx(410, None), "a.gpx: point 2: has 2 numbers"),
        ("a.kml", kml("clampToGround", 10, 12), "lies on the ground"),
        ("a.kml", kml("relativeToGround", "10,5", 12), "a.kml: point 1: has 4 numbers"),
        ("a.kml", kml("absolute", 1, 2)[:-3], "not valid XML"),
        ("a.kml", "<kml><Polygon/></kml>", "KML with no line in it"),
        ("a.gpx", "<gpx><rte><rtept/></rte><rte><rtept/></rte></gpx>", "GPX with 2 lines"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "XML entities"),
        ("a.kml", '<kml xmlns:wpml="http://www.dji.com/wpmz/1.0.2"/>', "a DJI wayline"),
        ("a.kmz", "PK\3\4\0", "a KMZ archive. Unzip it"),
        ("a.csv", "latitude,longitude,altitude(m),heading(deg),curvesize(m)\n47,8,30,0,0.2", "a Litchi mission. Write"),
        ("a.csv", "time,lat,lon,alt\n0,47,8,30", "a table of latitudes and longitudes"),
        ("a.txt", "#saved by APM Planner 1.3\n47.1 8.5\n", "Mission Planner, and no mission. .* fence.keep_in"),
        ("a.txt", "47.10000\t8.50000\n" * 4, "a fence"),
        ("a.json", '{"type": "FeatureCollection", "features": []}', "is GeoJSON"),
    ],
)
def test_the_others_are_named(name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_configuration(name)
