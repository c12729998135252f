"""`coaxial autotune` from end to end: the flight, and the files that it leaves."""

import contextlib
import shlex
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.files.text import write_new
from coaxial_base.files.tree import yaml_text
from coaxial_base.px4.platforms import Platform
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.bench.parameter_changes import Difference
from coaxial_ctrl.control.rotor_heads import best_gains
from coaxial_ctrl.design.aircraft import with_control
from coaxial_ctrl.design.gain_sets import GainSets
from coaxial_ctrl.design.laws import AUTOTUNE
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import Configuration, resolve_key
from coaxial_ctrl.launch.fly import Options, prepare, run_on
from coaxial_ctrl.launch.parameters import parameters_for
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.mission.model import Fence, Mission, Waypoint
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning.dashes import CLIMB_M, REACHES_M
from coaxial_ctrl.tuning.learner import Learner
from coaxial_ctrl.tuning.parameters import Parameter, bound_warnings, learnt_parameters, remarks
from coaxial_ctrl.tuning.task import AutotuneTask, for_take_off

PAGE_NAME = "autotune.html"
FENCE_RADIUS_M, HEADROOM_M = 15.0, 5.0  # room to drift in wind on the take-off law
_DASHES = f"\nInside your fence, it will dash up to {REACHES_M[0]:g} m to each side and climb {CLIMB_M:g} m higher."


class Tuned(NamedTuple):
    summary: Summary
    vehicle: Vehicle | None  # None unless it was verified and written
    parameters: list[Difference]  # that PX4 needs for it
    page: Path | None
    learnt: list[Parameter]  # with their intervals
    remarks: list[str]


def is_fence_key(key: str) -> bool:
    return not key.lower().startswith(("px4.", "plant.")) and resolve_key(key, Law.INDI)[:2] == ("mission", "fence")


def hover_for_autotune(mission: Mission, altitude_m: float, own_fence: bool) -> Mission:
    """Keeps `mission`'s home and limits, and its fence if `own_fence`."""
    fence = mission.fence if own_fence else Fence(radius_m=FENCE_RADIUS_M, ceiling_m=altitude_m + HEADROOM_M)
    above = Waypoint(north_m=0, east_m=0, altitude_m=altitude_m, hold_s=2)
    keys = {"name": "Autotune", "fence": fence, "waypoints": (above,), "finish": "hold"}
    return mission.model_copy(update=keys | {"takeoff_altitude_m": None, "excitation": None})


def autotune(config: Configuration, target: Target, options: Options, write: Path, own_fence: bool = False) -> Tuned:
    """A real aircraft dashes only inside the user's `own_fence`, as the default one says nothing of the site."""
    if write.exists() or write.is_symlink() or not write.parent.is_dir():
        problem = "exists already" if write.parent.is_dir() else "is in no folder that exists"
        raise InputError(f"{write}: {problem}, so there was no flight. Choose another --write.")
    tasks: list[AutotuneTask] = []
    best_gains()  # now, as it would hold the link up

    def confirm(question: str) -> bool:
        return options.confirm(question + _DASHES * own_fence)

    with (
        contextlib.closing(Learner(config.vehicle)) as learner,
        open_target(config, target, options.watcher.event) as opened,
    ):

        def guidance(_: Link, context: Context) -> Sequencer:
            tasks.append(AutotuneTask(context, learner, opened.wall_clock))
            return Sequencer(context, [*tasks])

        taking_off = replace(config, law=AUTOTUNE, vehicle=for_take_off(config.vehicle))
        flight = prepare(taking_off, opened, replace(options, guidance=guidance, confirm=confirm))
        (task,) = tasks
        task.may_dash = own_fence or flight.checked.identity.platform is not Platform.AIRCRAFT
        summary = run_on(opened, flight)
    sets, vehicle, changes = _verified(task), None, []
    if sets and summary.outcome == "completed":
        keys = sets.vehicle_keys()
        vehicle = validate(Vehicle, keys, "the learnt vehicle")
        text = "# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.\n"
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
    page, learnt, said = None, [], [*task.remarks]
    if task.result and (found := task.result.found):
        from coaxial_ctrl.tuning.page import autotune_page

        page, sets = flight.folder / PAGE_NAME, sets or task.result.sets
        learnt = learnt_parameters(found, sets.vehicle) if sets else []
        said += [*remarks(found), *bound_warnings(learnt)] if sets else []
        autotune_page(summary, found, sets, learnt, said, task.verdicts, changes).write(page)
    if task.has_excited and not vehicle and not (task.result and task.result.problem):
        command = f"coaxial identify {shlex.quote(str(flight.folder))} --out identified.yaml"
        said.append(f"The excitation was flown, so `{command}` can still use the log. Then run `coaxial tune`.")
    return Tuned(summary, vehicle, changes, page, learnt, said)


def _verified(task: AutotuneTask) -> GainSets | None:
    """The gains of each law that held, with the first of them named as the one to fly."""
    if not (task.held and task.result and task.result.sets):
        return None
    laws = {Law(trial.tuning.law): trial.tuning.gains for trial in task.held}
    vehicle = with_control(task.result.sets.vehicle, law=str(task.held[0].tuning.law))
    return task.result.sets._replace(vehicle=vehicle, laws=laws)
