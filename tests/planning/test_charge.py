"""The charge that a mission takes: as stated before the flight, as flown, and as autotune measures it."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from charge import CASES, stated_and_flown_mah
from support import coaxial, coaxial_json, configured, point

from coaxial_base.mavlink.messages import mav
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.identity import Identity
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.charge import budget
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.charge_check import check_charge
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.tuning.charge_meter import ChargeMeter

pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")
LONG = [point(0, 0, hold_s=29 * 60)]
SLOW = [("coax", "paper wind"), ("coax", "thinnest air"), ("stiff", "climb"), ("hobby", "upwind")]


@pytest.mark.parametrize(
    ("aircraft", "case"), [("hobby", "gust"), *(pytest.param(*pair, marks=pytest.mark.slow) for pair in SLOW)]
)
def test_the_stated_charge_is_a_little_over_the_flown_one(aircraft, case):
    mission, settings = CASES[case]
    stated_mah, flown_mah, outcome = stated_and_flown_mah(mission, aircraft, aircraft, settings)
    assert outcome == "completed"
    assert flown_mah < stated_mah < 1.15 * flown_mah


def test_a_measured_current_counts_and_rises_as_the_pack_empties():
    """5 A for 29 minutes is 2,417 mAh, and the margin makes it 2,560."""
    config = configured(vehicle="hobby", waypoints=LONG, capacity_mah=1e6, hover_a=5)
    plan = Plan(config.mission, config.vehicle)
    full, half = (budget(plan, config.vehicle, charge).needed_mah for charge in (1.0, 0.5))
    assert (full, half) == pytest.approx((2580, 2580 * 4.2 / 3.86), rel=0.01)


def test_check_says_that_a_small_pack_will_not_last():
    Path("long.yaml").write_text(f"waypoints: {LONG}")
    done = coaxial("check", "long.yaml", "--vehicle", "coax", "--set", "capacity_mah=1300")
    assert "it will NOT last" in done.stdout
    assert "warning: long.yaml: the charge will not last" in done.stderr
    facts = coaxial_json("check", "long.yaml", "--set", "consumption={hover_a: 5, pack_mah: 5000}")
    assert (facts["charge"]["at_end"], facts["charge_problem"]) == (pytest.approx(0.46, abs=0.01), None)


@pytest.mark.slow
def test_check_says_what_is_missing():
    assert "Give battery.cells and battery.capacity_mah, or run `coaxial autotune`" in coaxial("check", "hover").stdout


@pytest.mark.parametrize(("on_board", "level"), [(1.0, "ok"), (0.4, "warning")])
def test_preflight_budgets_the_charge_that_the_autopilot_reports(on_board, level):
    keys = {"plant.battery.charge": on_board, "waypoints": [point(0, 0, hold_s=600)]}
    config = configured(vehicle="hobby", plant="hobby", **keys)
    with open_target(config, Target()) as opened:
        checks = preflight(opened.link, config.vehicle, config.mission, config.law, config.route).checks
    assert [check.level for check in checks if check.name == "charge"] == [level]


@pytest.mark.parametrize(("waypoints", "warnings"), [(LONG, 1), ([point(5, 0)], 0)])
def test_a_real_aircraft_with_no_figures_is_warned_of_a_long_mission(waypoints, warnings):
    config = configured(waypoints=waypoints)
    identity = Identity(Platform.AIRCRAFT, True, (1, 15, 4), True, 1)
    check_charge(result := Preflight(identity, config.vehicle, plan=Plan(config.mission, config.vehicle)), 1.0)
    assert len(result.warnings) == warnings


def measured(current_a, knows_charge=True, wind_m_s=0j):
    """Two minutes on a pack of 2,000 mAh."""
    meter = ChargeMeter(telemetry := Telemetry())
    for half_s in range(240):
        percent = round(100 - current_a * half_s / 2 / 3.6 / 20) if knows_charge else -1
        report = SimpleNamespace(current_battery=round(100 * current_a), battery_remaining=percent)
        telemetry.latest[mav.MAVLINK_MSG_ID_SYS_STATUS] = report
        meter.read(half_s / 2, hovering=True)
    return meter.consumption(configured(vehicle="hobby", battery=None).vehicle, wind_m_s)


def test_the_meter_finds_the_current_of_a_full_pack_in_still_air_and_its_capacity():
    assert (measured(6).hover_a, measured(6).pack_mah) == pytest.approx((5.95, 2000), rel=0.005)
    assert measured(6, wind_m_s=5j).hover_a > 7.5
    assert (measured(6, knows_charge=False).hover_a, measured(6, knows_charge=False).pack_mah) == (6, None)


@pytest.mark.parametrize("current_a", [-1, -0.01, 0, 0.01])
def test_without_a_current_sensor_nothing_is_learnt(current_a):
    assert measured(current_a) is None
