"""`coaxial autotune` from end to end: the flight, and the files that it leaves."""

import contextlib
import shlex
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.files.tree import yaml_text
from coaxial_base.process.signals import caught_signals
from coaxial_base.px4.platforms import Platform
from coaxial_base.trust import trusted_on, unlearnt
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.bench.parameter_changes import Difference
from coaxial_ctrl.control.rotor_heads import best_gains
from coaxial_ctrl.design.aircraft import with_control
from coaxial_ctrl.design.gain_sets import GainSets
from coaxial_ctrl.design.laws import AUTOTUNE
from coaxial_ctrl.flight.flight import Flight
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.fly import Options, prepare, run_on
from coaxial_ctrl.launch.parameters import parameters_for
from coaxial_ctrl.launch.settings import resolve_key
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import identify
from coaxial_ctrl.mission.model import Fence, Mission, Waypoint
from coaxial_ctrl.record.log import ULOG_NAME
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.safety.alarms import Cause
from coaxial_ctrl.safety.flow_limits import flow_limits
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning.charge_meter import ChargeMeter, consumption_remark
from coaxial_ctrl.tuning.dashes import CLIMB_M, REACHES_M
from coaxial_ctrl.tuning.learner import Learner
from coaxial_ctrl.tuning.parameters import Parameter, bound_warnings, learnt_parameters, remarks
from coaxial_ctrl.tuning.task import AutotuneTask, for_take_off
from coaxial_ctrl.tuning.tuned_file import Saved, TunedFile
from coaxial_ctrl.tuning.vehicle_file import marked

PAGE_NAME = "autotune.html"
FENCE_RADIUS_M, HEADROOM_M = 15.0, 5.0  # room to drift in wind on the take-off law
_LONGEST_S = 210.0  # the excitation, the dashes and the trials, and two fits on a slow companion
_DASHES = f"\nInside your fence, it will dash up to {REACHES_M[0]:g} m to each side and climb {CLIMB_M:g} m higher."

_OSCILLATED_UNLEARNT = (
    "It oscillated before it had been learnt, so it has no margins to look at yet. "
    "If it has a flybar, that may be too stiff: gear it down, or take it off."
)


class Tuned(NamedTuple):
    summary: Summary
    vehicle: Vehicle | None  # None unless it was verified
    saved: Saved | None  # with `vehicle`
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
    tasks: list[AutotuneTask] = []

    def confirm(question: str) -> bool:
        return options.confirm(question + _DASHES * own_fence)

    with contextlib.ExitStack() as stack:
        best_gains()  # now, as it would hold the link up
        learner = stack.enter_context(contextlib.closing(Learner(unlearnt(config.vehicle))))  # it may be a real one
        file = stack.enter_context(contextlib.closing(TunedFile(write)))  # after the fork, which would hold its room
        with open_target(config, target, options.watcher.event) as opened:
            if config.vehicle.learnt_on == "simulation":
                config = replace(config, vehicle=trusted_on(identify(opened.link).platform, config.vehicle))

            def guidance(_: Link, context: Context) -> Sequencer:
                tasks.append(AutotuneTask(context, learner, opened.wall_clock))
                return Sequencer(context, [*tasks])

            taking_off = replace(config, law=AUTOTUNE, vehicle=for_take_off(config.vehicle))
            options_now = replace(options, guidance=guidance, confirm=confirm, unplanned_s=_LONGEST_S)
            flight = replace(prepare(taking_off, opened, options_now), log_copy=learner.log)
            (task,) = tasks
            task.may_dash = own_fence or flight.checked.identity.platform is not Platform.AIRCRAFT
            task.flow = flow_limits(opened.link.telemetry)
            task.meter = ChargeMeter(opened.link.telemetry)
            stack.enter_context(caught_signals())  # until the files are written
            summary = run_on(opened, flight)
        return _write_up(config, flight, task, summary, file, _is_whole(flight.folder, learner.log.size_bytes))


def _is_whole(folder: Path, log_bytes: int) -> bool:
    with contextlib.suppress(OSError):
        return (folder / ULOG_NAME).stat().st_size >= log_bytes
    return False


def _write_up(
    config: Configuration, flight: Flight, task: AutotuneTask, summary: Summary, file: TunedFile, logged: bool
) -> Tuned:
    """The vehicle file comes first, as the page may find the disk full."""
    sets, vehicle, saved, changes = _verified(task), None, None, []
    stopped = summary.outcome == "aborted" and summary.cause == Cause.STOPPED  # which says nothing against the gains
    if sets and (summary.outcome == "completed" or stopped):
        is_real = flight.checked.identity.platform is Platform.AIRCRAFT
        keys = marked(sets.vehicle_keys(), "aircraft" if is_real else "simulation")
        vehicle = validate(Vehicle, keys, "the learnt vehicle")
        text = "# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.\n"
        saved = file.save(text + yaml_text(keys), flight.folder)
        have = flight.checked.parameters
        needed = parameters_for(replace(config, vehicle=sets.vehicle), Platform.AIRCRAFT)  # unmarked, so all of it
        changes = [
            Difference(p.name, have.get(p.name), p.value, p.why)
            for p in needed
            if p.name in have and not p.matches(have[p.name])
        ]
    page, learnt, said = None, [], [*task.remarks]
    said += [consumption_remark(vehicle)] if vehicle else []
    if task.result and (found := task.result.found):
        from coaxial_ctrl.tuning.page import autotune_page

        page, sets = flight.folder / PAGE_NAME, sets or task.result.sets
        learnt = learnt_parameters(found, sets.vehicle) if sets else []
        said += [*remarks(found), *bound_warnings(learnt)] if sets else []
        try:
            autotune_page(summary, found, sets, learnt, said, task.verdicts, changes).write(page)
        except InputError as error:
            with contextlib.suppress(OSError):
                page.unlink()
            page, said = None, [*said, str(error)]
    if summary.cause == Cause.OSCILLATION and not task.result:
        said.append(_OSCILLATED_UNLEARNT)
    if not logged:
        said.append("The log is incomplete, as its disk was full or too slow. The fit does not depend on it.")
    elif task.has_excited and not vehicle and not (task.result and task.result.problem):
        command = f"coaxial identify {shlex.quote(str(flight.folder))} --out identified.yaml"
        said.append(f"The excitation was flown, so `{command}` can still use the log. Then run `coaxial tune`.")
    return Tuned(summary, vehicle, saved, changes, page, learnt, said)


def _verified(task: AutotuneTask) -> GainSets | None:
    """The gains of each law that held, with the first of them named as the one to fly."""
    if not (task.held and task.result and task.result.sets):
        return None
    laws = {Law(trial.tuning.law): trial.tuning.gains for trial in task.held}
    vehicle = with_control(task.result.sets.vehicle, law=str(task.held[0].tuning.law))
    air = task.result.found and task.result.found.air
    if task.meter and (measured := task.meter.consumption(vehicle, air.wind_m_s if air else 0j)):
        vehicle = vehicle.model_copy(update={"consumption": measured})
    return task.result.sets._replace(vehicle=vehicle, laws=laws)
