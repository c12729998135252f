"""The paper's Fig. 3: four loops and the control allocation, one step for each IMU sample."""

from math import atan2, radians
from typing import Final

from mypy_extensions import mypyc_attr

from coaxial_base.units import LOOP_PERIOD_S, LOOP_RATE_HZ, ZERO, Vec3
from coaxial_ctrl.angles import wrap_rad
from coaxial_ctrl.control.actuators import MotorModel, YawDecoupler
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.equations import (
    attitude_loop,
    attitude_setpoint,
    position_loop,
    thrust_setpoint,
    thrust_vector,
    velocity_loop,
)
from coaxial_ctrl.control.feed_forward import FeedForward, HoverFeedForward, exact_feed_forward
from coaxial_ctrl.control.filters import butterworth_delay_s
from coaxial_ctrl.control.laws.base import LawParts
from coaxial_ctrl.control.limits import MIN_TILT_COSINE, Limiter, limit_rates, limit_speed
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.control.moment_model import MomentModel
from coaxial_ctrl.control.observers import ForceObserver
from coaxial_ctrl.control.rate_loop import RateLoop
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.control.weathervane import Weathervane
from coaxial_ctrl.signals import (
    GAP_S,
    LONGEST_GAP_S,
    NO_SIGNALS,
    USUAL,
    Allowances,
    AttitudeReference,
    Command,
    Injection,
    Reference,
    Signals,
    State,
)
from coaxial_ctrl.vectors import Axes, add, body_axes, down_axis

_CATCH_UP: Final = 1.2  # times the fastest leg's speed, so that a lag on it can still be made up


@mypyc_attr(allow_interpreted_subclasses=True)
class Controller:
    def __init__(self, tuning: Tuning, delay_s: float) -> None:
        """`delay_s` runs from an IMU sample's stamp to PX4's outputs."""
        vehicle, gains, features = tuning.vehicle, tuning.gains, tuning.features
        aircraft, control = AircraftModel(vehicle), vehicle.control
        self._k0, self._k1, self._k2, self._mass_kg = gains.k0, gains.k1, gains.k2, vehicle.mass_kg
        self._observes, self._limits_servo_rate = features.force_observer, features.servo_rate_limit
        self._learns_air = features.force_observer and features.feed_forward == "exact"
        self._thrust_lead = 0.0 if features.self_tuning else gains.thrust_lead
        self._max_speed_m_s = _CATCH_UP * control.max_speed_m_s
        roll_deg_s, pitch_deg_s, yaw_deg_s = control.max_rate_deg_s
        self._max_rates_rad_s = radians(roll_deg_s), radians(pitch_deg_s), radians(yaw_deg_s)

        self.allocator = Allocator(vehicle, aircraft)
        # Rotors of unknown balance may need more than the reserve.
        self._yaw_first = self.allocator.yaw_first = features.self_tuning
        least_m_s2, most_m_s2 = self.allocator.min_thrust_n / self._mass_kg, self.allocator.max_thrust_n / self._mass_kg
        self.limiter = Limiter(vehicle, features, least_m_s2, most_m_s2)
        self.feed_forward = _feed_forward(tuning, aircraft, delay_s)
        self.observer = ForceObserver(
            vehicle.mass_kg,
            vehicle.felt_offset_m,
            control.force_filter_hz,
            gains.gust_lead_s,
            features.real_rotors,
        )
        self.motors = MotorModel(vehicle, aircraft, self.allocator, delay_s, features.flapping)
        self.moments = MomentModel(aircraft, features, self.motors, delay_s)
        self._rate_loop = RateLoop(control, gains, self.moments.damping)
        self.law = tuning.moment_law(
            LawParts(aircraft, control, gains, self._rate_loop, self.motors, self.moments, self.feed_forward)
        )
        self._decoupler = YawDecoupler(vehicle, aircraft, self.allocator) if features.yaw_decoupler else None
        self._weathervane = _weathervane(tuning, aircraft, delay_s) if features.weathervane else None

        self._time_s: float | None = None
        self._velocity_ned_m_s = self._acceleration_ned_m_s2 = ZERO
        self.command = self.allocator.allocate(0.0, ZERO, airborne=False)
        self.signals = NO_SIGNALS

    def step(
        self,
        state: State,
        reference: Reference | AttitudeReference,
        injection: Injection | None = None,
        allowances: Allowances = USUAL,
    ) -> Command:
        """Stamps must rise from call to call."""
        time_s = state.time_s
        dt_s, self._time_s = LOOP_PERIOD_S if self._time_s is None else time_s - self._time_s, time_s
        axes, airborne = body_axes(state.attitude_q), reference.airborne
        yaw_rad = atan2(axes[0][1], axes[0][0])
        if GAP_S < dt_s < LONGEST_GAP_S:
            self._observe_across_gap(state, axes, dt_s, airborne)
        else:
            self._observe(state, axes, dt_s, airborne)

        if isinstance(reference, Reference):
            down_ned, thrust_n = self._outer_loops(state, axes, reference, dt_s, allowances)
            yaw_error_rad = wrap_rad(reference.yaw_rad - yaw_rad)
            rates_rad_s, angular_rad_s2 = self.feed_forward.rates_rad_s, self.feed_forward.angular_rad_s2
        else:  # a pilot takes the outer loops' place
            self._velocity_ned_m_s = self._acceleration_ned_m_s2 = ZERO
            down_ned, thrust_n = down_axis(reference.roll_rad, reference.pitch_rad, yaw_rad), reference.thrust_n
            yaw_error_rad, rates_rad_s, angular_rad_s2 = 0.0, (0.0, 0.0, reference.yaw_rate_rad_s), ZERO

        rate_loop = self._rate_loop
        if self._weathervane and airborne:
            angular_rad_s2 = self._weathervane.damped_rad_s2(
                dt_s, angular_rad_s2, rates_rad_s, rate_loop.setpoint_rad_s, self.law.disturbance_rad_s2
            )
        rates_rad_s = add(rates_rad_s, attitude_loop(self._k2, axes, down_ned, yaw_error_rad))
        rate_loop.track(dt_s, limit_rates(rates_rad_s, self._max_rates_rad_s), angular_rad_s2)
        if airborne:
            moment_n_m = self.law.moment_n_m(dt_s, self.command)
        else:
            moment_n_m = add(self.law.grounded_n_m(), allowances.trim_n_m)
        if self._decoupler and airborne:
            moment_n_m = add(moment_n_m, (0.0, 0.0, self._decoupler.increment_n_m(time_s, dt_s, thrust_n)))

        self.signals = Signals(
            self._velocity_ned_m_s,
            self._acceleration_ned_m_s2,
            self.observer.total_ned_m_s2,
            down_ned,
            rate_loop.setpoint_rad_s,
            rate_loop.virtual_control_rad_s2,
            rate_loop.measured_rad_s2,
        )
        self.allocator.yaw_first = self._yaw_first or allowances.yaw_first
        if airborne and injection is None and allowances.trim_n_m != ZERO:
            injection = Injection(allowances.trim_n_m)
        return self._allocate(thrust_n, moment_n_m, airborne, injection)

    def _observe_across_gap(self, state: State, axes: Axes, gap_s: float, airborne: bool) -> None:
        """The readings are the gap's mean. Filters reject vibration only on even steps, so it is taken in those."""
        steps = round(gap_s / LOOP_PERIOD_S)
        for left in range(steps - 1, -1, -1):
            self._observe(state._replace(time_s=state.time_s - left * gap_s / steps), axes, gap_s / steps, airborne)

    def _observe(self, state: State, axes: Axes, dt_s: float, airborne: bool) -> None:
        """What the last command has done, and what else has acted."""
        time_s, gyro_rad_s = state.time_s, state.rates_body_rad_s
        self.motors.update(time_s, dt_s, self.command)
        self._rate_loop.measure(time_s, dt_s, gyro_rad_s)
        self.law.observe(time_s, dt_s, gyro_rad_s, self.command, airborne)
        if airborne and self._observes:
            known_rate_ned_m_s3 = self.feed_forward.disturbance_rate_ned_m_s3
            self.observer.observe(state, axes, self.motors.delayed_thrust_n, dt_s, known_rate_ned_m_s3)
        else:  # anti-windup: what holds a vehicle that is not in flight is no disturbance
            self.observer.reset(ZERO)

    def _outer_loops(
        self, state: State, axes: Axes, reference: Reference, dt_s: float, allowances: Allowances
    ) -> tuple[Vec3, float]:
        """From the position to where the body's down axis should point, and the thrust."""
        feed_forward, observer, airborne = self.feed_forward, self.observer, reference.airborne
        if airborne and self._learns_air:
            feed_forward.learn(dt_s, axes, reference, observer.estimate_ned_m_s2, self.law.disturbance_rad_s2)
        feed_forward.update(axes, reference, observer.estimate_ned_m_s2, state.rates_body_rad_s[2])

        limiter = self.limiter
        velocity = position_loop(self._k0, reference.position_ned_m, state.position_ned_m)
        velocity = add(feed_forward.velocity_ned_m_s, limiter.position_feedback(velocity, self._k0[0]))
        velocity = limit_speed(velocity, self._max_speed_m_s)
        feedback = limiter.velocity_feedback(velocity_loop(self._k1, velocity, state.velocity_ned_m_s))
        acceleration = add(feed_forward.acceleration_ned_m_s2, feedback)
        self._velocity_ned_m_s, self._acceleration_ned_m_s2 = velocity, acceleration

        shaft_m_s2, mass_kg = observer.predicted_shaft_m_s2, self._mass_kg
        asked = thrust_vector(acceleration, observer.predicted_ned_m_s2)
        possible = limiter.thrust_vector(asked, -feedback[2], shaft_m_s2, axes[2], dt_s, allowances)
        tilt_cosine = axes[2][2] if axes[2][2] > MIN_TILT_COSINE else MIN_TILT_COSINE
        thrust_n = thrust_setpoint(mass_kg, limiter.vertical_m_s2, tilt_cosine)
        thrust_n = mass_kg * limiter.thrust(thrust_n / mass_kg - shaft_m_s2, dt_s, self.command, allowances)
        if airborne:  # a slow motor gets more than is asked, until it has caught up
            thrust_n += self._thrust_lead * (thrust_n - self.motors.thrust_n)
        return attitude_setpoint(possible), thrust_n

    def _allocate(self, thrust_n: float, moment_n_m: Vec3, airborne: bool, injection: Injection | None) -> Command:
        """`command` leaves the injection out, so that to the law it is a disturbance."""
        scale = self.motors.effectiveness_scale
        rate_limit = self.moments.cyclic.rate_limit() if self._limits_servo_rate else None
        command = self.command = self.allocator.allocate(thrust_n, moment_n_m, airborne, scale, rate_limit)
        if injection is None:
            return command
        moment_n_m = add(command.moment_body_n_m, injection.moment_body_n_m)
        excited = self.allocator.allocate(thrust_n + injection.thrust_n, moment_n_m, airborne, scale)
        self.law.excited(excited)
        return excited


def _moment_lag_s(tuning: Tuning, aircraft: AircraftModel, delay_s: float) -> float:
    """From a change in the roll or pitch disturbance until the cyclic has answered it."""
    control = tuning.vehicle.control
    measuring_s = (control.differentiator_points // 2 + control.differentiator_extra_delay_samples) / LOOP_RATE_HZ
    measuring_s += butterworth_delay_s(tuning.gains.moment_filter_hz[0])
    acting_s = delay_s + aircraft.servo_delay_s + aircraft.servo_lag_s + sum(aircraft.disc_lags_s) / 2
    return measuring_s + acting_s


def _weathervane(tuning: Tuning, aircraft: AircraftModel, delay_s: float) -> Weathervane:
    full_cyclic_rad_s2 = aircraft.full_cyclic_n_m / max(aircraft.inertia_kg_m2[:2])
    k4 = max(tuning.gains.acceleration_feedback)
    return Weathervane(_moment_lag_s(tuning, aircraft, delay_s), full_cyclic_rad_s2, min(tuning.gains.k3[:2]), k4)


def _feed_forward(tuning: Tuning, aircraft: AircraftModel, delay_s: float) -> FeedForward:
    if tuning.features.feed_forward != "exact":
        return HoverFeedForward() if tuning.features.feed_forward == "hover" else FeedForward()
    lag_s = _moment_lag_s(tuning, aircraft, delay_s)
    return exact_feed_forward(tuning.vehicle, tuning.gains, aircraft, delay_s, lag_s)
