"""Meeting the ground where the mission does not expect it, and coming to the end of a line."""

from pathlib import Path

import numpy as np
import pytest
from scripted import HOVERING, Puppet, state_at, ticks
from support import BUILT_IN, TUNED_HOBBY, configured, edited, events_of, fly_meddled, landed_gently, point, raw

from coaxial_base.mavlink.messages import Mode
from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import open_target
from coaxial_ctrl.phases import Phase
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.obstacle_watch import HeadwayWatch
from coaxial_ctrl.signals import NO_COMMAND


def slope(rise, speed_m_s):
    terrain = {"rise_m": 40 * rise, "slope_from_m": 4, "slope_to_m": 44}
    return {"terrain": terrain, "waypoints": [point(0, 0, 1), point(40, 0, 1)], "speed_m_s": speed_m_s}


PLATEAU = {
    "terrain": {"rise_m": 1.1, "slope_from_m": 1, "slope_to_m": 2},
    "waypoints": [point(0, 0, 1.8), point(3, 0, 1.8), point(3, 0, 1, hold_s=30)],
    "descent_m_s": 0.3,
}
GROUNDS = {
    "a hillside": slope(0.4, 3),
    "a waypoint under it": PLATEAU | TUNED_HOBBY,
    "under a soft height loop": pytest.param(slope(0.1, 5), marks=pytest.mark.slow),
    "a graze": pytest.param(slope(0.1, 1.5) | TUNED_HOBBY, marks=pytest.mark.slow),
}


@pytest.mark.parametrize("keys", GROUNDS.values(), ids=GROUNDS)
def test_the_ground_is_named_and_the_aircraft_disarmed_within_5_s_of_coming_to_rest(target, keys):
    summary, _ = fly_meddled(configured(**keys), target)
    truth = Log(Path(summary.log)).topic("coaxial_truth")
    places_m = truth["position_ned_m"]
    moved = np.linalg.norm(places_m - places_m[-1], axis=1) > 0.02
    assert (summary.cause, summary.disarmed) == ("touched_ground", True), summary
    assert truth.time_s[-1] - truth.time_s[moved][-1] < 5
    assert not any(word in text for text in events_of(summary) for word in ("wind", "servo", "battery"))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (slope(0.4, 3), "touched_ground"),
        (
            {"terrain": {"rise_m": 14}, "waypoints": [point(0, 0, 22), point(16, 0, 22)], "descent_m_s": 2},
            "hard_landing",
        ),
    ],
)
@pytest.mark.slow
def test_the_aircrafts_own_sensors_tell_how_it_ended(target, keys, cause):
    config = configured(**keys)
    with open_target(config, target) as opened:
        flight = prepare(config, opened, Options())
        flight.truth = None
        summary, touchdown_m_s = flight.run(), opened.truth().touchdown_m_s
    assert (summary.outcome, summary.cause, summary.disarmed) == ("aborted", cause, True)
    assert cause != "hard_landing" or summary.touchdown_m_s == pytest.approx(touchdown_m_s, abs=0.2)


def test_an_aircraft_that_lies_on_its_side_is_disarmed():
    """The simulated feet right any body, so its sensors are made to show this."""

    def meddle(meddler):
        def change(m):
            lying = {"ODOMETRY": {"q": [0.7071, 0.7071, 0, 0]}, "HIGHRES_IMU": {"xacc": 0, "yacc": -9.8, "zacc": 0}}
            return edited(m, **lying[m.get_type()]) if meddler.time_s > 8 and m.get_type() in lying else raw(m)

        meddler.opened.truth, meddler.change = None, change

    summary, _ = fly_meddled(configured(waypoints=[point(0, 0, 20)]), meddle=meddle, doomed=True)
    assert (summary.outcome, summary.disarmed, summary.armed_s) == ("crashed", True, pytest.approx(8.5, abs=0.3))


def test_only_a_landing_that_presses_on_shows_that_the_rotors_may_stop():
    puppet = Puppet().until(Phase.DESCENT).hold(0.3).until(Phase.FLARE).run(0.9)
    assert puppet.phases.now is Phase.FLARE
    assert puppet.hold(0.3, sink_m_s=0.5).run(5).phases.now is Phase.FLARE


def test_the_built_in_autopilot_stays_armed_on_the_ground_while_the_rotors_are_driven():
    """As PX4 does in Offboard."""
    with open_target(configured(), BUILT_IN) as opened:
        autopilot = opened.link.port.autopilot
        autopilot.take_setpoint(ZERO, 0.15)
        autopilot.set_mode(Mode.OFFBOARD)
        autopilot.arm()
        for step in range(400 * 6):
            autopilot.take_setpoint(ZERO, 0.15 if step > 40 else 0.4)
            autopilot.step()
    assert autopilot.armed


LINE = '''
class OnALine:
    """An ideal aircraft under a line of 2 m."""

    mass_kg, inertia_kg_m2 = 1.0, (0.012, 0.012, 0.003)
    thrusts_n = [0.0, 0.0]

    def loads(self, dt_s, motors, servos, air_body_m_s, rates_body_rad_s, height_m):
        self.thrusts_n = [now + dt_s / 0.05 * (9.81 * signal - now) for now, signal in zip(self.thrusts_n, motors)]
        pull_n = max(150 * (height_m - 2) - 8 * air_body_m_s[2], 0) * (height_m > 2)
        yaw_n_m = 0.015 * (self.thrusts_n[1] - self.thrusts_n[0])
        return (0, 0, pull_n - sum(self.thrusts_n)), (-0.35 * servos[1], 0.35 * servos[0], yaw_n_m)
'''


def test_an_aircraft_at_the_end_of_its_line_lands(target):
    Path("line.py").write_text(LINE)
    summary, _ = fly_meddled(configured(plant="line.py:OnALine", waypoints=[point(0, 0, 5)]), target)
    assert (summary.cause, summary.armed_s < 20) == ("no_headway", True), summary
    assert landed_gently(summary)


@pytest.mark.parametrize(
    ("velocity_ned_m_s", "from_s", "is_held"),
    [
        (ZERO, 12, True),
        ((0, 0.8, 0), 12, True),
        ((-0.15, 0, 0), 12, False),
        ((0.15, 0, 0), 12, False),
        (ZERO, 0, False),
    ],
    ids=["still", "swinging round", "blown back", "creeping on", "in a wind that was there all along"],
)
def test_what_does_not_yield_to_a_harder_pull_is_a_line(velocity_ned_m_s, from_s, is_held):
    watch, found = HeadwayWatch(mass_kg=1.0), []
    for tick in ticks(16):
        pulls, is_late = tick.state.time_s > from_s, tick.state.time_s > 12
        moving_ned_m_s = velocity_ned_m_s if is_late else (-0.5, 0, 0)
        state = state_at(tick.state.time_s, (-0.6 * pulls, 0, 0), moving_ned_m_s, pitch_deg=-35 * pulls)
        last = NO_COMMAND._replace(thrust_n=GRAVITY_M_S2 * (1.22 if pulls else 1))
        found.append(watch.check(tick._replace(state=state, reference=HOVERING, last=last, is_giving_way=pulls)))
    assert any(found) == is_held
