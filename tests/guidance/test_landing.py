"""Touching down softly where the height is uncertain, or the ground is elsewhere."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from bench import finished_safely
from support import ROOT, configured, edited, events_of, fly_meddled, landed_gently, raw, sequencer_of, trial_in_dryden

from coaxial_base.errors import InputError
from coaxial_base.mavlink.messages import encoder, mav
from coaxial_base.units import ZERO
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.guidance.contact import TouchdownDetector
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.signals import NO_COMMAND, LoopGains, Reference, State

HIGH = {"waypoints": [{"north_m": 20, "east_m": 0, "altitude_m": 10}], "speed_m_s": 5}
HILL = {"terrain": {"rise_m": 4}}


def test_an_ordinary_gps_is_allowed_for(target):
    summary, _ = fly_meddled(configured(scenario="ordinary-gps"), target)
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(0.5, abs=0.2))


def test_the_landings_altitude_is_used(target):
    summary, _ = fly_meddled(configured(**HIGH, **HILL, landing_altitude_m=4), target)
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(0.5, abs=0.1))


def test_without_it_the_hill_is_met_at_full_speed():
    assert fly_meddled(configured(**HIGH, **HILL))[0].touchdown_m_s > 1.3


def test_a_range_finder_finds_the_hill(target):
    def meddle(meddler):
        """The sensor reaches 4 m. Real PX4 is given its readings, and passes them on."""
        frames, due_s = [], [0.0]
        sensor = meddler.others if target.px4 else encoder(frames.append, 1, 1)

        def measure():
            north_m, _, down_m = meddler.opened.truth().position_ned_m
            if north_m > 18 and meddler.time_s > due_s[0]:
                due_s[0], down = meddler.time_s + 0.1, mav.MAV_SENSOR_ROTATION_PITCH_270
                sensor.distance_sensor_send(0, 10, 400, min(max(round(100 * (-down_m - 4)), 0), 400), 0, 0, down, 0)

        meddler.each_poll = measure
        meddler.change = lambda m: raw(m) + (frames.pop() if frames else b"")

    summary, _ = fly_meddled(configured(**HIGH, **HILL, px4_EKF2_RNG_CTRL=0), target, meddle)
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(0.5, abs=0.1))


@pytest.mark.parametrize(
    ("frame", "altitude", "ground_m"), [(3, 8, 8), (0, 396, -4), (3, 20, 0), (0, 0, 0), (10, 5, 0)]
)
def test_a_plans_landing_item_gives_the_ground(frame, altitude, ground_m):
    rows = [(0, 16, 400), (3, 22, 20), (frame, 21, altitude)]
    lines = [f"{i}\t0\t{f}\t{command}\t0\t0\t0\t0\t47.000{i}\t8\t{up}\t1" for i, (f, command, up) in enumerate(rows)]
    Path("hill.waypoints").write_text("\n".join(["QGC WPL 110", *lines]))
    assert configured("hill.waypoints").mission.landing_altitude_m == ground_m


def test_ground_above_the_last_waypoint_is_refused():
    with pytest.raises(InputError, match="not below the last waypoint"):
        configured(**HIGH, landing_altitude_m=12)


def test_a_swinging_thrust_is_no_touchdown_and_is_handed_over(vehicle):
    """On a late link the height loop swings at 1.5 Hz, and the vehicle hangs still on little thrust for a moment."""
    config = configured("hover")
    guidance = sequencer_of(plan := Plan(config.mission, vehicle), vehicle)
    watchdogs, alarms = Watchdogs(vehicle, plan.fence, ZERO, tuning_for(vehicle, "indi", LoopGains(*[ZERO] * 5))), []
    for tick in range(4000):
        state = State(tick / 200, (0, 0, -1), ZERO, (1, 0, 0, 0), ZERO, ZERO)
        thrust_n = vehicle.weight_n * (1 + 0.5 * math.sin(1.5 * math.tau * state.time_s) * (tick > 1000))
        reference = guidance.step(state, NO_COMMAND._replace(thrust_n=thrust_n))
        alarms += [state.time_s] * bool(watchdogs.oscillation(state.time_s, reference, ZERO, thrust_n, ZERO, False))
        if tick == 1000:
            guidance.land_now(state)
    assert (guidance.phase, alarms[0]) == (Phase.LANDING, pytest.approx(8.2, abs=0.3))


@pytest.mark.parametrize(
    ("landing", "wind_m_s2", "growth_1_s", "causes"),
    [
        (True, 1.2, 0.0, ["rocked_by_wind"]),
        (True, 1.2, 0.5, ["rocked_by_wind", "fast_oscillation"]),
        (True, 0.0, 0.0, ["fast_oscillation"]),
        (False, 1.2, 0.0, ["fast_oscillation"]),
    ],
)
def test_a_landing_that_the_wind_rocks_is_handed_over_only_if_the_swings_grow(landing, wind_m_s2, growth_1_s, causes):
    config = configured("hover", vehicle="hobby")
    vehicle, plan, found = config.vehicle, Plan(config.mission, config.vehicle), []
    watchdogs = Watchdogs(vehicle, plan.fence, ZERO, tuning_for(vehicle, "indi", LoopGains(*[ZERO] * 5)))
    reference = Reference(ZERO, ZERO, ZERO, ZERO, ZERO, 0.0, 0.0, True)
    for time_s in (tick / 200 for tick in range(1600)):
        swing_rad_s = 1.8 * math.exp(growth_1_s * (time_s - 5)) * math.sin(2 * math.tau * time_s) * (time_s > 5)
        signals = (swing_rad_s, 0.0, 0.0), vehicle.weight_n, (wind_m_s2, 0.0, 0.0)
        if alarm := watchdogs.oscillation(time_s, reference, *signals, False, landing):
            found.append(alarm.cause)
            if alarm.cause != "rocked_by_wind":
                break
    assert found == causes


def test_the_summary_shows_a_fall_after_a_false_touchdown():
    def mistaken(_, context):
        sequencer = Sequencer(context, [MissionTask(context)])
        sequencer.touchdown = TouchdownDetector(0.0, duration_s=-1.0, without_jolt_s=-1.0)
        return sequencer

    summary, _ = fly_meddled(configured("hover"), guidance=mistaken)
    assert summary.outcome == "crashed"


@pytest.mark.px4
def test_a_landing_that_px4_does_not_detect_still_ends_disarmed(px4):
    config = configured("hover", px4_LNDMC_ROT_MAX=0)  # so noise counts as turning
    summary, _ = fly_meddled(config, Target(px4=px4))
    assert (summary.outcome, summary.disarmed) == ("completed", True), summary.reason
    assert any("disarm is forced" in text for text in events_of(summary))


@pytest.mark.px4
@pytest.mark.parametrize("law", ["px4", "indi"])
def test_px4_detects_the_landing_of_rotors_that_are_out_of_balance(px4, law):
    config = configured("hover", law=law, **{"scenario.sensors.vibration_rad_s": 0.35})
    summary, _ = fly_meddled(config, Target(px4=px4))
    assert (summary.outcome, summary.disarmed) == ("completed", True), summary.reason
    assert not any("disarm is forced" in text for text in events_of(summary))


def dryden_wind(mean_m_s, towards_rad):
    steady = [round(mean_m_s * part(towards_rad), 2) for part in (math.cos, math.sin)]
    return {"steady_ned_m_s": [*steady, 0], "dryden_m_s": mean_m_s}


@pytest.mark.parametrize(
    ("name", "plant", "scenario", "mean_m_s", "seed"),
    [("vehicle", "coax-measured", "field-coax", 8, 34), ("ideal", "reference", "field", 10, 3)],
    ids=["it bounces on its feet", "its gains lean into each gust"],
)
@pytest.mark.slow
def test_what_a_strong_wind_does_to_a_stable_loop_is_no_oscillation(name, plant, scenario, mean_m_s, seed):
    vehicle, wind = ROOT / "tests" / "saved" / "v1-limits" / f"{name}.yaml", dryden_wind(mean_m_s, math.tau * seed / 10)
    config = replace(configured("square", scenario, "indi-sync", vehicle=vehicle, plant=plant, wind=wind), seed=seed)
    summary, _ = fly_meddled(config)
    assert summary.outcome == "completed", summary.reason


def coax_hop(mean_m_s, seed):
    vehicle, wind = ROOT / "tests" / "saved" / "v1-limits" / "vehicle.yaml", dryden_wind(mean_m_s, math.tau * seed / 10)
    keys = {"wind": wind, "waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": 2.5}]}
    config = configured("square", "field-coax", "indi-sync", vehicle=vehicle, plant="coax-measured", **keys)
    return fly_meddled(replace(config, seed=seed))[0]


@pytest.mark.parametrize(("mean_m_s", "seed"), [(7, 112), (8, 116), (8, 127)])
@pytest.mark.slow
def test_the_step_in_thrust_at_lift_off_does_not_spin_unlike_rotors(mean_m_s, seed):
    landed_gently(coax_hop(mean_m_s, seed))


def test_a_turn_as_the_rotors_run_down_is_no_spin():
    """The feet's knock stops the rotors at full thrust."""
    summary = coax_hop(8, 125)
    assert summary.outcome == "completed", summary.reason


def detect(sink_m_s, pitch_deg, seconds=4.0, thrust=0.3):
    """When the detector first finds that it has settled, and that it was knocked level. `thrust` is of the hover's."""
    detector, settled, knocked = TouchdownDetector(0.75, 0.3, 1.0), [], []
    detector.reset(0.0)
    for time_s in (tick / 200 for tick in range(1, round(200 * seconds))):
        half_rad, rate_rad_s = (
            math.radians(pitch_deg(time_s)) / 2,
            math.radians(pitch_deg(time_s) - pitch_deg(time_s - 0.005)) * 200,
        )
        attitude_q = math.cos(half_rad), 0.0, math.sin(half_rad), 0.0
        state = State(time_s, ZERO, (0.0, 0.0, sink_m_s(time_s)), attitude_q, (0.0, rate_rad_s, 0.0), ZERO)
        settled += [time_s] * detector.update(state, thrust, 1.0)
        knocked += [time_s] * detector.knocked_level
    return min(settled, default=None), min(knocked, default=None)


def stops(time_s):
    return 0.5 * (time_s < 0.5)


def test_a_level_touchdown_is_believed_soon_after_its_jolt():
    assert detect(stops, lambda _: 0.0) == (pytest.approx(0.8, abs=0.02), None)


def test_rotors_that_brake_a_descent_hard_give_no_jolt():
    assert detect(lambda time_s: max(2.8 - 7 * time_s, 0.0), lambda _: 0.0)[0] == pytest.approx(1.37, abs=0.02)


def test_a_gust_that_stops_a_slow_descent_gives_no_jolt():
    """It brakes as hard as soft legs do, and within a fifth of a second, but takes most of that to build up."""
    assert detect(lambda time_s: max(0.9 - 20 * max(time_s - 0.3, 0) ** 2, 0.0), lambda _: 0.0)[0] > 1.45


@pytest.mark.parametrize("bias_m_s", [-0.35, -0.25, 0.25, 0.35])
def test_a_bias_in_the_vertical_speed_is_neither_a_bounce_nor_a_descent(bias_m_s):
    assert detect(lambda time_s: stops(time_s) + bias_m_s, lambda _: 0.0)[0] == pytest.approx(1.53, abs=0.05)


@pytest.mark.parametrize(
    ("sink_m_s", "pitch_deg", "thrust"),
    [
        (lambda _: 0.3, lambda _: 0.0, 0.6),
        (lambda _: 0.45, lambda _: 0.0, 0.3),
        (lambda time_s: 0.15 + 0.2 * math.sin(5 * time_s), lambda _: 0.0, 0.3),
        (lambda _: 0.3, lambda time_s: 5 + 4 * math.sin(6 * time_s), 0.3),
    ],
    ids=["on thrust to fly on", "at a landing's speed", "at a changing speed", "at a changing tilt"],
)
def test_a_slow_descent_in_an_updraught_is_no_bias(sink_m_s, pitch_deg, thrust):
    assert detect(sink_m_s, pitch_deg, thrust=thrust) == (None, None)


def hop_on_a_bias(bias_m_s, target, seed=None, **settings):
    """`bias_m_s` gives the error of the estimate's vertical speed at each time."""

    def meddle(meddler):
        def change(m):
            grown = min(max(meddler.time_s / 4 - 1, 0), 1)
            return edited(m, vz=m.vz + grown * bias_m_s(meddler.time_s)) if m.get_type() == "ODOMETRY" else raw(m)

        meddler.change = change

    above = [{"north_m": 0, "east_m": 0, "altitude_m": 3, "hold_s": 4}]
    config = configured(law="indi-sync", waypoints=above, **settings)
    return fly_meddled(config if seed is None else replace(config, seed=seed), target, meddle)[0]


@pytest.mark.parametrize("bias_m_s", [-0.3, 0.3])
def test_a_landing_on_a_biased_vertical_speed_completes(target, bias_m_s):
    summary = hop_on_a_bias(lambda _: bias_m_s, target)
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(0.5, abs=0.1)), summary.reason


def test_no_oscillation_is_raised_on_the_ground_while_the_estimate_seems_to_climb():
    """With the cyclic wound up against the feet, that looks as if a wind were tipping it over."""
    summary = hop_on_a_bias(lambda t: -0.25 + 0.12 * math.sin(2 * t), Target(), 23, accelerometer_noise_m_s2=1.7)
    assert summary.outcome == "completed", summary.reason


def test_the_top_of_a_bounce_is_no_touchdown():
    def bounces(time_s):
        return 0.5 if time_s < 0.5 or time_s > 1.5 else -0.6 * (0.52 < time_s < 1.0)

    assert detect(bounces, lambda _: 0.0) == (None, None)


def test_hanging_in_the_wind_is_no_touchdown_but_rocking_on_the_feet_is_in_the_end():
    assert detect(lambda _: 0.0, lambda time_s: 5 + 4 * math.sin(6 * time_s))[0] == pytest.approx(3.0, abs=0.02)


@pytest.mark.parametrize(
    ("sink_m_s", "rate_deg_s", "expected"),
    [
        (stops, -200, pytest.approx(0.505, abs=0.01)),
        (stops, 200, None),
        (stops, -40, None),
        (lambda _: 0.5, -200, None),
    ],
    ids=["by its feet", "tipped further", "as slowly as a gust does", "without an impact"],
)
def test_being_knocked_level(sink_m_s, rate_deg_s, expected):
    assert detect(sink_m_s, lambda time_s: 20 + rate_deg_s * max(time_s - 0.5, 0), seconds=0.58)[1] == expected


def test_a_hard_knock_needs_hardly_any_impact():
    def slows(time_s):
        return 0.2 - 0.08 * (time_s > 0.5)

    assert detect(slows, lambda time_s: 20 - 280 * max(time_s - 0.5, 0), seconds=0.56)[1] == pytest.approx(
        0.505, abs=0.01
    )


def hop_in_wind(aircraft, mean_m_s, seed):
    """Up to 2.5 m and down again, on one of the generated aircraft in tests/data."""
    data = ROOT / "tests" / "data"
    wind = dryden_wind(mean_m_s, 2.4 * seed) | {"dryden_m_s": 7.7}
    above = [{"north_m": 0, "east_m": 0, "altitude_m": 2.5}]
    files = {"vehicle": data / f"{aircraft}-tuned.yaml", "plant": data / f"{aircraft}.yaml"}
    config = configured("square", "dryden", "indi-sync", wind=wind, waypoints=above, **files)
    return fly_meddled(replace(config, seed=seed))[0]


@pytest.mark.parametrize("seed", [0, 15])
@pytest.mark.slow
def test_the_rotors_stay_fast_while_a_wind_tips_a_landing_aircraft_over(seed):
    """It brakes so hard in the flare that this feels like the ground."""
    landed_gently(hop_in_wind("light", 9, seed))


@pytest.mark.slow
def test_a_downdraught_in_the_flare_is_met_with_full_thrust_until_the_feet_touch():
    """The gust is beyond this aircraft's airspeed, so the touchdown is hard all the same."""
    summary = hop_in_wind("light", 9, 10)
    truth, outputs = (Log(Path(summary.log)).topic(f"coaxial_{name}") for name in ("truth", "actuators"))
    last_aloft_us = truth["timestamp"][truth["position_ned_m"][:, 2] < -0.1][-1]
    assert summary.outcome == "completed", summary.reason
    assert outputs["motors"][outputs["timestamp"] <= last_aloft_us][-50:].max(axis=1).min() > 0.9


@pytest.mark.slow
def test_slow_rotors_keep_their_cyclic_into_the_wind_as_they_run_down():
    """With the cyclic centred, 11 of these overturn. The wind is over its limit, so one in ten does anyway."""
    hops = [hop_in_wind("slow-rotors", 9.5, seed) for seed in range(30)]
    assert sum(bool(finished_safely(hop)) for hop in hops) >= 25, [hop.outcome for hop in hops]


@pytest.mark.parametrize("trial", [3, 108, 186])
@pytest.mark.slow
def test_an_aircraft_that_the_wind_has_held_up_does_not_dive_to_touch_down(trial):
    """Its cyclic needs so much thrust that it comes to the last half metre well above its reference."""
    flight = trial_in_dryden("held-up", trial, Target())
    assert flight["problems"] == []
    assert flight["touchdown_m_s"] < 0.8


@pytest.mark.slow
def test_full_thrust_rights_an_aircraft_that_a_wind_tips_as_it_lifts_off():
    landed_gently(hop_in_wind("light", 9, 18))


@pytest.mark.parametrize("seed", [0, 3, 36])
@pytest.mark.slow
def test_the_yaw_that_a_step_in_thrust_gives_unlike_rotors_is_no_miswiring(seed):
    assert hop_in_wind("unlike-rotors", 9, seed).cause != "motors_miswired"


@pytest.mark.parametrize("seed", [2, 6, 14, 25])
@pytest.mark.slow
def test_a_light_aircraft_does_not_fly_off_again_when_it_lands_in_a_strong_wind(seed):
    """Level, it hovers at idle in this wind."""
    saved = ROOT / "tests" / "saved" / "v1-landing"
    files = {"vehicle": saved / "vehicle.yaml", "plant": saved / "plant.yaml"}
    wind, above = dryden_wind(9, 2.4 * seed), [{"north_m": 0, "east_m": 0, "altitude_m": 4}]
    config = configured("square", "dryden", "indi-sync", wind=wind, waypoints=above, **files)
    summary, _ = fly_meddled(replace(config, seed=seed))
    assert summary.outcome == "completed", summary.reason
    assert summary.touchdown_m_s < 1.5
