"""The steps of a headless flight, and what is measured in each."""

from math import degrees, hypot, nan, radians, sqrt
from typing import Final

from coaxial_base.units import LOOP_PERIOD_S, ZERO, apart
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import heading_rad, roll_pitch_rad, tilt_cosine, wrap_rad
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.law_signals import LawSignals
from coaxial_ctrl.record.score import Score
from coaxial_ctrl.safety.oscillation import RateError, RateOscillation
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State
from coaxial_ctrl.vectors import add
from sim_bridge.physics.clock import losses
from sim_bridge.physics.noise import generator
from sim_bridge.physics.rigid_body import moved
from sim_bridge.physics.sensors import Imu
from sim_bridge.physics.world import World

_LOST_M: Final = 30.0  # farther than any flight that recovers
TRACE_WIDTHS: Final = {
    "time_s": 1,
    "position_ned_m": 3,
    "velocity_ned_m_s": 3,
    "roll_pitch_rad": 2,
    "yaw_rad": 1,
    "rates_body_rad_s": 3,
    "angular_acceleration_rad_s2": 3,
    "thrust_n": 1,
    "moment_body_n_m": 3,
    "wind_ned_m_s": 3,
    "scored": 1,
    "reference_position_ned_m": 3,
    "reference_velocity_ned_m_s": 3,
    "reference_acceleration_ned_m_s2": 3,
    "reference_yaw_rad": 1,
    "reference_roll_pitch_rad": 2,
}


class Tally:
    def __init__(self, plan: Plan, vehicle: Vehicle, trace: bool, law: LawSignals | None = None) -> None:
        self._law = law
        self.score, self.rate_error, self.traces = Score(plan), RateError(), trace
        self.rows: list[list[float]] = []
        self.flight_s = self.max_distance_m = self._angle_rad = self._rate_squares = 0.0
        self.least_upright, self.oscillating = 1.0, False
        self._scored = self._piloted = 0
        # At half the watchdog's threshold: what falls short of a hand-over is still no good flight.
        self._limit_cycle = RateOscillation(radians(vehicle.safety.oscillation_deg_s) / 2, any_period=True)

    @property
    def a_ave_deg(self) -> float:
        return degrees(self._angle_rad / self._piloted) if self._piloted else nan

    @property
    def rate_rms_deg_s(self) -> float:
        return degrees(sqrt(self._rate_squares / self._scored)) if self._scored else nan

    def piloted(self, state: State, sticks: AttitudeReference) -> None:
        roll_rad, pitch_rad = roll_pitch_rad(state.attitude_q)
        self._angle_rad += hypot(roll_rad - sticks.roll_rad, pitch_rad - sticks.pitch_rad)
        self._piloted += 1

    def watch_rates(self, state: State, controller: Controller) -> None:
        setpoint_rad_s = controller.signals.rate_setpoint_body_rad_s
        error_rad_s = self.rate_error.update(state.time_s, setpoint_rad_s, state.rates_body_rad_s, True)
        self.oscillating = self.oscillating or self._limit_cycle.sustained(state.time_s, error_rad_s)

    def add(self, state: State, world: World, scored: bool) -> None:
        plant = world.plant
        if scored:
            p, q, _ = plant.rates_body_rad_s
            self._scored, self._rate_squares = self._scored + 1, self._rate_squares + p * p + q * q
        north_m, east_m, _ = plant.position_ned_m
        if (distance_m := sqrt(north_m * north_m + east_m * east_m)) > self.max_distance_m:
            self.max_distance_m = distance_m
        if (upright := tilt_cosine(plant.attitude_q)) < self.least_upright:
            self.least_upright = upright
        if not plant.landed:
            self.flight_s = state.time_s

    def trace(
        self, state: State, world: World, controller: Controller, reference: Reference | AttitudeReference, scored: bool
    ) -> None:
        """A row as TRACE_WIDTHS has it, and then the signals of a user's law."""
        row = [
            state.time_s, *state.position_ned_m, *state.velocity_ned_m_s, *roll_pitch_rad(state.attitude_q),
            heading_rad(state.attitude_q), *state.rates_body_rad_s, *controller.signals.angular_acceleration_rad_s2,
            controller.command.thrust_n, *controller.command.moment_body_n_m, *world.wind_ned_m_s, float(scored),
        ]  # fmt: skip
        if isinstance(reference, Reference):
            row += [*reference.position_ned_m, *reference.velocity_ned_m_s, *reference.acceleration_ned_m_s2]
            row += [wrap_rad(reference.yaw_rad), nan, nan]
        else:
            row += [nan] * 10 + [reference.roll_rad, reference.pitch_rad]
        self.rows.append(row + self._law.values if self._law is not None else row)


def fly(
    world: World, controller: Controller, sequencer: Sequencer, tally: Tally, delay_s: float, allowed_s: float
) -> str:
    """Gives the outcome."""
    plant, world.armed = world.plant, True
    imu = Imu(world, LOOP_PERIOD_S, averagings=0, biased=False)
    ticks, part = divmod(round(delay_s / LOOP_PERIOD_S, 6), 1.0)
    under_way: list[Command | None] = [None] * int(ticks)
    loss, chance = world.scenario.link_loss, generator(world.seed, "link loss").random
    imu_losses, unseen = losses(world.scenario.imu_loss, world.seed), 0
    unseen_rad_s = unseen_m_s2 = ZERO

    for tick in range(round(allowed_s / LOOP_PERIOD_S)):
        rates_rad_s, force_m_s2 = imu.read(LOOP_PERIOD_S)
        is_lost = tick > 0 and (next(imu_losses) or (loss > 0 and chance() < loss))
        if is_lost:
            unseen, unseen_rad_s, unseen_m_s2 = unseen + 1, add(unseen_rad_s, rates_rad_s), add(unseen_m_s2, force_m_s2)
        elif unseen:  # a link makes up for what it lost, and gives the mean since the last sample
            rates_rad_s = moved(ZERO, add(unseen_rad_s, rates_rad_s), 1 / (unseen + 1))
            force_m_s2 = moved(ZERO, add(unseen_m_s2, force_m_s2), 1 / (unseen + 1))
            unseen, unseen_rad_s, unseen_m_s2 = 0, ZERO, ZERO
        position = plant.position_ned_m
        state = State(tick * LOOP_PERIOD_S, position, plant.velocity_ned_m_s, plant.attitude_q, rates_rad_s, force_m_s2)
        command = None
        if tick == 0:
            sequencer.start(state)
        if not is_lost:
            reference = sequencer.step(state, controller.command)
            command = controller.step(state, reference, sequencer.injection, sequencer.allowances)
        under_way.append(None if loss and chance() < loss else command)

        stage, piloting = sequencer.scored_stage, sequencer.activity is Activity.PILOT
        if stage is not None and tally.score.add(position, stage) > _LOST_M:
            break
        if stage is not None and command is not None and isinstance(reference, Reference):
            tally.score.add_timed(apart(position, (sequencer.scheduled or reference).position_ned_m))
        if piloting and isinstance(reference, AttitudeReference):
            tally.piloted(state, reference)
        if reference.airborne:
            tally.watch_rates(state, controller)
        tally.add(state, world, piloting or stage is not None)
        if tally.traces:
            tally.trace(state, world, controller, reference, piloting or stage is not None)
        if plant.crashed or tally.least_upright < 0.0:
            return "crashed"
        if sequencer.finished:
            return "completed"

        if part:
            world.step(part * LOOP_PERIOD_S)
        if (arrived := under_way.pop(0)) is not None:
            plant.aircraft.drive(arrived.motors, arrived.servos)
        world.step((1.0 - part) * LOOP_PERIOD_S)
    return "diverged"
