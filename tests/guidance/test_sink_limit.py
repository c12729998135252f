"""In flight, a descent slows down to what the thrust in hand can stop."""

import math
from pathlib import Path

import numpy as np
import pytest
from scripted import STEP_S, state_at, times_s
from support import ROOT, configured, events_of, fly_meddled, point

from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl import connect, simulate
from coaxial_ctrl.guidance.governor import Governor
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.signals import NO_COMMAND

COAX = {"vehicle": ROOT / "tests" / "data" / "coax-measured-tuned.yaml", "plant": "coax-measured"}
LADEN = {"mass_scale": 1.1, "plant.battery.charge": 0.4}


def governed_sink_m_s(load, velocity_ned_m_s=(0.0, 0.0, 1.5), drag_m_s2=0.0, vehicle="hobby", lands=False):
    """After three seconds of this."""
    governor = Governor(True, configured(vehicle=vehicle).vehicle)
    for time_s in times_s(3):
        state = state_at(time_s)._replace(specific_force_body_m_s2=(-drag_m_s2, 0.0, -GRAVITY_M_S2))
        governor.watch(state, STEP_S, ZERO, NO_COMMAND, load)
        if lands:
            governor.steer_landing(STEP_S)
        else:
            governor.steer(state, STEP_S)
        sink_m_s = governor.slowed((ZERO, velocity_ned_m_s, ZERO, ZERO, ZERO))[1][2]
    return sink_m_s


def fastest_sink_m_s(log):
    truth = Log(Path(log)).topic("coaxial_truth")
    at_s = np.arange(truth.time_s[0], truth.time_s[-1], 0.5)
    return np.diff(np.interp(at_s, truth.time_s, truth["position_ned_m"][:, 2])).max() / 0.5


def using(thrust):
    return Load(authority=1 - thrust, thrust=thrust)


@pytest.mark.parametrize("lands", [False, True])
def test_it_slows_down_well_before_the_thrust_runs_out(lands):
    assert governed_sink_m_s(using(0.75), lands=lands) == 1.5
    assert 0.7 < governed_sink_m_s(using(0.88), lands=lands) < 1.1


@pytest.mark.parametrize("vehicle", ["hobby", "reference"])
def test_with_no_thrust_left_a_task_waits_and_a_landing_creeps_on(vehicle):
    assert governed_sink_m_s(using(1.15), vehicle=vehicle) < 0.15
    assert governed_sink_m_s(using(1.15), vehicle=vehicle, lands=True) == pytest.approx(0.5, abs=0.05)


def test_a_landing_in_a_wind_that_takes_all_its_authority_is_not_slowed():
    assert governed_sink_m_s(Load(0.0, 1.0, 1.0, 1.0), drag_m_s2=2.5, lands=True) == 1.5


def test_short_of_thrust_only_airspeed_clears_the_wake():
    shallow = 6.0, 0.0, 2.5
    assert governed_sink_m_s(using(0.6), shallow) == 2.5
    assert governed_sink_m_s(using(0.85), shallow, drag_m_s2=1.5) > 2.3
    assert governed_sink_m_s(using(0.85), shallow) < 1.5  # it flies with the wind


def test_a_descent_at_the_plans_own_limit_is_not_slowed():
    down = {"waypoints": [point(0, 0, 5)], "descent_m_s": 3, "climb_m_s": 1.5}
    assert simulate("hover", vehicle="hobby", settings=down).late_s == 0


@pytest.mark.slow
def test_a_laden_aircraft_on_a_sagging_battery_comes_down_slowly_and_lands_softly(target):
    down = {"waypoints": [point(0, 0, 20)], "descent_m_s": 3}
    summary, _ = fly_meddled(configured(law="indi-sync", **down, **COAX, **LADEN), target)
    assert summary.outcome == "completed", summary
    assert summary.touchdown_m_s < 0.8
    assert fastest_sink_m_s(summary.log) < 1.25
    assert "slowing down: too little thrust to sink so fast" in events_of(summary)


@pytest.mark.slow
def test_so_does_one_that_follows_live_setpoints(target):
    with connect(px4=target.px4, settings={"descent_m_s": 3} | LADEN, verbose=False, **COAX) as aircraft:
        aircraft.take_off(12)
        aircraft.go_to(0, 0, 1)
    assert aircraft.summary["outcome"] == "completed"
    assert fastest_sink_m_s(aircraft.summary["log"]) < 1.25


@pytest.mark.slow
def test_a_timed_dive_is_flown_late_and_outside_the_ring():
    rows = "".join(f"{tenth / 10},0,0,{8 + 7 * math.cos(tenth * math.pi / 80):.4f}\n" for tenth in range(81))
    Path("dive.csv").write_text("time_s,north_m,east_m,altitude_m\n" + rows)
    result = simulate("dive.csv", trace=True, vehicle="coax", controller="indi-sync")
    assert result.outcome == "completed"
    assert np.gradient(result.trace["position_ned_m"][:, 2], result.trace["time_s"]).max() < 1.9  # of 2.7
