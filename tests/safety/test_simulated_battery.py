"""PX4 v1.15 takes a MAVLink battery to have no time left. That is kept quiet, and only in simulation."""

from pathlib import Path

import pytest
from board import Board
from support import BUILT_IN, configured, landed_gently

from coaxial_base.px4.airframe import is_simulation_only
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.launch import targets
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.parameters import parameters_for
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.safety.preflight import preflight

MARGIN = "RTL_TIME_MARGIN"


def flown(px4, **keys):
    summary = fly(configured("hover", law="indi-sync", vehicle="stiff", **keys), Target(px4=px4), Options())
    assert landed_gently(summary)
    return summary, Path(summary.log).with_name("px4.log").read_text()


@pytest.mark.px4
def test_px4_announces_no_failsafe_at_lift_off(px4):
    summary, console = flown(px4)
    assert summary.outcome == "completed"
    assert "Takeoff detected" in console
    assert "Failsafe" not in console


@pytest.mark.px4
def test_px4_still_lands_on_a_critical_charge(px4):
    hold = [{"north_m": 0, "east_m": 0, "altitude_m": 2, "hold_s": 200}]
    levels = {"px4_BAT_LOW_THR": 0.49, "px4_BAT_CRIT_THR": 0.485, "plant.battery.charge": 0.5}
    summary, console = flown(px4, plant="stiff", waypoints=hold, **levels)
    assert "Failsafe activated" in console
    assert "battery" in summary.reason.lower()
    assert summary.flight_s < 100


@pytest.mark.parametrize(
    ("platform", "vehicle", "quiet"),
    [
        (Platform.SITL, "stiff", True),
        (Platform.SITL, "reference", False),
        (Platform.HITL, "reference", True),  # the next plant on this bench may have a battery
        (Platform.AIRCRAFT, "stiff", False),
    ],
)
def test_only_a_battery_of_the_bridge_gets_the_margin_that_no_aircraft_may_have(platform, vehicle, quiet):
    table = parameters_for(configured(vehicle=vehicle), platform)
    assert any(is_simulation_only(p.name, p.value) for p in table if p.name == MARGIN) == quiet


@pytest.mark.parametrize(
    ("margin_s", "action", "warned"), [(100, 1, []), (-86_400, 1, [MARGIN]), (-86_400, 3, [MARGIN, "COM_FLTT_LOW_ACT"])]
)
def test_preflight_finds_that_margin_on_an_aircraft(monkeypatch, margin_s, action, warned):
    config = configured()
    with open_target(config, BUILT_IN) as simulation:
        board = Board(simulation.port, RTL_TIME_MARGIN=margin_s, BAT1_CAPACITY=5000.0, COM_FLTT_LOW_ACT=action)
        monkeypatch.setattr(targets, "open_port", lambda *_: board)
        with open_target(config, Target(connect="/dev/board")) as opened:
            checked = preflight(opened.link, config.vehicle, None, config.law, config.route)
    assert [check.name for check in checked.warnings if MARGIN in str(check)] == warned
