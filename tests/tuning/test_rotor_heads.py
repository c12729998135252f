"""The fit on the exact response of published rotor heads, and the take-off law's bank of models."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, configured

from coaxial_base.errors import InputError
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.model_bank import ModelBank
from coaxial_ctrl.design.gain_sets import best_gain_sets
from coaxial_ctrl.guidance.excitation import Multisine
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning import learner
from coaxial_ctrl.tuning.flybar import flybar_problem
from coaxial_ctrl.tuning.identify import identify
from coaxial_ctrl.tuning.parameters import bound_warnings, learnt_parameters
from coaxial_ctrl.tuning.recording import Recording, Signal
from coaxial_ctrl.tuning.vehicle_file import identified_vehicle

DT, SERVO_S, DELAY_S = 0.005, 0.015, 0.015
TIME_S = np.arange(0, 48, DT)
# Disc lags and dampings in roll and pitch: the first three from Rotorflight's simulator, the last from ArduPilot's.
HEADS = {
    "OMP M5": ((0.018, 0.063), (32, 20)),
    "OMP M7R": ((0.035, 0.081), (42, 30)),
    "Protos 380": ((0.023, 0.071), (63, 31)),
    "Blade 360": ((0.035, 0.035), (181, 28)),
}


def flown(lags_s, dampings_1_s, effectiveness, phase_deg=0.0, flybar_1_s2=0.0):
    """Whole periods of the multisine, through the head's response. A command is held, and so half a step late."""
    multisine = Multisine([0.05, 0.05, 0.0, 0.0])
    cyclic = np.array([multisine.at(8 + time_s, 1e9).moment_body_n_m[:2] for time_s in TIME_S]).T
    s, turn = 2j * np.pi * np.fft.rfftfreq(len(TIME_S), DT), cmath.rect(1, math.radians(phase_deg))
    driving = np.fft.rfft(np.array([[turn.real, -turn.imag], [turn.imag, turn.real]]) @ cyclic)
    driving *= np.array(effectiveness)[:, None] * np.exp(-s * (DELAY_S + DT / 2)) / (1 + s * SERVO_S)
    body = s * (1 + s * np.array(lags_s)[:, None]) + np.array(dampings_1_s)[:, None] + flybar_1_s2 / (s + 1.25)
    imu = np.random.default_rng(0).normal(0, 1e-4, (len(TIME_S), 6)) + np.array([0, 0, 0, 0, 0, -9.81])
    imu[:, :2] += np.fft.irfft(driving / body).T
    probes = np.column_stack([*cyclic, 0 * TIME_S, 0 * TIME_S])
    commands, span_s = Signal(TIME_S, probes + np.array([0, 0, 0, 0.5])), (0.0, TIME_S[-1])
    return Recording(Signal(TIME_S, imu), commands, Signal(TIME_S, probes), span_s, span_s, None, 0.0, 0.006, True)


@pytest.mark.parametrize("name", HEADS)
def test_a_published_head_is_found_within_its_intervals_and_without_a_flybar(vehicle, name):
    lags_s, dampings_1_s = HEADS[name]
    found = identify(flown(lags_s, dampings_1_s, [2 * damping for damping in dampings_1_s]), vehicle)
    for axis, lag_s, damping_1_s in zip(("roll", "pitch"), lags_s, dampings_1_s, strict=True):
        for key, true in ((axis, 2 * damping_1_s), (f"{axis}_lag_s", lag_s), (f"{axis}_damping", damping_1_s)):
            value, low, high, _ = found.cyclic[key]
            assert low < true < high, key
            assert value == pytest.approx(true, rel=0.1), key
    disc = identified_vehicle(vehicle, found)["disc"]
    assert "bar" not in disc
    assert disc["lag_s"] == pytest.approx(list(lags_s) if lags_s[0] != lags_s[1] else lags_s[0], rel=0.1)


def test_a_flybar_is_found(vehicle):
    x = identify(flown((0.02, 0.02), (12, 12), (50, 50), flybar_1_s2=100), vehicle).cyclic
    assert (x["roll_flybar"].value, x["flybar_1_s"].value) == pytest.approx((100, 1.25), rel=0.1)


def test_the_intervals_span_two_models_that_have_one_response(vehicle):
    """The poles are at 67, 30 and 10 /s. With the servo's at 30, the disc lags 1/77 s and the damping is 670/77."""
    x = identify(flown((0.025, 0.025), (7.5, 7.5), (50, 50)), vehicle).cyclic
    assert (x["servo_lag_s"].value, x["roll"].value) == pytest.approx((SERVO_S, 50), rel=0.1)
    assert x["servo_lag_s"].high > 1 / 30
    assert x["roll_lag_s"].low < 1 / 77
    assert x["roll_damping"].high > 670 / 77


def test_a_slow_disc_with_little_damping_gets_gains_that_hold_it_in_wind(vehicle):
    """With the full margins its loop would be so slow that a wind rocks it."""
    found = identify(flown((0.018, 0.07), (2.5, 2), (50, 50)), vehicle)
    learnt = Vehicle.model_validate(identified_vehicle(vehicle, found))
    sets = learner.gain_sets(learnt, found, [Law.INDI_SYNC])
    slow = best_gain_sets(learnt, 0.006, learner.TARGETS, found.vibration, [])
    assert sets.error_m < slow.error_m / 2
    assert slow.vehicle_keys()["control"]["exact_feed_forward"], slow.error_m
    assert "exact_feed_forward" not in sets.vehicle_keys()["control"], sets.error_m
    margins = sets.model(Law.INDI_SYNC).margins(sets.laws[Law.INDI_SYNC])
    assert min(row.spare_db for row in margins.values()) > 5.25  # 5.5, less the 3% that the search allows a peak


def test_a_weakly_damped_flybar_gets_gains_that_hold_on_slowed_rotors():
    """On the gains in its file, a strong wind rocks it in nearly every flight."""
    path = ROOT / "tests" / "data" / "weakly-damped-flybar-tuned.yaml"
    vehicle = configured(vehicle=path).vehicle
    slowed = configured(vehicle=path, **{"disc.lag_s": 1.35 * vehicle.disc.lags_s[0]}).vehicle
    sets = best_gain_sets(vehicle, 0.006, learner.TARGETS, wanted=[])
    model, frequencies_rad_s = sets.model(Law.INDI_SYNC), np.geomspace(1, 100, 200)
    q = np.exp(-1j * DT * frequencies_rad_s)
    loop = model.loop(sets.laws[Law.INDI_SYNC], 1).response(frequencies_rad_s)
    loop *= replace(model, vehicle=slowed).plant(1).at(q) / model.plant(1).at(q)  # the law does not know of it
    assert np.abs(1 / (1 + loop)).max() < 2.6


@pytest.mark.slow
def test_where_a_flybar_leaves_no_gains_it_is_named(vehicle):
    found = identify(flown((0.02, 0.02), (12, 12), (50, 50)), vehicle)  # only for its delay and vibration
    diverging = configured(vehicle=ROOT / "tests" / "data" / "diverging-flybar.yaml").vehicle
    with pytest.raises(InputError, match=r"the flybar is too stiff.* 1\.7 Hz doubles every 0\.4 s"):
        learner.gain_sets(diverging, found, [Law.INDI_SYNC])


@pytest.mark.parametrize("name", ["coax-measured", "hobby", "reference"])
def test_a_flybar_that_is_well_damped_or_absent_is_not_blamed(name):
    assert flybar_problem(configured(vehicle=name).vehicle) == ""


def test_a_parameter_on_a_bound_is_warned_of(vehicle):
    found = identify(flown((0.02, 0.02), (12, 12), (50, 50), phase_deg=78), vehicle)
    warnings = bound_warnings(learnt_parameters(found, vehicle))
    assert [text.partition(" sits on a bound")[0] for text in warnings] == [
        "Roll swashplate phase",
        "Pitch swashplate phase",
    ]


@pytest.mark.parametrize(("damping_1_s", "phase_deg"), [(3, -40), (14, 0), (55, 40)])
def test_the_bank_finds_the_phase_within_two_seconds(damping_1_s, phase_deg):
    flight, bank = flown((0.03, 0.03), (damping_1_s,) * 2, (70, 70), phase_deg), ModelBank()
    for command, imu in zip(flight.commands.values[:400], flight.imu.values[1:], strict=False):
        bank.update(DT, 55 * complex(*command[:2]), complex(*imu[:2]))
    gains, phase_rad, explained = bank.estimate()
    assert math.degrees(phase_rad) == pytest.approx(phase_deg, abs=4)
    assert explained > 0.9
    assert gains.integral_1_s2 > damping_1_s * gains.attitude_1_s  # or the damping would make the attitude loop ring


def test_a_guess_needs_only_the_mass_and_follows_the_size(tmp_path):
    (tmp_path / "guess.yaml").write_text("mass_kg: 8\n")
    guess = configured(vehicle=tmp_path / "guess.yaml").vehicle
    assert guess.guessed_keys == ["inertia_kg_m2", "rotors.thrust_n", "swashplate.moment_n_m"]
    assert guess.inertia_kg_m2[0] == pytest.approx(8 * (0.45 * 0.47) ** 2)  # blades twice those of 1 kg
    assert guess.hover_throttle == pytest.approx(0.5)
    assert configured().vehicle.guessed_keys == []
