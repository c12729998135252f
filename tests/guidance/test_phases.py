"""The table of transitions, and the way that a flight takes through it."""

from itertools import groupby

import pytest
from scripted import Puppet

from coaxial_ctrl.phases import MEANINGS, TRANSITIONS, Event, Phase, Phases


def reached_from(phase):
    found = {phase}
    for _ in Phase:
        found |= {after for before in found for after in TRANSITIONS[before].values()}
    return found


def test_every_phase_is_explained_can_be_reached_and_leads_to_the_end():
    assert reached_from(Phase.WATCHING) == set(MEANINGS) == set(Phase)
    assert all(Phase.FINISHED in reached_from(phase) for phase in Phase)


def test_the_clock():
    phases = Phases()
    for phases.time_s, event in ((10, Event.ARMED), (11, Event.DONE), (12, Event.LEFT_THE_GROUND), (15, Event.DONE)):
        assert phases.aloft_s == (3 if phases.time_s == 15 else 0)
        phases.fire(event)
    phases.time_s = 16
    assert (phases.now, phases.armed_s, phases.aloft_s, phases.elapsed_s) == (Phase.TASK, 6, 4, 1)
    phases.fire(Event.HANDED_OVER)
    assert (phases.now, phases.aloft_s) == (Phase.STANDING_BY, 4)
    phases.fire(Event.TOUCHED_DOWN)
    assert (phases.now, phases.in_the_air) == (Phase.WATCHING, False)


def way_to_the_end(puppet):
    seen = [puppet.phases.now]
    while not puppet.sequencer.finished:
        if puppet.place_ned_m[2] >= 0 and puppet.phases.now is Phase.FLARE:
            puppet.hold(0.3)
        puppet.step()
        seen.append(puppet.phases.now)
    return " ".join(phase for phase, _ in groupby(seen))


def test_a_flight():
    assert way_to_the_end(Puppet()) == "spool-up lift-off climb task descent flare spool-down finished"


@pytest.mark.parametrize(
    ("phase", "way"),
    [
        (Phase.SPOOL_UP, "spool-down finished"),
        (Phase.LIFT_OFF, "spool-down finished"),
        (Phase.CLIMB, "descent flare spool-down finished"),
        (Phase.TASK, "descent flare spool-down finished"),
        (Phase.FLARE, "flare spool-down finished"),
    ],
)
def test_it_can_be_told_to_land_in(phase, way):
    puppet = Puppet().run(0.1).until(phase)
    puppet.sequencer.land_now(puppet.state)
    assert way_to_the_end(puppet) == way
