"""What several test files share."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from trials import fly_trial

from coaxial_base.mavlink.messages import Decoder, encoder, mav
from coaxial_base.plant_choice import PlantChoice
from coaxial_base.px4.platforms import Route
from coaxial_base.units import ZERO
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.served_mission import without_mission
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import NO_COMMAND, Law, Reference, State
from sim_bridge.physics.choice import build_plant

ROOT = Path(__file__).parents[1]
COAXIAL = [sys.executable, "-m", "coaxial_ctrl"]
BUILT_IN = Target()
TUNED_HOBBY = {"vehicle": ROOT / "tests" / "data" / "hobby-tuned.yaml", "plant": "hobby", "law": "indi-sync"}
SHORT = {"waypoints": [{"north_m": 8, "east_m": 0, "altitude_m": 3}]}


def coaxial(*words, status=0, timeout=300):
    done = subprocess.run(
        [*COAXIAL, *map(str, words)], capture_output=True, text=True, timeout=timeout, stdin=subprocess.DEVNULL
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def coaxial_json(*words, status=0):
    return json.loads(coaxial(*words, "--json", status=status).stdout)


def configured(
    mission="square", scenario="calm", law="indi", route="rate", vehicle="reference", plant=None, **settings
):
    """`px4_NAME=1` stands for `px4.NAME=1`."""
    settings = {key.replace("px4_", "px4.", key[4:].isupper()): value for key, value in settings.items()}
    return load_configuration(mission, vehicle, scenario, Law(law), Route(route), settings=settings, plant=plant)


def unserved(**files):
    """What `serve` flies without a mission."""
    return without_mission(partial(load_configuration, **files))


def plant_of(vehicle, scenario):
    return build_plant(PlantChoice(), vehicle, scenario)


def controller_of(vehicle, law, gains, delay_s=0.0):
    return Controller(tuning_for(vehicle, law, gains), delay_s)


def sequencer_of(plan, vehicle):
    context = Context(plan, vehicle, ZERO)
    sequencer = Sequencer(context, [MissionTask(context)])
    sequencer.start(State(0.0, ZERO, ZERO, (1, 0, 0, 0), ZERO, ZERO))
    return sequencer


class Meddler:
    """Stands between the link and its port, to watch, to change what arrives, and to speak for others."""

    def __init__(self, opened):
        self.opened, self.port = opened, opened.link.port
        opened.link.port = self
        self.now_s, self.close = self.port.now_s, self.port.close
        self.others = encoder(self.port.send, 255, 190)  # a ground station
        self.sent = []  # (time since arming, message)
        self.change = None  # message -> bytes to deliver
        self.timed, self.each_poll = [], None
        self._armed_s = None
        self._in, self._out = Decoder(), Decoder()

    @property
    def time_s(self):
        return -1.0 if self._armed_s is None else self.now_s() - self._armed_s

    def at(self, time_s, action):
        self.timed.append((time_s, action))

    def command(self, command, *params):
        self.others.command_long_send(self.opened.link.system, 1, command, 0, *params, *[0] * (7 - len(params)))

    def switch_to(self, mode):
        self.command(mav.MAV_CMD_DO_SET_MODE, 1, *mode.value)

    def sticks(self, roll=0.0, pitch=0.0, throttle=0.0, yaw=0.0, fifth=0.0, sixth=-1.0):
        pulses = [round(1500 + 500 * x) for x in (roll, pitch, 2 * throttle - 1, yaw, fifth, sixth, 0, 0)]
        self.others.rc_channels_override_send(self.opened.link.system, 1, *pulses)

    def stall(self, duration_s):
        """The companion is not running, and what arrives queues up."""
        until_s, self._backlog = self.now_s() + duration_s, b""
        while self.now_s() < until_s:
            self._backlog += self.port.receive(until_s - self.now_s())

    _backlog = b""

    def send(self, data):
        self.sent += [(self.time_s, message) for message in self._out.feed(data)]
        self.port.send(data)

    def receive(self, timeout_s):
        if self._armed_s is None and self.opened.link.telemetry.armed:
            self._armed_s = self.now_s()
        for entry in [entry for entry in self.timed if 0 <= entry[0] <= self.time_s]:
            self.timed.remove(entry)
            entry[1]()
        if self.each_poll:
            self.each_poll()
        data, self._backlog = self._backlog or self.port.receive(timeout_s), b""
        return b"".join(map(self.change, self._in.feed(data))) if self.change else data

    def setpoint_times_s(self):
        return [time_s for time_s, m in self.sent if m.get_type() == "SET_ATTITUDE_TARGET"]

    def modes_asked(self):
        """(time, main mode, sub mode) of every mode change that the companion asked for."""
        commands = [(t, m) for t, m in self.sent if m.get_type() == "COMMAND_LONG"]
        return [(t, m.param2, m.param3) for t, m in commands if m.command == mav.MAV_CMD_DO_SET_MODE]


def raw(message):
    return bytes(message.get_msgbuf())


def edited(message, system=None, **fields):
    """The frame of `message` with other field values."""
    sender = mav.MAVLink(None, system or message.get_srcSystem(), message.get_srcComponent())
    kind = mav.mavlink_map[message.get_msgId()]
    values = {name: fields.get(name, getattr(message, name)) for name in kind.fieldnames}
    values = {name: value.encode() if isinstance(value, str) else value for name, value in values.items()}
    return kind(**values).pack(sender)


def fly_meddled(config, target=BUILT_IN, meddle=lambda _: None, doomed=False, **options):
    """Gives the summary and the meddler, which `meddle` sets up before preflight. Only a `doomed` flight may crash."""
    with open_target(config, target) as opened:
        meddler = Meddler(opened)
        meddle(meddler)
        summary = prepare(config, opened, replace(Options(), **options)).run()
    assert doomed or summary.outcome != "crashed", summary
    return summary, meddler


def landed_gently(summary):
    """It asserts for itself, so that a failure shows the number."""
    assert summary.disarmed, summary
    assert summary.touchdown_m_s < 1.5, summary
    assert summary.max_tilt_deg < 45, summary
    return True


def point(north_m, east_m, altitude_m=5, **keys):
    return {"north_m": north_m, "east_m": east_m, "altitude_m": altitude_m, **keys}


def visits(track, places, within_m=0.6):
    """The numbers of the places, each time that it comes near one."""
    near = ([n for n, at in enumerate(places, 1) if math.dist(p.position_ned_m[:2], at) < within_m] for p in track)
    return [numbers[0] for numbers, _ in groupby(near) if numbers]


def events_of(summary):
    return [text for _, text in Log(Path(summary.log)).events]


def told_s(summary, words):
    """When these were first said, from the first sample."""
    log = Log(Path(summary.log))
    return next(time_s for time_s, text in log.events if words in text) - log.states().time_s[0]


def references(plan, vehicle, step_s=0.01):
    """As a perfect vehicle would get them."""
    guidance, out, position, velocity = sequencer_of(plan, vehicle), [], ZERO, ZERO
    for tick in range(10**6):
        reference = guidance.step(
            State(tick * step_s, position, velocity, (1, 0, 0, 0), ZERO, ZERO), NO_COMMAND._replace(thrust_n=9.8)
        )
        if guidance.finished:
            break
        if isinstance(reference, Reference):
            position, velocity = reference[:2]
            out.append(reference[:5])
    return np.array(out).transpose(1, 0, 2)


def planned(mission="square", **keys):
    config = configured(mission, **keys)
    return Plan(config.mission, config.vehicle)


class Seen(list):
    """A watcher that keeps each status."""

    status = list.append

    def event(self, text, warning=False):
        pass


def trial_in_dryden(aircraft, number, target):
    """A trial of the strong-wind campaign, on one of the generated aircraft in tests/data."""
    data = ROOT / "tests" / "data"
    return fly_trial(number, data / f"{aircraft}-tuned.yaml", data / f"{aircraft}.yaml", target, Path(), None, "dryden")
