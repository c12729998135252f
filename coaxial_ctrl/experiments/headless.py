"""The flying control law against the plant, with no MAVLink and no autopilot.

It differs from a real flight in three ways: the state is the truth plus IMU noise, with no
estimator; commands reach the actuators as they are; and no watchdog ends a bad flight early.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coaxial_base.errors import InputError
from coaxial_base.units import LOOP_PERIOD_S, ZERO
from coaxial_ctrl.angles import roll_pitch_rad
from coaxial_ctrl.control.gains import loop_gains
from coaxial_ctrl.control.linear import HoverModel
from coaxial_ctrl.control.relay import Relay, Tuning
from coaxial_ctrl.flight.own_law import OwnLaw
from coaxial_ctrl.flight.shaking import Oscillation, RateError
from coaxial_ctrl.launch.configuration import Configuration, for_plan, load_configuration
from coaxial_ctrl.mission.goals import Phase
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.plan import Plan
from coaxial_ctrl.mission.score import Score
from coaxial_ctrl.mission.script import Script, ScriptedPilot, load_script
from coaxial_ctrl.signals import AttitudeReference, Command, Law, Reference, State
from sim_bridge.physics.faults import LINK_FAULTS
from sim_bridge.physics.noise import generator
from sim_bridge.physics.sensors import Imu

BASE_DELAY_S = LOOP_PERIOD_S  # the whole tick nearest to what PX4 SITL shows with nothing added
_LOST_M = 30.0
_TRACE_WIDTHS = {
    "time_s": 1,
    "position_ned_m": 3,
    "roll_pitch_rad": 2,
    "rates_body_rad_s": 3,
    "angular_acceleration_rad_s2": 3,
    "moment_body_n_m": 3,
    "wind_ned_m_s": 3,
    "scored": 1,
}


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
    rate_error_rms_deg_s: float = math.nan  # from the wanted rates, on all three axes
    max_distance_m: float = math.nan
    error_rms_m: float = math.nan  # from the reference of the same instant


def simulate(
    mission: str | Path = "square",
    *,
    controller: str | None = None,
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
    if config.law is Law.PX4:
        raise InputError("controller 'px4' cannot fly headless. Choose from: indi, ndi, indi-sync.")
    return run(config, load_script(script) if script else None, trace)


def run(config: Configuration, script: Script | None = None, trace: bool = False) -> Result:
    vehicle, scenario = config.vehicle, config.scenario
    if any(fault.kind in LINK_FAULTS for fault in scenario.faults):
        raise InputError("headless flight has no link that could fail. Drop those faults, or use `coaxial fly`.")
    delay_s = BASE_DELAY_S + scenario.link_delay_ms / 1000
    believed_s = delay_s if vehicle.control.delay_ms is None else vehicle.control.delay_ms / 1000
    plan = Plan(script.around(config.mission) if script else config.mission, vehicle)
    vehicle = for_plan(vehicle, plan)
    tuning = Tuning(vehicle, config.law, loop_gains(HoverModel(vehicle, config.law, believed_s)))
    if config.own_law and script:
        raise InputError("a pilot's script gives attitudes, and your own law follows positions. Give it a mission.")
    relay = OwnLaw(config.own_law, tuning, believed_s, None) if config.own_law else Relay(tuning, believed_s)
    controller = relay.flying
    program = Guidance(plan, vehicle, ZERO)
    if script:
        program = ScriptedPilot(program, vehicle, script)
    world = config.world()
    plant, imu, score, world.armed = (
        world.plant,
        Imu(world, LOOP_PERIOD_S, averagings=0, biased=False),
        Score(plan),
        True,
    )

    ticks, part = divmod(round(delay_s / LOOP_PERIOD_S, 6), 1.0)
    under_way: deque[Command | None] = deque([None] * int(ticks))
    lost = generator(config.seed, "link loss").random
    allowed_s = 3 * plan.duration_s + 60 + (sum(step.duration_s for step in script.steps) if script else 0)
    rows: list[tuple[float, ...]] = []
    outcome, flight_s, least_upright = "diverged", 0.0, 1.0
    scored, piloted, angle_rad, rate_squares = 0, 0, 0.0, 0.0
    rate_error, oscillating, max_distance_m = RateError(), False, 0.0
    # At half the watchdog's threshold: what falls short of a hand-over is still no good flight.
    swings = [Oscillation(math.radians(vehicle.safety.oscillation_deg_s) / 2, any_beat=True) for _ in range(3)]

    for tick in range(round(allowed_s / LOOP_PERIOD_S)):
        time_s, position, attitude_q = tick * LOOP_PERIOD_S, plant.position_ned_m, plant.attitude_q
        state = State(time_s, position, plant.velocity_ned_m_s, attitude_q, *imu.read(LOOP_PERIOD_S))
        command = None
        if tick == 0:
            program.start(state)
        if not (tick and scenario.link_loss and lost() < scenario.link_loss):
            reference = program.step(state, controller.command.thrust_n)
            command = relay.step(state, reference, program.injection)
        under_way.append(None if scenario.link_loss and lost() < scenario.link_loss else command)

        stage, piloting = program.scored_stage, program.phase is Phase.PILOT
        if stage is not None and score.add(position, stage) > _LOST_M:
            break
        if stage is not None and command and isinstance(reference, Reference):
            score.add_timed(math.dist(position, reference.position_ned_m))
        if piloting and isinstance(reference, AttitudeReference):
            roll_rad, pitch_rad = roll_pitch_rad(attitude_q)
            angle_rad += math.hypot(roll_rad - reference.roll_rad, pitch_rad - reference.pitch_rad)
            piloted += 1
        if counts := piloting or stage is not None:
            p, q, _ = plant.rates_body_rad_s
            scored, rate_squares = scored + 1, rate_squares + p * p + q * q
        if reference.airborne:
            errors = rate_error.update(time_s, controller.signals.wanted_rates_body_rad_s, state.rates_body_rad_s, True)
            oscillating = oscillating or any(map(Oscillation.sustained, swings, (time_s,) * 3, errors))
        max_distance_m = max(max_distance_m, math.hypot(position[0], position[1]))
        _, x, y, _ = attitude_q
        least_upright = min(least_upright, 1 - 2 * (x * x + y * y))
        if trace:
            rows.append((
                time_s, *position, *roll_pitch_rad(attitude_q), *state.rates_body_rad_s,
                *controller.signals.angular_acceleration_rad_s2, *controller.command.moment_body_n_m,
                *world.wind_ned_m_s, counts,
            ))  # fmt: skip
        if not plant.landed:
            flight_s = time_s
        if plant.crashed or least_upright < 0 or program.finished:
            outcome = "crashed" if plant.crashed or least_upright < 0 else "completed"
            break

        if part:
            world.step(part * LOOP_PERIOD_S)
        if arrived := under_way.popleft():
            plant.drive(arrived.motors, arrived.servos)
        world.step((1 - part) * LOOP_PERIOD_S)

    return Result(
        outcome,
        score.d_ave_m,
        score.d_max_m,
        math.degrees(angle_rad / piloted) if piloted else math.nan,
        math.degrees(math.sqrt(rate_squares / scored)) if scored else math.nan,
        math.degrees(math.acos(max(least_upright, -1.0))),
        plant.touchdown_m_s,
        flight_s,
        _columns(rows),
        oscillating,
        rate_error.rms_deg_s,
        max_distance_m,
        score.error_rms_m,
    )


def _columns(rows: list[tuple[float, ...]]) -> dict[str, NDArray[np.float64]]:
    if not rows:
        return {}
    parts = np.hsplit(np.array(rows), np.cumsum(list(_TRACE_WIDTHS.values()))[:-1])
    return {name: part[:, 0] if part.shape[1] == 1 else part for name, part in zip(_TRACE_WIDTHS, parts, strict=True)}
