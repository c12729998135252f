"""The linear analysis, against the paper's table, python-control and time simulation."""

import math
from dataclasses import replace
from pathlib import Path

import control
import numpy as np
import pytest
from support import coaxial, coaxial_json, configured, controller_of, fly_meddled, plant_of

from coaxial_base.errors import InputError
from coaxial_base.scenario import Scenario
from coaxial_base.units import ZERO
from coaxial_ctrl.design.gains import Targets, loop_gains, tune
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.experiments.paper.linear import TABLE_1
from coaxial_ctrl.experiments.siso import PaperSystem, stable_range
from coaxial_ctrl.experiments.stability import family
from coaxial_ctrl.signals import Law, Reference, State


@pytest.mark.parametrize("k_delta", TABLE_1)
def test_table_1(k_delta):
    gain_db, gain_at, phase_deg, phase_at, poles = TABLE_1[k_delta]
    found = coaxial_json(
        "stability", "--delay-samples", 5, "--period", 0.02, "--plant-pole", 0.5, "--gain", 11, "--k-delta", k_delta
    )
    assert found["gain_margin_db"] == pytest.approx(gain_db, abs=0.02)
    assert found["phase_margin_deg"] == pytest.approx(phase_deg, abs=0.1)
    assert (found["gain_margin_rad_s"], found["phase_margin_rad_s"]) == pytest.approx((gain_at, phase_at), abs=0.06)
    ours = np.array([complex(*pole) for pole in found["open_loop_poles"]])
    assert len(ours) == 7
    assert all(np.abs(ours - pole).min() <= 0.001 for pole in poles)
    assert found["stable"] == (k_delta < 0.2)
    assert found["k_delta_range"] == pytest.approx((0.0105, 0.1755), abs=0.0005)


@pytest.mark.parametrize(("m", "period_s", "highest"), [(3, 0.03, 0.40), (5, 0.02, 0.231), (10, 0.01, 0.115)])
def test_fig_5(m, period_s, highest):
    assert stable_range(PaperSystem(m, period_s, 0.5, 5).loop)[1] == pytest.approx(highest, abs=0.003)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("m", "f", "k_delta"), [(5, 0.5, 0.1), (3, -2, 0.2), (5, 0, 0.08), (1, 0, 0.5)])
def test_against_python_control_from_the_block_diagram(m, f, k_delta):
    z, plant = control.tf([1, 0], [1], 0.02), control.c2d(control.tf([3], [1, -f]), 0.02)
    slope = (1 - z**-2) * z ** (1 - m) / 0.04
    theirs = control.minreal(k_delta * 11 * plant / (k_delta * plant * slope + 3 * (1 - 1 / z)), verbose=False)
    ours = PaperSystem(m, 0.02, f, 11).loop(k_delta)
    gain, phase_deg, *_ = control.stability_margins(control.frd(theirs, np.geomspace(0.5, 100, 4000), smooth=True))
    assert ours.margins().gain_margin_db == pytest.approx(20 * math.log10(gain), abs=0.02)
    assert ours.margins().phase_margin_deg == pytest.approx(phase_deg, abs=0.1)
    assert all(np.abs(control.feedback(theirs).poles() - pole).min() < 1e-3 for pole in ours.closed_poles())


def test_the_vehicles_margins_against_python_control(vehicle):
    model = HoverModel(vehicle, Law.INDI, 0.012, (0.35, 0.35, 0.25))
    loop = model.loop(loop_gains(model), 0)
    a, b, c, d = loop.block.states()  # the margins come from the transfer functions, and the poles from these
    theirs = control.ss(a, b[:, None], c[None], d, 0.005)
    gain, phase_deg, *_ = control.stability_margins(control.frd(theirs, np.geomspace(8, 100, 2000), smooth=True))
    assert (loop.margins().gain_margin_db, loop.margins().phase_margin_deg) == pytest.approx(
        (20 * math.log10(gain), phase_deg), abs=0.05
    )
    assert np.abs(loop.closed_poles()).max() == pytest.approx(np.abs(control.feedback(theirs).poles()).max())


@pytest.mark.parametrize("f", [0.5, 0.0])
def test_the_papers_loop_in_time(f):
    """Eq. 23, stepped by hand, on each side of the predicted limit."""

    def final_error(k_delta):
        decay, held = math.exp(f * 0.02), 0.02 * (math.expm1(f * 0.02) / (f * 0.02) if f else 1)
        x, u = [0.0] * 7, 0.0
        for _ in range(4000):
            u += k_delta * (11 * (1 - x[-1]) - (x[-5] - x[-7]) / 0.04)
            x.append(decay * x[-1] + held * u)
        return np.abs(np.array(x[-50:]) - 1).max()

    low, high = stable_range(PaperSystem(5, 0.02, f, 11).loop)
    assert (low > 0) == (f > 0)
    assert final_error(0.97 * high) < 1e-3 < 1e3 < final_error(1.03 * high)


def grows(vehicle, law, gains, zeta=1.0):
    """The flying law on the nonlinear plant, two samples late and without noise, after a nudge in roll."""
    plant, controller = plant_of(vehicle, Scenario(moment_scale=zeta)), controller_of(vehicle, law, gains, 0.01)
    plant.position_ned_m, under_way, rates = (0, 0, -100), [], []
    for tick in range(4000):
        motion = plant.position_ned_m, plant.velocity_ned_m_s, plant.attitude_q, plant.rates_body_rad_s
        state = State(0.005 * tick, *motion, plant.specific_force_body_m_s2)
        under_way.append(controller.step(state, Reference((0, 0, -100), *[ZERO] * 4, 0, 0, True)))
        if len(under_way) > 2:
            plant.drive(under_way[-3].motors, under_way[-3].servos)
        plant.step(0.005, moment_body_n_m=(1e-6 * (tick == 1000), 0, 0))
        rates.append(abs(plant.rates_body_rad_s[0]))
    return max(rates[-500:]) > max(rates[1000:1500])


def test_the_flying_loop_in_time():
    vehicle = configured(area_m2=0, rotor_n_s_m=0).vehicle
    model = HoverModel(vehicle, Law.INDI, 0.01)
    gains = loop_gains(model)
    low, high = stable_range(family(model, gains, 0))
    tried = [gains._replace(k_delta=(k, 0.08, 0.05)) for k in (0.9 * low, 1.1 * low, 0.95 * high, 1.05 * high)]
    assert [grows(vehicle, Law.INDI, gains) for gains in tried] == [True, False, False, True]

    model = replace(model, law=Law.INDI_SYNC)
    gains = loop_gains(model)
    zeta = 10 ** (model.loop(gains, 0).margins().gain_margin_db / 20)
    assert [grows(vehicle, Law.INDI_SYNC, gains, share * zeta) for share in (0.95, 1.05)] == [False, True]


@pytest.mark.slow
def test_a_vehicle_gets_a_recommendation_and_plots():
    near, far = (
        coaxial_json("stability", "--vehicle", "reference", "--delay-ms", ms, "--plot", "a.png") for ms in (5, 30)
    )
    assert far["k_delta_range"][1] < near["k_delta_range"][1]
    assert all(far["k_delta_range"][0] < k < far["k_delta_range"][1] for k in far["recommended_k_delta"])
    assert Path("a.png").read_bytes()[:4] == b"\x89PNG"
    assert "NO" in coaxial("stability", "--vehicle", "reference", "--k-delta", 0.6).stdout


@pytest.mark.parametrize("name", ["reference", "small", "large"])
@pytest.mark.slow
def test_tune_keeps_the_stated_margins(name):
    found = coaxial_json("tune", "--vehicle", name, "--delay-ms", 15, "--gain-margin-db", 7, "--phase-margin-deg", 28)
    for loop, m in found["margins"].items():
        gain_db, phase_deg = (9.5, 45) if loop.startswith("PX4") else (7, 28)
        assert m["stable"]
        assert min(m["gain_margin_db"], m["lower_gain_margin_db"] or math.inf) >= gain_db
        assert m["phase_margin_deg"] >= phase_deg


@pytest.mark.slow
def test_tune_says_when_it_cannot(vehicle):
    with pytest.raises(InputError, match="no gains give roll and pitch"):
        tune(HoverModel(vehicle, Law.INDI, 0.2), Targets(20, 70))


@pytest.mark.parametrize("law", ["indi", "indi-sync"])
@pytest.mark.parametrize("name", ["reference", "small", "large"])
@pytest.mark.slow
def test_each_vehicle_flies_the_square_on_tuned_gains(target, name, law):
    coaxial("tune", "--vehicle", name, "--out", "tuned.yaml")
    summary, _ = fly_meddled(configured(scenario="paper-wind", law=law, vehicle="tuned.yaml"), target)
    print(name, law, summary)
    assert summary.outcome == "completed"
    assert summary.touchdown_m_s < 1
    assert summary.d_ave_m < (0.15 if law == "indi" else 0.04)
