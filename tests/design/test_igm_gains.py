"""IGM on real rotors: its lead on the cyclic, the search for its gains, and who else flies on them."""

from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT, coaxial_json, configured, controller_of

from coaxial_base.files.tree import yaml_text
from coaxial_base.units import ZERO
from coaxial_base.vehicle import Gains, Vehicle
from coaxial_ctrl import simulate
from coaxial_ctrl.design.delay_schedule import delay_schedule
from coaxial_ctrl.design.gains import LEAST_TARGETS, loop_gains
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.design.search import best_gains
from coaxial_ctrl.signals import NO_COMMAND, Law, LoopGains
from coaxial_ctrl.tuning.learner import TARGETS
from sim_bridge.random_aircraft import draw

DT = 0.005


def model_of(vehicle, law=Law.INDI):
    return HoverModel(vehicle, law, 0.006, fallback_gains(vehicle).rate_p)


def tuned(name, gains):
    return configured(vehicle=ROOT / f"tests/data/{name}-tuned.yaml").vehicle.model_copy(update={"gains": gains})


def least_score(model, gains, targets):
    return min(targets.score(margins) for margins in model.margins(gains).values())


@pytest.mark.parametrize("k4", [0.0, 2.0])
def test_the_lead_overdrives_the_cyclic_at_first_and_ends_on_the_moment_of_eq_22(vehicle, k4):
    """One increment of 0.08 x 0.012 kg m2 x 6 rad/s2, and none after it."""
    gains = LoopGains(*((k,) * 3 for k in (1.0, 2.0, 3.0, 6.0, 0.08)), k4=(k4, k4, 0.0))
    controller, last, moments_n_m = controller_of(vehicle, Law.INDI, gains), NO_COMMAND, []
    for tick in range(100):
        controller.law.observe(tick * DT, DT, ZERO, last, True)
        controller.law.rate_loop.track(DT, (float(tick == 0), 0.0, 0.0), ZERO)
        last = controller.allocator.allocate(vehicle.weight_n, controller.law.moment_n_m(DT, last), True)
        moments_n_m.append(last.moment_body_n_m[0])
    assert (moments_n_m[0], moments_n_m[-1]) == pytest.approx(((1 + k4) * 0.00576, 0.00576))


def test_the_lead_takes_nothing_back_for_what_the_cyclic_did_on_the_ground(vehicle):
    gains = LoopGains(*((k,) * 3 for k in (1.0, 2.0, 3.0, 6.0, 0.08)), k4=(2.0, 2.0, 0.0))
    controller = controller_of(vehicle, Law.INDI, gains)
    held = controller.allocator.allocate(vehicle.weight_n, (0.1, 0.0, 0.0), False)
    for tick in range(100):
        controller.law.observe(tick * DT, DT, ZERO, held, tick == 99)
    assert controller.law.moment_n_m(DT, held)[0] == pytest.approx(0.1)


def test_the_search_finds_autotunes_margins_for_the_measured_coax():
    model = model_of(configured(vehicle="coax-measured").vehicle)
    assert least_score(model, best_gains(model, TARGETS, keep_force_filter=True).gains, TARGETS) >= 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10, 16))
def test_and_for_generated_aircraft(seed):
    model = model_of(Vehicle.model_validate(draw(seed)[0]))
    assert least_score(model, best_gains(model, TARGETS, keep_force_filter=True).gains, TARGETS) >= 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coax-measured", "coax", "hobby", "stiff"])
def test_a_shipped_aircraft_flies_with_no_options(name):
    flight = coaxial_json("fly", "hover", "--vehicle", name)
    assert (flight["outcome"], flight["controller"]) == ("completed", "indi")


@pytest.mark.slow
def test_slow_servos_hold_the_path_in_wind():
    """Without the lead, the best gains are 10 cm off."""
    Path("bare.yaml").write_text(yaml_text(tuned("hobby", Gains()).model_dump(mode="json", exclude_none=True)))
    assert simulate(controller="indi", vehicle="bare.yaml", plant="hobby", scenario="field").d_ave_m < 0.04


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 8])
def test_the_cyclics_side_force_does_not_rock_a_strongly_damped_aircraft(seed):
    """It does so at 1 Hz on the first, and at 4 Hz on the second, if the search leaves that loop out."""
    Path("aircraft.yaml").write_text(yaml_text(draw(seed)[0]))
    result = simulate(controller="indi", vehicle="aircraft.yaml", scenario="paper-wind")
    assert (result.outcome, result.oscillating) == ("completed", False)
    assert result.d_ave_m < 0.1


def test_ndi_slows_gains_that_count_on_the_lead():
    led = Gains(k0=1.1, k1=2.3, k2=(7, 7, 4), k3=(2.5, 2.5, 8), k_delta=0.034, k4=(3, 3, 0), rate_filter_hz=(5, 5, 15))
    model = model_of(tuned("hobby", led), Law.NDI)
    as_written = loop_gains(replace(model, law=Law.INDI))
    assert least_score(model, as_written, LEAST_TARGETS) < 1 <= least_score(model, loop_gains(model), LEAST_TARGETS)


def test_a_much_slower_link_is_flown_on_igm_with_its_lead():
    model = model_of(tuned("stiff", Gains()), Law.INDI_SYNC)
    assert delay_schedule(model, loop_gains(model)).entries[-1].law == Law.INDI
