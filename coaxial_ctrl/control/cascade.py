"""The paper's Fig. 3: four loops and the allocation, one step per IMU sample."""

from math import atan2

from coaxial_base.units import GRAVITY_M_S2, LOOP_PERIOD_S, ZERO, Quaternion
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import wrap_rad
from coaxial_ctrl.control.actuators import MotorModel, YawDecoupler
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.cautious import Cautious
from coaxial_ctrl.control.disturbance import Axes, Disturbance
from coaxial_ctrl.control.flatness import Flatness
from coaxial_ctrl.control.model import Model
from coaxial_ctrl.control.moments import Igm, Ndi, Synchronised
from coaxial_ctrl.control.rotation import Rotation, down_axis, turning
from coaxial_ctrl.control.translation import Translation
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, Law, LoopGains, Reference, Signals, State


def body_axes(attitude_q: Quaternion) -> Axes:
    """The columns of Eq. 3."""
    w, x, y, z = attitude_q
    x2, y2, z2 = x + x, y + y, z + z
    xx, yy, zz, xy, xz, yz, wx, wy, wz = x * x2, y * y2, z * z2, x * y2, x * z2, y * z2, w * x2, w * y2, w * z2
    return (
        (1.0 - yy - zz, xy + wz, xz - wy),
        (xy - wz, 1.0 - xx - zz, yz + wx),
        (xz + wy, yz - wx, 1.0 - xx - yy),
    )


_LAWS = {Law.NDI: Ndi, Law.INDI: Igm, Law.INDI_SYNC: Synchronised, None: Cautious}


class Controller:
    """`delay_s` runs from an IMU sample's stamp to PX4's outputs. With no `law` it is autotune's cautious one."""

    def __init__(self, vehicle: Vehicle, law: Law | None, gains: LoopGains, delay_s: float) -> None:
        self._incremental, model = law is not Law.NDI, Model(vehicle)
        self._feed_forward = vehicle.control.feed_forward
        self._models_motors = self._incremental or vehicle.disc is not None or any(gains.k4)
        self._paced = vehicle.disc is not None and law in (Law.INDI, Law.INDI_SYNC)
        self._thrust_lead = gains.k4[2] if law else 0.0
        self._allocator = Allocator(vehicle, model)
        self._motors = MotorModel(vehicle, model, self._allocator, delay_s)
        self._translation = Translation(vehicle, gains, self._allocator)
        self._disturbance = Disturbance(vehicle, model, gains.gust_lead_s, lift_apart=bool(vehicle.disc or not law))
        self._rotation = Rotation(vehicle, gains)
        self._moments = _LAWS[law](vehicle, model, gains, self._motors, delay_s)
        self._decoupler = YawDecoupler(vehicle, model, self._allocator) if vehicle.disc and law is Law.INDI else None
        self.flatness: Flatness | None = None
        if vehicle.control.exact_feed_forward and self._feed_forward and law:
            self.flatness = Flatness(vehicle, model, delay_s, self._moments.lag_s)
        self.adaptation = self._moments.adaptation
        self._time_s: float | None = None
        self.command = self._allocator.allocate(0.0, ZERO, airborne=False)
        self.signals = Signals(ZERO, ZERO, ZERO, (0.0, 0.0, 1.0), ZERO, ZERO, ZERO)

    def follow(self, flying: "Controller") -> None:
        """Take what another controller sent for our own last command."""
        self.command = self._allocator.explain(flying.command, self._motors.bite)

    def settle(self, flying: "Controller") -> None:
        """Begin in the air, as if the other's last command had long been ours."""
        self.follow(flying)
        self._motors.speeds_rad_s = self.command.rotor_speeds_rad_s
        self._moments.cyclic.settle(self.command)
        self._disturbance.assume(flying.signals.disturbance_ned_m_s2)

    @property
    def short_of_thrust(self) -> bool:
        return self._translation.short_of_thrust

    def step(
        self, state: State, reference: Reference | AttitudeReference, injection: Injection | None = None
    ) -> Command:
        """Stamps must rise from call to call."""
        time_s, _, _, attitude_q, rates, _ = state
        dt_s = LOOP_PERIOD_S if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        outer, moments, last, airborne = self._translation, self._moments, self.command, reference.airborne
        axes = body_axes(attitude_q)
        yaw_rad = atan2(axes[0][1], axes[0][0])

        felt_n = yaw_n_m_s = 0.0
        if self._models_motors:
            felt_n, yaw_n_m_s = self._motors.update(time_s, dt_s, last)
        moments.observe(time_s, dt_s, rates, last, yaw_n_m_s, airborne)
        if airborne and self._incremental:
            self._disturbance.observe(state, axes, felt_n, dt_s)
        else:
            self._disturbance.assume(ZERO)  # on the ground the "disturbance" is the ground, and would wind up

        velocity = acceleration = ZERO
        yaw_error_rad, turn_ahead = 0.0, (0.0, 0.0)
        if isinstance(reference, AttitudeReference):
            down, thrust_n = down_axis(reference.roll_rad, reference.pitch_rad, yaw_rad), reference.thrust_n
            rates_ahead = 0.0, 0.0, reference.yaw_rate_rad_s
        else:
            rates_ahead = ZERO
            if flatness := self.flatness:
                push = self._disturbance.push_ned_m_s2
                if airborne and self._incremental:
                    flatness.learn(dt_s, axes, reference, push, moments.unexplained_rad_s2)
                flatness.update(axes, reference, push, rates[2])
                velocity, acceleration = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
                rates_ahead, turn_ahead, moments.coming_rad_s2 = (
                    flatness.rates_rad_s,
                    flatness.angular_rad_s2,
                    flatness.blown_rad_s2,
                )
                self._disturbance.foreseen_ned_m_s3, moments.adapts = flatness.push_ned_m_s3, flatness.steady
            elif self._feed_forward:
                velocity, acceleration = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
                p, q = turning(axes, reference.jerk_ned_m_s3, GRAVITY_M_S2)
                rates_ahead = p, q, reference.yaw_rate_rad_s
                turn_ahead = turning(axes, reference.snap_ned_m_s4, GRAVITY_M_S2)
            velocity = outer.position_loop(state, reference, velocity)
            acceleration = outer.velocity_loop(state, velocity, acceleration)
            down, thrust_n = outer.thrust_vector(acceleration, self._disturbance.expected_m_s2, axes[2][2])
            if airborne:  # a slow motor gets more than is wanted, until it has caught up
                thrust_n += self._thrust_lead * (thrust_n - self._motors.thrust_n)
            yaw_error_rad = wrap_rad(reference.yaw_rad - yaw_rad)

        wanted_rates = self._rotation.attitude_loop(axes, down, yaw_error_rad, rates_ahead)
        moments.rate_loop(dt_s, wanted_rates, turn_ahead)
        moment = moments.moment_n_m(dt_s, last) if airborne else moments.inverted_n_m()  # nor may an increment
        if self._decoupler and airborne:  # `indi-sync` sees this in its own model
            moment = moment[0], moment[1], moment[2] + self._decoupler.increment_n_m(time_s, dt_s, thrust_n)

        wanted, measured, bite = moments.wanted_rad_s2, moments.measured_rad_s2, self._motors.bite
        wanted_rates = moments.wanted_rates_rad_s
        self.signals = Signals(
            velocity, acceleration, self._disturbance.total_ned_m_s2, down, wanted_rates, wanted, measured
        )
        reach = moments.cyclic.reach() if self._paced else None
        command = self.command = self._allocator.allocate(thrust_n, moment, airborne, bite, reach)
        if injection is None:
            return command
        x, y, z = command.moment_body_n_m
        dx, dy, dz = injection.moment_body_n_m
        return self._allocator.allocate(thrust_n + injection.thrust_n, (x + dx, y + dy, z + dz), airborne, bite)
