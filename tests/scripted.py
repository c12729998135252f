"""Signals written by hand, on which one rule of the flight logic can be tried alone."""

import math
from itertools import count

from support import configured

from coaxial_base.units import ZERO
from coaxial_ctrl.design.laws import features_of, tuning_for
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.phases import Event, Phases
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.monitor import Tick
from coaxial_ctrl.sensing.contact import ContactJudge
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.signals import NO_COMMAND, LoopGains, Reference, State

STEP_S = 0.005
HOVERING = Reference(ZERO, ZERO, ZERO, ZERO, ZERO, 0.0, 0.0, True)


def times_s(duration_s):
    return [step * STEP_S for step in range(1, round(duration_s / STEP_S))]


def state_at(time_s, place_ned_m=ZERO, velocity_ned_m_s=ZERO, pitch_deg=0.0, rates_rad_s=ZERO):
    half_rad = math.radians(pitch_deg) / 2
    return State(
        time_s, place_ned_m, velocity_ned_m_s, (math.cos(half_rad), 0.0, math.sin(half_rad), 0.0), rates_rad_s, ZERO
    )


def tuning_of(vehicle="hobby", law="indi"):
    return tuning_for(configured(vehicle=vehicle).vehicle, law, LoopGains(*[ZERO] * 5))


def ticks(duration_s, *events):
    """Of a vehicle that has lifted off at time zero, and has then had these events. A test replaces what it needs."""
    phases, contact = Phases(), ContactJudge()
    for event in (Event.ARMED, Event.LEFT_THE_GROUND, *events):
        phases.fire(event)
    for phases.time_s in times_s(duration_s):
        yield Tick(
            state_at(phases.time_s), phases, Load(), contact, HOVERING, NO_COMMAND, NO_COMMAND, ZERO, False, False
        )


class Puppet:
    """A vehicle that follows its reference exactly, but for what a test does to it between steps."""

    def __init__(self, vehicle="hobby", law="indi", **keys):
        hop = {"waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": 6, "hold_s": 15}]}
        config = configured("hover", vehicle=vehicle, **hop | keys)
        self.weight_n, features = config.vehicle.weight_n, features_of(config.vehicle, law)
        self.context = Context(Plan(config.mission, config.vehicle), config.vehicle, ZERO, features)
        self.sequencer, self.phases = Sequencer(self.context, [MissionTask(self.context)]), self.context.phases
        self.place_ned_m = self.velocity_ned_m_s = self.rates_rad_s = ZERO
        self.pitch_deg, self.last, self.is_held, self._steps = 0.0, NO_COMMAND, False, count(1)
        self.sequencer.start(state_at(0.0))

    def step(self):
        time_s = next(self._steps) * STEP_S
        self.state = state_at(time_s, self.place_ned_m, self.velocity_ned_m_s, self.pitch_deg, self.rates_rad_s)
        self.reference = self.sequencer.step(self.state, self.last)
        if not self.is_held:
            self.last = self.last._replace(thrust_n=getattr(self.reference, "thrust_n", self.weight_n))
            if isinstance(self.reference, Reference):
                self.place_ned_m, self.velocity_ned_m_s = self.reference[:2]

    def run(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()
        return self

    def until(self, phase):
        while self.phases.now is not phase:
            assert self.phases.time_s < 100, f"it stays in {self.phases.now}"
            self.step()
        return self

    def hold(self, thrust, sink_m_s=0.0, **command):
        """From now on it stays where it is, on this fraction of its weight."""
        self.is_held, self.velocity_ned_m_s = True, (0.0, 0.0, sink_m_s)
        self.last = self.last._replace(thrust_n=thrust * self.weight_n, **command)
        return self
