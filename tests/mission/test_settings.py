"""A setting changes the keys that it names and no others, wherever the mission comes from."""

from pathlib import Path

import pytest
from support import coaxial
from test_qgc import LAT, LON, STEP, item, write_plan

from coaxial_base.errors import InputError
from coaxial_ctrl.launch.configuration import load_configuration, with_settings
from coaxial_ctrl.launch.settings import parse_settings
from coaxial_ctrl.mission.item import Imported, Item
from coaxial_ctrl.mission.items import to_mission
from coaxial_ctrl.mission.model import Fence, Home, Point, Zone

CENTRE = {"latitude_deg": LAT + STEP, "longitude_deg": LON}
ZONES = {"keep_out": [{"centre": CENTRE, "radius_m": 4}]}
CAPPED = Fence(ceiling_m=20, keep_out=[Zone(centre=Point(**CENTRE), radius_m=4)])


def plan():
    circle = {"inclusion": False, "circle": {"center": [*CENTRE.values()], "radius": 4}}
    return write_plan(item(22, 0, 5), item(16, 2, 5), geoFence={"circles": [circle]})


def onboard():
    waypoint = Item("item 1", 0, 16, 3, (0, 0, 0, 0, LAT + 2 * STEP, LON, 5))
    return to_mission(Imported([waypoint], (LAT, LON, 100), fence=ZONES), "the aircraft", "Onboard").mission


def waypoint_list():
    rows = f"0 1 0 16 0 0 0 0 {LAT} {LON} 100 1", f"1 0 3 16 0 0 0 0 {LAT + STEP} {LON} 5 1"
    Path("a.waypoints").write_text("\n".join(["QGC WPL 110", *rows]))
    return "a.waypoints"


def yaml():
    Path("a.yaml").write_text(f"fence: {ZONES}\nwaypoints: [{{north_m: 22, east_m: 0, altitude_m: 5}}]")
    return "a.yaml"


def mission_with(mission, *texts):
    return load_configuration(mission, settings=parse_settings(texts)).mission


@pytest.mark.parametrize("source", [plan, onboard, yaml])
@pytest.mark.parametrize("text", ["fence.ceiling_m=20", "fence={ceiling_m: 20}"])
def test_a_ceiling_keeps_the_zones(source, text):
    assert mission_with(source(), text).fence == CAPPED
    assert with_settings(load_configuration(source()), parse_settings([text])).mission.fence == CAPPED


def test_a_plan_through_its_keep_out_is_still_refused():
    assert "exclusion circle 1" in coaxial("check", plan(), "--set", "fence.ceiling_m=20", status=2).stderr


@pytest.mark.parametrize("source", [plan, onboard, waypoint_list])
def test_an_altitude_keeps_the_place_of_home(source):
    home = mission_with(source(), "home.altitude_amsl_m=7").home
    assert home == Home(latitude_deg=LAT, longitude_deg=LON, altitude_amsl_m=7)


def test_settings_merge_with_each_other_and_the_callers_stay_as_they_were():
    settings = {"fence": ZONES, "fence.ceiling_m": 20}
    assert load_configuration(settings=settings).mission.fence == CAPPED
    assert list(ZONES) == ["keep_out"]


def test_mappings_merge_at_any_depth():
    before = load_configuration(vehicle="hobby")
    rotors = with_settings(before, {"rotors": {"blades": {"chord_m": 0.0321}}}).vehicle.rotors
    blades = before.vehicle.rotors.blades.model_copy(update={"chord_m": 0.0321})
    assert rotors == before.vehicle.rotors.model_copy(update={"blades": blades})


@pytest.mark.parametrize("text", ["fence={}", "fence="])
def test_an_empty_value_removes_the_fence(text):
    assert mission_with(plan(), text).fence == Fence()


def test_a_wind_and_a_place_are_replaced_whole():
    config = load_configuration(scenario="paper-wind", settings={"look_at": {"north_m": 1, "east_m": 2}})
    config = with_settings(config, {"wind": {"dryden_m_s": 3}, "look_at": CENTRE})
    assert (config.scenario.wind.paper, config.mission.look_at) == (False, Point(**CENTRE))


def test_a_wrong_key_in_a_mapping_is_blamed_on_the_setting():
    with pytest.raises(InputError, match=r"--set fence: fence\.ceiling: unknown key\. Did you mean 'ceiling_m'"):
        mission_with(plan(), "fence={ceiling: 20}")
