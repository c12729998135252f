"""Fitting and tuning in a process of their own, from the flight's log as it grows, while the loop flies on."""

import contextlib
import multiprocessing
import os
import signal
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.process.children import die_with_parent
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.gain_sets import GainSets, best_gain_sets
from coaxial_ctrl.design.gains import LEAST_TARGETS, Targets
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.design.search import best_gains
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning.identify import Identified, identify
from coaxial_ctrl.tuning.recording import recording
from coaxial_ctrl.tuning.vehicle_file import identified_vehicle

TARGETS = Targets(6.5, 30.0)  # a little over `tune`'s, as the model is only identified
_GENTLE = Targets(8.5, 36.0), Targets(7.5, 33.0)  # slow servos may not allow the first
_FLUSHED_S = 0.25  # the log is written every 0.1 s


class Trial(NamedTuple):
    name: str
    tuning: Tuning


class IdentificationResult(NamedTuple):
    problem: str  # empty if there is something to try
    found: Identified | None = None
    sets: GainSets | None = None
    trials: tuple[Trial, ...] = ()  # the boldest last


def learn(folder: Path, guess: Vehicle) -> IdentificationResult:
    found = None
    try:
        flight = recording(Log(folder), guess)
        found = identify(flight, guess)
        if found.problems:
            return IdentificationResult("; ".join(found.problems), found)
        keys = identified_vehicle(guess, found)
        keys["control"] |= {"adapt": True}
        sets = _gain_sets(validate(Vehicle, keys, "the learnt vehicle"), found)
    except InputError as error:
        return IdentificationResult(str(error), found)
    steps = [("indi", Law.INDI, sets.laws[Law.INDI])] if Law.INDI in sets.laws else []
    for targets in _GENTLE:
        with contextlib.suppress(InputError):
            gentle = best_gains(sets.model(Law.INDI_SYNC), targets, found.vibration, keep_force_filter=True).gains
            steps.append(("indi-sync on gentle gains", Law.INDI_SYNC, gentle))
            break
    steps.append(("indi-sync", Law.INDI_SYNC, sets.laws[Law.INDI_SYNC]))
    return IdentificationResult(
        "", found, sets, tuple(Trial(name, tuning_for(sets.vehicle, law, gains)) for name, law, gains in steps)
    )


def _gain_sets(vehicle: Vehicle, found: Identified) -> GainSets:
    """A flybar with little damping rings by itself, and then no gains reach the full margins."""
    try:
        return best_gain_sets(vehicle, found.known_delay_s, TARGETS, found.vibration)
    except InputError:
        return best_gain_sets(vehicle, found.known_delay_s, LEAST_TARGETS, found.vibration)


class Learner:
    """Make it before the flight, while there are no threads or sockets to fork."""

    def __init__(self, guess: Vehicle) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, guess), daemon=True)
        self._process.start()
        theirs.close()

    def ask(self, folder: Path) -> None:
        with contextlib.suppress(OSError):  # `answer` reports a process that has gone
            self._pipe.send(folder)

    def answer(self, wait_s: float) -> IdentificationResult | None:
        try:
            return self._pipe.recv() if self._pipe.poll(wait_s) else None
        except (EOFError, OSError):
            return IdentificationResult("the fitting process was killed. Check that the companion has memory to spare")

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _serve(pipe: Connection, guess: Vehicle) -> None:
    die_with_parent()
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.nice(5)
    folder = pipe.recv()
    time.sleep(_FLUSHED_S)
    try:
        pipe.send(learn(folder, guess))
    except Exception:  # whatever it is, the aircraft is waiting in the air
        with contextlib.suppress(OSError):
            (folder / "fit-error.txt").write_text(traceback.format_exc())
        pipe.send(
            IdentificationResult("the fit broke down on this flight's data. Please report it, with the flight's folder")
        )
