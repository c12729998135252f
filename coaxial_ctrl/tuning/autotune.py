"""`coaxial autotune` from end to end: the flight, and the files that it leaves."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.files.text import write_new
from coaxial_base.files.tree import yaml_text
from coaxial_base.platforms import Platform
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.flight.parameter_changes import Difference
from coaxial_ctrl.flight.summary import Summary
from coaxial_ctrl.launch.configuration import Configuration, resolve_key
from coaxial_ctrl.launch.fly import Options, prepare, run_on
from coaxial_ctrl.launch.targets import Target, open_target, parameters_for
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.model import Fence, Mission, Waypoint
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning.gain_sets import GainSets
from coaxial_ctrl.tuning.learner import Learner
from coaxial_ctrl.tuning.program import Autotune, cautious

PAGE_NAME = "autotune.html"
FENCE_RADIUS_M, HEADROOM_M = 15.0, 5.0


class Tuned(NamedTuple):
    summary: Summary
    vehicle: Vehicle | None  # None unless it was verified and written
    parameters: list[Difference]  # that PX4 needs for it
    page: Path | None


def is_fence_key(key: str) -> bool:
    return not key.lower().startswith(("px4.", "plant.")) and resolve_key(key, Law.INDI)[:2] == ("mission", "fence")


def hover_for_autotune(mission: Mission, altitude_m: float, own_fence: bool) -> Mission:
    """Keeps `mission`'s home and limits, and its fence if `own_fence`."""
    fence = mission.fence if own_fence else Fence(radius_m=FENCE_RADIUS_M, ceiling_m=altitude_m + HEADROOM_M)
    above = Waypoint(north_m=0, east_m=0, altitude_m=altitude_m, hold_s=2)
    keys = {"name": "Autotune", "fence": fence, "waypoints": (above,), "finish": "hold"}
    return mission.model_copy(update=keys | {"takeoff_altitude_m": None, "excitation": None})


def autotune(config: Configuration, target: Target, options: Options, write: Path) -> Tuned:
    if write.exists() or write.is_symlink() or not write.parent.is_dir():
        problem = "exists already" if write.parent.is_dir() else "is in no folder that exists"
        raise InputError(f"{write}: {problem}, so there was no flight. Choose another --write.")
    with (
        contextlib.closing(Learner(config.vehicle)) as learner,
        open_target(config, target, options.watcher.event) as opened,
    ):

        def make(_: Link, guidance: Guidance) -> Autotune:
            return Autotune(guidance, config.vehicle, learner, opened.wall_clock)

        options = replace(options, program=make, first=cautious(config.vehicle))
        flight = prepare(replace(config, law=Law.INDI), opened, options)
        summary, program = run_on(opened, flight), flight.program
    assert isinstance(program, Autotune)
    sets, vehicle, changes = _verified(program), None, []
    if sets and summary.outcome == "completed":
        keys = sets.vehicle_keys()
        vehicle = validate(Vehicle, keys, "the learnt vehicle")
        text = (
            "# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.\n"
        )
        write_new(flight.folder / "vehicle.yaml", text + yaml_text(keys))  # first, so that nothing is lost
        try:
            write_new(write, text + yaml_text(keys))
        except InputError as error:
            raise InputError(f"{error} A copy is {flight.folder / 'vehicle.yaml'}.") from None
        have = flight.checked.parameters
        needed = parameters_for(replace(config, vehicle=vehicle), Platform.AIRCRAFT)
        changes = [
            Difference(p.name, have.get(p.name), p.value, p.why)
            for p in needed
            if p.name in have and not p.matches(have[p.name])
        ]
    page = None
    if program.lesson and program.lesson.found:
        from coaxial_ctrl.tuning.page import autotune_page

        page = flight.folder / PAGE_NAME
        autotune_page(summary, program.lesson.found, sets or program.lesson.sets, program.verdicts, changes).write(page)
    return Tuned(summary, vehicle, changes, page)


def _verified(program: Autotune) -> GainSets | None:
    """The boldest gains of each law that held, with the last of them named as the one to fly."""
    if not (program.passed and program.lesson and program.lesson.sets):
        return None
    laws = {trial.tuning.law: trial.tuning.gains for trial in program.passed if trial.tuning.law}
    vehicle = program.lesson.sets.vehicle
    control = vehicle.control.model_copy(update={"law": str(program.passed[-1].tuning.law)})
    return program.lesson.sets._replace(vehicle=vehicle.model_copy(update={"control": control}), laws=laws)
