"""The table from an alarm's cause to its action, text and cure."""

import pytest
from support import SHORT, configured, fly_meddled

from coaxial_ctrl.safety.alarms import RESPONSES, Action, Alarm, Cause


@pytest.mark.parametrize("cause", Cause)
def test_every_cause_has_a_text_and_an_action_that_its_route_allows(cause):
    actions, text, _ = RESPONSES[cause]
    assert actions.on_direct not in (Action.HAND_OVER, Action.PX4_LAND)
    assert ("{0} detail" in Alarm(cause, "{0} detail").reason) == ("{}" in text)


def test_the_summary_names_the_cause(target):
    assert fly_meddled(configured(**SHORT), target)[0].as_json()["cause"] is None
    lost = configured(faults=[{"kind": "gps_loss", "start_s": 6}])
    assert fly_meddled(lost, target)[0].as_json()["cause"] == "gps_lost"
