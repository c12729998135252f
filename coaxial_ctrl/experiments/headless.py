"""The flying control law against the plant, with no MAVLink and no autopilot.

It differs from a real flight in three ways: the state is the truth plus IMU noise, with no
estimator; commands reach the actuators as they are; and no watchdog ends a bad flight early.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coaxial_base.errors import InputError
from coaxial_base.scenario import LINK_FAULTS
from coaxial_base.units import LOOP_PERIOD_S, ZERO
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.design.gains import loop_gains
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.experiments.headless_loop import TRACE_WIDTHS, Tally, fly
from coaxial_ctrl.flight.own_law import OwnLaw, signals_of
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.script import scripted
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import Configuration, load_configuration
from coaxial_ctrl.launch.effects import Use, tell_of_idle
from coaxial_ctrl.launch.simulation import tell_of_drawn_aircraft, world_of
from coaxial_ctrl.mission.script import Script, load_script
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.planning.thin_air import flyable_at
from coaxial_ctrl.signals import Law

BASE_DELAY_S = LOOP_PERIOD_S  # the whole tick nearest to what PX4 SITL shows with nothing added


@dataclass(frozen=True)
class Result:
    """`outcome` is completed, crashed or diverged. What was not measured is NaN."""

    outcome: str
    d_ave_m: float
    d_max_m: float
    a_ave_deg: float  # Eq. 31, as the error from the sticks, during a script
    rate_rms_deg_s: float  # of roll and pitch, while scored
    max_tilt_deg: float
    touchdown_m_s: float
    flight_s: float
    trace: dict[str, NDArray[np.float64]] = field(default_factory=dict, repr=False, compare=False)
    oscillating: bool = False  # on any axis, whatever the outcome
    rate_error_rms_deg_s: float = math.nan  # from the rate setpoint, on all three axes
    max_distance_m: float = math.nan
    error_rms_m: float = math.nan  # from the reference of the same instant
    late_s: float = 0.0  # lost because the reference was slowed


def simulate(
    mission: str | Path = "square",
    *,
    controller: str | type | None = None,
    vehicle: str | Path = "reference",
    plant: str | Path | None = None,
    scenario: str | Path = "calm",
    script: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    trace: bool = False,
) -> Result:
    """Fly a mission, or a pilot's `script` in its place. Files go by name or path; `settings` is `--set`."""
    config = load_configuration(mission, vehicle, scenario, controller, seed=seed, settings=settings, plant=plant)
    steps = load_script(script) if script else None
    insist_on_headless(config, steps)
    tell_of_drawn_aircraft(config)
    return run(tell_of_idle(config, Use.HEADLESS, scripted=bool(steps)), steps, trace)


def insist_on_headless(config: Configuration, script: Script | None) -> None:
    if config.law is Law.PX4:
        raise InputError("controller 'px4' cannot fly headless. Choose from: indi, ndi, indi-sync.")
    if any(fault.kind in LINK_FAULTS for fault in config.scenario.faults):
        raise InputError("headless flight has no link that could fail. Drop those faults, or use `coaxial fly`.")
    if script and config.own_law and config.own_law.method == "step":
        raise InputError("a pilot's script gives attitudes, and your own law follows positions. Give it a mission.")


def run(config: Configuration, script: Script | None = None, trace: bool = False) -> Result:
    insist_on_headless(config, script)
    vehicle, scenario = flyable_at(config.vehicle, config.mission.start.altitude_amsl_m), config.scenario
    delay_s = BASE_DELAY_S + scenario.link_delay_ms / 1000
    believed_s = delay_s if vehicle.control.delay_ms is None else vehicle.control.delay_ms / 1000
    plan = Plan(script.around(config.mission) if script else config.mission, vehicle)
    gains = loop_gains(HoverModel(vehicle, config.law, believed_s))
    tuning = tuning_for(vehicle, config.law, gains, plan.agile, bool(config.own_law))
    controller = OwnLaw(config.own_law, tuning, believed_s, None) if config.own_law else Controller(tuning, believed_s)
    context = Context(plan, vehicle, ZERO, tuning.features)
    sequencer = scripted(context, script) if script else Sequencer(context, [MissionTask(context)])
    law = signals_of(controller)
    world, tally = world_of(config), Tally(plan, vehicle, trace, law)
    allowed_s = plan.time_limit_s + (sum(step.duration_s for step in script.steps) if script else 0)
    outcome = fly(world, controller, sequencer, tally, delay_s, allowed_s)
    return Result(
        outcome,
        tally.score.d_ave_m,
        tally.score.d_max_m,
        tally.a_ave_deg,
        tally.rate_rms_deg_s,
        math.degrees(math.acos(tally.least_upright)),
        world.plant.touchdown_m_s,
        tally.flight_s,
        _columns(tally.rows, law.sizes if law else {}),
        tally.oscillating,
        tally.rate_error.rms_deg_s,
        tally.max_distance_m,
        tally.score.error_rms_m,
        context.governor.late_s,
    )


def _columns(rows: list[list[float]], law_widths: dict[str, int]) -> dict[str, NDArray[np.float64]]:
    if not rows:
        return {}
    widths = TRACE_WIDTHS | {f"law.{name}": width for name, width in law_widths.items()}
    parts = np.hsplit(np.array(rows), np.cumsum(list(widths.values()))[:-1])
    return {name: part[:, 0] if part.shape[1] == 1 else part for name, part in zip(widths, parts, strict=True)}
