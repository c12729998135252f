"""A user's law: its parameters, its signals, what it is told, and the moment loop alone."""

from pathlib import Path

import numpy as np
import pytest
from pyulog import ULog
from support import ROOT, SHORT, TUNED_HOBBY

from coaxial_ctrl import InputError, simulate
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.settings import parse_settings

HOP = {"waypoints": [{"north_m": 1, "east_m": 0, "altitude_m": 1}]}
EXAMPLE = ROOT / "examples" / "incremental.py"


class Eq22:
    def __init__(self, vehicle, gain=(1, 1, 1)):
        self.steps_kg_m2 = np.multiply(gain, vehicle.inertia_kg_m2)
        self.log_signals = {"last_n_m": [0] * 3}

    def moment(self, state, rates, allocated):
        self.log_signals["last_n_m"] = allocated.moment_body_n_m
        damping_n_m = np.subtract(rates.damping_n_m, rates.last_damping_n_m)
        increment_n_m = self.steps_kg_m2 * np.subtract(rates.wanted_rad_s2, rates.measured_rad_s2)
        return allocated.moment_body_n_m + increment_n_m + damping_n_m


def test_a_class_that_is_the_papers_law_flies_as_indi_does():
    """On flapping rotors, with their filters. The governor is off for a user's law, so for ours too."""
    flight = {"vehicle": TUNED_HOBBY["vehicle"], "plant": "hobby", "scenario": "field", "trace": True}
    settings = HOP | {"law": "indi", "feed_forward": False, "adapt": False}
    ours = simulate(settings=settings | {"k_delta": 0.02}, **flight)
    users = simulate(controller=Eq22, settings=settings | {"gain": 0.02}, **flight)
    assert ours.outcome == "completed"
    assert users.trace["moment_body_n_m"] == pytest.approx(ours.trace["moment_body_n_m"], abs=1e-8)
    aloft = np.flatnonzero(users.trace["scored"])
    assert (users.trace["law.last_n_m"][aloft] == users.trace["moment_body_n_m"][aloft - 1]).all()


def test_a_whole_law_is_told_what_the_limits_left_of_its_command():
    told = []

    class Greedy:
        def step(self, state, reference, allocated):
            told.append(allocated)
            return 1000, (50, 0, 0)

    simulate(controller=Greedy, settings=HOP)
    assert told[1].saturated & 3 == 3
    assert told[1].moment_body_n_m[0] == pytest.approx(0.35)
    assert 9.81 < told[1].thrust_n < 20


class Kinds:
    def __init__(self, vehicle, gain=1, axes=(1.0, 2.0), array=np.ones(2), on=False, mode="a", Kp=None, k3=1):  # noqa: B008
        self.given = gain, axes, array, on, mode, Kp

    def step(self, state, reference):
        raise NotImplementedError


def test_a_parameter_takes_the_kind_of_its_default():
    texts = ["gain=2.5", "law.axes[1]=5", "array=3", "on=Yes", "mode=b", "kp=1e-2"]
    config = load_configuration(law=Kinds, settings=parse_settings(texts))
    gain, axes, array, *rest = config.own_law.build(config.vehicle).given
    assert (gain, axes, array.tolist(), *rest) == (2.5, (1, 5), [3, 3], True, "b", 0.01)
    assert config.as_json()["law"]["axes"] == [1, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("law.gian=1", "Did you mean 'law.gain'"),
        ("gain=1,5", "decimal comma"),
        ("gain=nan", "not a finite number"),
        ("axes=[1, 2, 3]", "Give one, or 2"),
        ("axes[2]=1", "counted from 0"),
        ("on=maybe", "true or false"),
        ("k3=2", "Write law.k3 for your law's, or vehicle.gains.k3"),
    ],
)
def test_a_bad_parameter_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        load_configuration(law=Kinds, settings=parse_settings([text]))


@pytest.mark.parametrize("controller", [Kinds(None), dict, 3])
def test_what_is_no_law_is_refused(controller):
    with pytest.raises(InputError, match="is no law"):
        simulate(controller=controller)


@pytest.mark.parametrize(
    ("first", "later", "moment", "message"),
    [
        ({"a b": 0}, {}, (0, 0, 0), "has the name 'a b'"),
        ({"a": "text"}, {}, (0, 0, 0), "Give a number"),
        ({}, {"a": 1}, (0, 0, 0), "no 'a' of 1 number"),
        ({"a": 0}, {"a": (1, 2)}, (0, 0, 0), "no 'a' of 2 number"),
        ({}, {}, (0, 0), r"test_own_law.py:\d+: Slip.moment returned"),
    ],
)
def test_a_slip_is_named(first, later, moment, message):
    class Slip:
        log_signals = first

        def moment(self, state, rates):
            self.log_signals = later
            return moment

    with pytest.raises(InputError, match=message):
        simulate(controller=Slip)


@pytest.mark.slow
def test_the_example_flies_and_any_reader_finds_its_signals(target):
    assert len(EXAMPLE.read_text().splitlines()) < 40
    config = load_configuration(law=f"{EXAMPLE}:Incremental", scenario="paper-wind", settings=SHORT | {"gain": 0.1})
    summary = fly(config, target, Options(Path("flights")))
    assert (summary.outcome, summary.d_ave_m < 0.15) == ("completed", True)
    log = ULog(summary.log)
    law, actuators = (log.get_dataset(name).data for name in ("coaxial_law", "coaxial_actuators"))
    steps = np.searchsorted(actuators["timestamp"], law["timestamp"])
    change_n_m = np.diff(actuators["moment_body_n_m[1]"])[steps - 1]
    assert not log.file_corruption
    assert np.std(change_n_m) > 1e-4
    assert np.median(np.abs(change_n_m - law["increment_n_m[1]"])) < 1e-7
