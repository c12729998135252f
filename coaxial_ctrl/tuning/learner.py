"""Fitting and tuning in a process of their own, from the flight's log in memory, while the loop flies on."""

import contextlib
import multiprocessing
import os
import traceback
from collections.abc import Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.process.children import die_with_parent
from coaxial_base.process.signals import ignore_signals
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.gain_sets import SLOW_M, TUNED, GainSets, best_gain_sets
from coaxial_ctrl.design.gains import LEAST_TARGETS, Targets
from coaxial_ctrl.design.gyro_filter import STOCK_FILTER, GyroFilter
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.design.search import best_gains
from coaxial_ctrl.record.log import ULOG_NAME
from coaxial_ctrl.record.log_copy import LogCopy
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import Law, LoopGains
from coaxial_ctrl.tuning.flybar import flybar_problem
from coaxial_ctrl.tuning.identify import Identified, as_flown, in_still_air
from coaxial_ctrl.tuning.recording import Recording, in_the_air_of, recording
from coaxial_ctrl.tuning.vehicle_file import identified_vehicle

TARGETS = Targets(6.5, 30.0)  # a little over `tune`'s, as the model is only identified
_LESSER = Targets(5.5, 26.0)
_WORTH_MARGIN = 2.0  # the factor that lesser margins must win on the error in gusts
_GENTLE = Targets(7.5, 33.0)  # with more, the loop would be too slow to hold the body in wind


class Trial(NamedTuple):
    name: str
    tuning: Tuning
    gentle: bool = False


class IdentificationResult(NamedTuple):
    problem: str  # empty if there is something to try
    found: Identified | None = None
    sets: GainSets | None = None
    trials: tuple[Trial, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()  # the name of each trial that there are no gains for, and why


def tune_from(flight: Recording, guess: Vehicle, flown: Identified, final: bool) -> IdentificationResult:
    """The first fit needs only gains to fly the dashes on. The `final` one has what those have shown."""
    found, laws = in_still_air(flown, flight, guess), TUNED if final else (Law.INDI_SYNC,)
    try:
        sets = gain_sets(_learnt(guess, found), found, laws, flight.px4_gyro)
    except InputError as error:
        return IdentificationResult(str(error), found)
    why = "no gains give it the margins on this aircraft and link"
    skipped = tuple((str(law), why) for law in laws if law not in sets.laws)
    return IdentificationResult("", found, sets, _trials(sets, found, "" if final else " from the first fit"), skipped)


def _trials(sets: GainSets, found: Identified, suffix: str) -> tuple[Trial, ...]:
    """The best first. Then gentler gains, in case those fail; and `indi`, which the file offers beside them."""

    def trial(law: Law, gains: LoopGains, gentle: bool = False) -> Trial:
        return Trial(f"{law}{suffix}{' on gentle gains' * gentle}", tuning_for(sets.vehicle, law, gains), gentle)

    trials = [trial(law, gains) for law, gains in sets.laws.items()]
    with contextlib.suppress(InputError):  # slow servos may not allow such margins
        gentle = best_gains(sets.model(Law.INDI_SYNC), _GENTLE, found.vibration, keep_force_filter=True)
        trials.insert(1, trial(Law.INDI_SYNC, gentle.gains, gentle=True))
    return tuple(trials)


def _log_so_far(folder: Path, data: bytes | None) -> Log:
    """The disk may be full, or far behind."""
    if data is None:
        raise InputError("the flight has grown too long to fit. Try again in calmer air")
    return Log(folder / ULOG_NAME, data)


def _answer_twice(pipe: Connection, guess: Vehicle, log: LogCopy) -> None:
    """The responses are fitted only once."""
    flown = None
    for final in (False, True):
        folder, size_bytes = pipe.recv()
        try:
            so_far = _log_so_far(folder, log.read(size_bytes))
            guess = in_the_air_of(so_far, guess)
            flight = recording(so_far, guess)
            flown = flown or as_flown(flight, guess)
            problems = "; ".join(flown.problems)
            pipe.send(IdentificationResult(problems, flown) if problems else tune_from(flight, guess, flown, final))
        except InputError as error:
            pipe.send(IdentificationResult(str(error), flown))
        except Exception:  # whatever it is, the aircraft is waiting in the air
            with contextlib.suppress(OSError):
                (folder / "fit-error.txt").write_text(traceback.format_exc())
            pipe.send(
                IdentificationResult("the fit broke down on this flight's data. Please report it, with the folder")
            )


def _learnt(guess: Vehicle, found: Identified) -> Vehicle:
    keys = identified_vehicle(guess, found)
    keys["control"] |= {"adapt": True}
    return validate(Vehicle, keys, "the learnt vehicle")


def gain_sets(vehicle: Vehicle, found: Identified, laws: Sequence[Law], gyro: GyroFilter = STOCK_FILTER) -> GainSets:
    """Lesser margins are taken where the full ones cannot be had, or leave the loop too slow to hold the body in wind.

    A flybar with little damping brings the first about, and a slow disc with little damping the second.
    """

    def search(targets: Targets) -> GainSets | None:
        with contextlib.suppress(InputError):
            return best_gain_sets(vehicle, found.known_delay_s, targets, found.vibration, laws, gyro)
        return None

    if (full := search(TARGETS)) and full.error_m < SLOW_M:
        return full
    if (lesser := search(_LESSER)) and not (full and full.error_m < _WORTH_MARGIN * lesser.error_m):
        return lesser
    try:
        return full or best_gain_sets(vehicle, found.known_delay_s, LEAST_TARGETS, found.vibration, laws, gyro)
    except InputError as error:
        raise InputError(flybar_problem(vehicle) or str(error)) from None


class Learner:
    """Make it before the flight, while there are no threads or sockets to fork. Give the flight its `log` to fill."""

    def __init__(self, guess: Vehicle) -> None:
        context = multiprocessing.get_context("fork")
        self.log = LogCopy()
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, guess, self.log), daemon=True)
        self._process.start()
        theirs.close()

    def ask(self, folder: Path) -> None:
        with contextlib.suppress(OSError):  # `answer` reports a process that has gone
            self._pipe.send((folder, self.log.size_bytes))

    def answer(self, wait_s: float) -> IdentificationResult | None:
        try:
            return self._pipe.recv() if self._pipe.poll(wait_s) else None
        except (EOFError, OSError):
            return IdentificationResult("the fitting process was killed. Check that the companion has memory to spare")

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self.log.close()


def _serve(pipe: Connection, guess: Vehicle, log: LogCopy) -> None:
    die_with_parent()
    ignore_signals()
    os.nice(5)
    with contextlib.suppress(EOFError):
        _answer_twice(pipe, guess, log)
