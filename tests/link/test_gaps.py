"""IMU samples that a board loses, or that a busy companion skips."""

from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import configured, fly_meddled, landed_gently, point

from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl import simulate
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.design.gains import loop_gains
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.launch.targets import open_target
from coaxial_ctrl.link.gaps import Estimate, GapFiller
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import Reference, State
from coaxial_ctrl.tuning.recording import recording
from sim_bridge.physics.clock import losses, uneven_steps_us

DATA = Path(__file__).parents[1] / "data"
OFFSET_M = np.array([0.03, -0.02, 0.08])
LEVER_ARM = dict(zip(("EKF2_IMU_POS_X", "EKF2_IMU_POS_Y", "EKF2_IMU_POS_Z"), OFFSET_M, strict=True))


def shaken(count=400):
    """Each sample of a tilted, shaking IMU, with the estimate that integrates them as PX4 does."""
    random, attitude, velocity, time_s = np.random.default_rng(1), Rotation.from_rotvec([0.3, -0.2, 2.0]), 0.0, 1.0
    for _ in range(count):
        dt_s, rates = random.uniform(0.0044, 0.0052), random.normal(0, 0.2, 3)
        force = random.normal([0, 0, -GRAVITY_M_S2], 3)
        time_s, attitude = time_s + dt_s, attitude * Rotation.from_rotvec(rates * dt_s)
        velocity += (attitude.apply(force) + np.array([0, 0, GRAVITY_M_S2])) * dt_s
        reported = velocity - attitude.apply(np.cross(rates, OFFSET_M))
        estimate = Estimate(time_s, tuple(attitude.as_quat()[[3, 0, 1, 2]]), tuple(reported), tuple(rates), 0)
        yield (time_s, tuple(rates), tuple(force)), estimate


def worst_errors(lost=lambda _: False, skipped=lambda _: False, estimated=lambda i, e: e, parameters=LEVER_ARM):
    """Of the sums of what is taken, in rad and m/s, wherever the estimates have had time to tell."""
    filler, error, errors, sample_s, taken_s = GapFiller(parameters), np.zeros(6), [], None, None
    for i, ((time_s, rates, force), estimate) in enumerate(shaken()):
        error -= (time_s - (sample_s or time_s)) * np.array(rates + force)
        sample_s = time_s
        if not lost(i):
            filler.sample(time_s, rates, force)
            if not skipped(i):
                error += (time_s - (taken_s or time_s)) * np.concatenate(filler.take())
                taken_s = time_s
        if i % 2 == 0 and (told := estimated(i, estimate)):  # after the tick, as on a serial link
            filler.estimate(told)
        if i % 11 == 0:
            errors.append(np.abs(error))
    return np.max(np.array(errors)[:, :3]), np.max(np.array(errors)[:, 3:])


def one_in_eleven(i):
    return i % 11 == 4  # with an estimate and without, in turn


def test_the_estimate_gives_back_what_lost_samples_held():
    unaided = worst_errors(one_in_eleven, estimated=lambda *_: None)
    assert np.all(np.array(worst_errors(one_in_eleven)) < 0.02 * np.array(unaided))


def test_it_does_so_across_an_estimate_that_is_lost_too():
    turned_rad, gained_m_s = worst_errors(one_in_eleven, estimated=lambda i, e: i % 11 not in (4, 5) and e)
    assert turned_rad < 1e-4
    assert gained_m_s < 0.005


def test_the_lever_arm_that_px4_allows_for_is_put_back():
    assert worst_errors(one_in_eleven)[1] < 0.05 * worst_errors(one_in_eleven, parameters={})[1]


def test_samples_that_came_while_we_were_busy_count():
    assert worst_errors(skipped=one_in_eleven) == pytest.approx((0, 0), abs=1e-9)


def test_an_estimators_reset_is_no_push():
    def reset(i, estimate):
        jumped_ned_m_s = tuple(np.add(estimate.velocity_ned_m_s, 5 * (i > 4)))
        return estimate._replace(velocity_ned_m_s=jumped_ned_m_s, reset_counter=int(i > 4))

    assert worst_errors(one_in_eleven, estimated=reset)[1] < 0.1


def test_an_unbroken_stream_is_passed_on_as_it_is():
    filler = GapFiller({})
    for sample, estimate in shaken(20):
        filler.sample(*sample)
        filler.estimate(estimate._replace(velocity_ned_m_s=ZERO))
        assert filler.take() == filler.take() == sample[1:]


def test_the_law_measures_across_a_gap_as_if_both_samples_had_come(vehicle):
    tuning = tuning_for(vehicle, "indi-sync", loop_gains(HoverModel(vehicle, "indi-sync", 0.006)))
    hover, measured = Reference(ZERO, ZERO, ZERO, ZERO, ZERO, 0.0, 0.0, True), []
    rates = np.random.default_rng(1).normal(0, 0.2, (16, 3))
    rates[12] = rates[13]
    for lost in (None, 12):
        controller = Controller(tuning, 0.006)
        for i in (i for i in range(16) if i != lost):
            controller.step(State(i * 0.005, ZERO, ZERO, (1.0, 0.0, 0.0, 0.0), tuple(rates[i]), (0, 0, -9.8)), hover)
        measured.append(controller.signals.angular_acceleration_rad_s2)
    assert measured[1] == pytest.approx(measured[0])


def test_a_simulated_board_loses_single_samples_and_keeps_its_beat():
    lost = list(islice(losses(0.1, 1), 20_000))
    assert np.mean(lost) == pytest.approx(0.1, abs=0.005)
    assert not any(a and b for a, b in pairwise(lost))
    off_us = np.cumsum(np.array(list(islice(uneven_steps_us(2500, 150, 1), 2000))) - 2500)
    assert 140 < np.abs(off_us).max() <= 150


@pytest.mark.parametrize(
    ("settings", "level", "words"),
    [
        ({"imu_loss": 0}, "ok", "222 Hz"),
        ({}, "warning", "% of the samples. If IMU_GYRO_RATEMAX has just been set to 400, reboot. Use USB"),
        ({"imu_loss": 0.04, "px4_IMU_GYRO_RATEMAX": 800}, "warning", "samples. Set IMU_GYRO_RATEMAX to 400"),
    ],
)
def test_preflight_counts_gaps_that_the_rate_hides(target, settings, level, words):
    config = configured(scenario="board", imu_rate_hz=222, **settings)
    with open_target(config, target) as opened:
        checked = preflight(opened.link, config.vehicle, None, config.law, config.route)
    (check,) = (check for check in checked.checks if check.name == "IMU stream")
    assert checked.imu_hz > 190
    assert (check.level, words in str(check)) == (level, True), check


def test_a_calm_hover_stays_level_on_a_board_and_its_log_can_be_fitted(target):
    """With the gaps left as they come, it tilts by 2 degrees RMS or more."""
    keys = {"wind": "none", "waypoints": [point(0, 0, 2, hold_s=3)]}
    config = configured("hover", "board", "indi-sync", vehicle=DATA / "coax-tuned.yaml", plant="coax", **keys)
    summary, _ = fly_meddled(config, target)
    assert summary.outcome == "completed"
    assert landed_gently(summary)
    assert summary.flight_s < 18  # healthy rotors are not taken for a soft start
    assert summary.loop_rate_hz == pytest.approx(0.9 * 222, abs=5)
    flight = recording(Log(Path(summary.log)), config.vehicle)
    _, x, y, _ = flight.motion.at(np.arange(*flight.aloft_s, 0.01))[:4]
    assert np.degrees(2 * np.sqrt(np.mean(x * x + y * y))) < 1.2
    assert np.percentile(np.diff(flight.imu.time_s), 99.9) < 0.006


def test_headless_flight_loses_samples_too():
    whole, broken = (simulate("hover", settings={"imu_loss": loss}, trace=True).trace for loss in (0, 0.2))
    held = [
        np.mean(np.all(np.diff(trace["moment_body_n_m"][1000:3000], axis=0) == 0, axis=1)) for trace in (whole, broken)
    ]
    assert held == pytest.approx([0, 0.2], abs=0.03)
