"""Touching down softly where the height is uncertain, or the ground is elsewhere."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from scripted import Puppet, times_s
from support import (
    ROOT,
    TUNED_HOBBY,
    configured,
    edited,
    events_of,
    fly_meddled,
    landed_gently,
    point,
    raw,
    trial_in_dryden,
)

from coaxial_base.errors import InputError
from coaxial_base.mavlink.messages import encoder, mav
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.phases import Event, Phase
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.sensing.contact import Contact

HIGH = {"waypoints": [{"north_m": 20, "east_m": 0, "altitude_m": 10}], "speed_m_s": 5}
HILL = {"terrain": {"rise_m": 4}}


def test_an_ordinary_gps_is_allowed_for(target):
    summary, _ = fly_meddled(configured(scenario="ordinary-gps"), target)
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(0.5, abs=0.2))


def test_the_landings_altitude_is_used(target):
    summary, _ = fly_meddled(configured(**HIGH, **HILL, landing_altitude_m=4), target)
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(0.5, abs=0.1))


def test_without_it_the_hill_is_met_at_the_speed_of_the_approach():
    summary, _ = fly_meddled(configured(**HIGH, **HILL, descent_m_s=3))
    assert (summary.outcome, summary.touchdown_m_s) == ("completed", pytest.approx(1.2, abs=0.1))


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


def test_a_swinging_thrust_is_no_touchdown():
    """On a late link the height loop swings at 1.5 Hz, and the vehicle hangs still on little thrust for a moment."""
    puppet = Puppet().until(Phase.FLARE)
    for time_s in times_s(10):
        puppet.hold(1 + 0.5 * math.sin(1.5 * math.tau * time_s)).step()
    assert puppet.phases.now is Phase.FLARE


def test_braking_to_a_stop_on_the_little_thrust_of_a_windy_day_is_no_touchdown():
    puppet = Puppet(waypoints=[point(0, 0, 1), point(60, 0, 1)]).until(Phase.TASK).run(8)
    puppet.sequencer.land_now(puppet.state)
    puppet.hold(thrust=0.7)
    puppet.until(Phase.FLARE).run(1)
    assert puppet.phases.now is Phase.FLARE
    puppet.run(1)
    assert puppet.phases.now is not Phase.FLARE


def test_an_updraught_above_the_flare_is_no_touchdown():
    puppet = Puppet().until(Phase.DESCENT).hold(0.5).run(2)
    assert (puppet.context.contact.verdict, puppet.phases.now) == (Contact.DOWN, Phase.DESCENT)


@pytest.mark.parametrize("phase", [Phase.DESCENT, Phase.FLARE])
@pytest.mark.parametrize(("law", "waits"), [("indi", True), ("ndi", False)])
def test_the_reference_waits_for_a_vehicle_that_is_held_up(phase, law, waits):
    """NDI has a steady error, so its reference must go on."""
    puppet = Puppet(law=law).until(phase).hold(1.0).run(3)
    below_m = puppet.reference.position_ned_m[2] - puppet.place_ned_m[2]
    assert below_m == pytest.approx(0.2) if waits else below_m > 1.4


@pytest.mark.parametrize(("usual_deg", "most_deg"), [(20, 22.7), (2, 9)])
def test_the_flare_frees_the_thrust_and_does_not_lean_into_a_gust(usual_deg, most_deg):
    puppet = Puppet().until(Phase.TASK)
    puppet.pitch_deg = usual_deg
    allowances = puppet.until(Phase.FLARE).sequencer.allowances
    assert math.degrees(math.atan(allowances.most_slope)) == pytest.approx(most_deg, abs=0.1)
    assert not allowances.keeps_cyclic


@pytest.mark.parametrize(
    ("cyclic", "rate_rad_s", "sink_m_s", "stay_fast"),
    [(0.9, 1.0, 0.5, True), (0.9, 0.0, -0.3, True), (0.9, 0.0, 0.0, False), (0.7, 1.0, 0.5, False)],
    ids=["turning", "rising", "wound up against its feet", "with cyclic to spare"],
)
def test_the_rotors_stay_fast_while_a_wind_tips_it_over(cyclic, rate_rad_s, sink_m_s, stay_fast):
    puppet = Puppet().until(Phase.FLARE).hold(1.0, sink_m_s, torque=(0.0, cyclic, 0.0))
    puppet.rates_rad_s = 0.0, rate_rad_s, 0.0
    assert puppet.run(0.3).sequencer.allowances.keeps_cyclic == stay_fast


def test_after_touchdown_the_thrust_is_cut_and_the_cyclic_stays_into_the_wind_until_the_rotors_have_run_down():
    puppet = Puppet(**{"rotors.lag_s": 0.2}).until(Phase.FLARE).hold(0.3, moment_body_n_m=(0.1, -0.05, 0.01))
    assert puppet.until(Phase.SPOOL_DOWN).reference.thrust_n == 0
    assert puppet.run(0.55).sequencer.allowances.trim_n_m == pytest.approx((0.1, -0.05, 0), abs=0.01)
    assert puppet.run(0.1).sequencer.finished


def test_the_summary_shows_a_fall_after_a_false_touchdown():
    def mistaken(_, context):
        def mistake(state):
            if context.phases.now is Phase.DESCENT:
                context.phases.fire(Event.DONE)
                context.phases.fire(Event.TOUCHED_DOWN)

        return Sequencer(context, [MissionTask(context)], mistake)

    summary, _ = fly_meddled(configured("hover"), guidance=mistaken, doomed=True)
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


def test_a_landing_on_a_wandering_bias_completes():
    """With the cyclic wound up against the feet, that looks as if a wind were tipping it over."""
    summary = hop_on_a_bias(lambda t: -0.25 + 0.12 * math.sin(2 * t), Target(), 23, accelerometer_noise_m_s2=1.7)
    assert summary.outcome == "completed", summary.reason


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
def test_a_light_aircraft_that_a_wind_tips_in_the_flare_lands(seed):
    """It brakes so hard in the flare that this feels like the ground."""
    landed_gently(hop_in_wind("light", 9, seed))


@pytest.mark.slow
def test_a_downdraught_in_the_flare_is_met_with_full_thrust_until_the_feet_touch():
    hop = {"waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": 2.5}], **TUNED_HOBBY}
    calm = configured(**hop)
    push = {"start_s": fly_meddled(calm)[0].flight_s - 1.2, "force_ned_n": [0, 0, calm.vehicle.weight_n]}
    summary, _ = fly_meddled(configured(**hop, disturbances=[push | {"duration_s": 1.0}]))
    truth, outputs = (Log(Path(summary.log)).topic(f"coaxial_{name}") for name in ("truth", "actuators"))
    last_aloft_us = truth["timestamp"][truth["position_ned_m"][:, 2] < -0.1][-1]
    assert (summary.cause, summary.disarmed) == ("hard_landing", True), summary.reason
    assert outputs["motors"][outputs["timestamp"] <= last_aloft_us][-50:].max(axis=1).min() > 0.9


@pytest.mark.parametrize("trial", [3, 108, 186])
@pytest.mark.slow
def test_an_aircraft_that_the_wind_has_held_up_does_not_dive_to_touch_down(trial):
    """Its cyclic needs so much thrust that it comes to the last half metre well above its reference."""
    flight = trial_in_dryden("held-up", trial, Target())
    assert flight["problems"] == []
    assert flight["touchdown_m_s"] < 0.8
