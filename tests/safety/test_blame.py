"""The wind, the link and the ground are blamed only where they show."""

import pytest
from scripted import HOVERING, state_at
from support import configured

from coaxial_ctrl.phases import Phase
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.blame import Blame, blamed
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.sensing.wind import WindMeter


def test_in_calm_air_only_an_aircraft_that_slides_on_its_feet_blames_the_wind():
    alarms = [blamed(Alarm(cause), Load(), 1.0, None) for cause in Cause]
    assert {alarm.cause for alarm in alarms if "wind" in alarm.reason or alarm.cause == "blown_off"} == {
        "wind_too_strong"
    }


@pytest.mark.parametrize("cause", ["tracking_error", "cyclic_saturated", "oscillation", "blown_off", "rocked_by_wind"])
def test_a_wind_that_shows_is_named(cause):
    alarm = blamed(Alarm(Cause(cause)), Load(), 5.0, None)
    assert (alarm.cause, "wait for less wind" in alarm.reason) == (cause, True)


@pytest.mark.parametrize("cause", ["tilt", "cyclic_saturated", "tracking_error", "fast_oscillation"])
def test_a_slower_link_is_named_in_place_of_the_servos_and_the_wind(cause):
    reason = blamed(Alarm(Cause(cause)), Load(), 5.0, "90 ms from 10").reason
    assert ("delay has grown to 90 ms" in reason, "servo" in reason, "wind" in reason) == (True, False, False)


@pytest.mark.parametrize(
    ("cause", "under_m", "descent_m", "judged"),
    [
        ("oscillation", 0.0, 0.1, "touched_ground"),
        ("oscillation", 0.0, 0.5, "oscillation"),
        ("low_battery", 0.0, 0.1, "low_battery"),
        ("thrust_saturated", 2.0, 0.1, "thrust_saturated"),
    ],
)
def test_a_landing_that_had_no_way_to_go_shows_that_the_ground_was_to_blame(cause, under_m, descent_m, judged):
    blame = Blame(WindMeter(configured().vehicle), lambda: None)
    blame.look(Phase.TASK, state_at(9.0, (0, 0, under_m)), HOVERING)
    (alarm,) = blame.of([Alarm(Cause(cause))], Load())
    assert blame.in_hindsight(alarm, under_m + descent_m).cause == judged
