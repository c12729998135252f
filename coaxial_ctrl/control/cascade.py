"""The paper's Fig. 3: four loops and the allocation, one step per IMU sample."""

from math import atan2

from coaxial_base.units import GRAVITY_M_S2, LOOP_PERIOD_S, ZERO, Quaternion, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import ActuatorModel
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.differentiator import Differentiator
from coaxial_ctrl.control.rotation import Rotation, down_axis, turning
from coaxial_ctrl.control.translation import Axes, Translation
from coaxial_ctrl.values import (
    AttitudeReference,
    Command,
    Injection,
    Law,
    LoopGains,
    Reference,
    Signals,
    State,
    wrap_rad,
)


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


class Controller:
    """`delay_s` runs from an IMU sample's stamp to the actuators."""

    def __init__(self, vehicle: Vehicle, law: Law, gains: LoopGains, delay_s: float) -> None:
        self._incremental, self._synchronised = law is not Law.NDI, law is Law.INDI_SYNC
        self._feed_forward = vehicle.control.feed_forward
        self._inertia_kg_m2 = vehicle.inertia_kg_m2
        self._allocator = Allocator(vehicle)
        self._actuators = ActuatorModel(vehicle, self._allocator, delay_s)
        self._translation = Translation(vehicle, gains, self._allocator)
        self._rotation = Rotation(vehicle, gains)
        window = vehicle.control.differentiator_points, vehicle.control.differentiator_extra_delay_samples
        self._gyro_slope, self._model_slope = Differentiator(*window), Differentiator(*window)
        self._time_s: float | None = None
        self.command = self._allocator.allocate(0.0, ZERO, airborne=False)
        self.signals = Signals(ZERO, ZERO, ZERO, (0.0, 0.0, 1.0), ZERO, ZERO, ZERO)

    def step(
        self, state: State, reference: Reference | AttitudeReference, injection: Injection | None = None
    ) -> Command:
        """Stamps must rise from call to call."""
        time_s, _, _, attitude_q, rates, _ = state
        dt_s = LOOP_PERIOD_S if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        outer, inner, last, airborne = self._translation, self._rotation, self.command, reference.airborne
        axes = body_axes(attitude_q)
        yaw_rad = atan2(axes[0][1], axes[0][0])

        measured = unexplained = self._gyro_slope.update(time_s, *rates)
        if self._incremental:
            felt_n, roll_n_m_s, pitch_n_m_s, yaw_n_m_s = self._actuators.update(time_s, last)
            if airborne:
                outer.observe(state, axes, felt_n, dt_s)
            else:
                outer.forget()
            if self._synchronised:
                unexplained = self._unexplained(time_s, measured, roll_n_m_s, pitch_n_m_s, yaw_n_m_s)

        velocity = acceleration = ZERO
        yaw_error_rad, turn_ahead = 0.0, (0.0, 0.0)
        if isinstance(reference, AttitudeReference):
            down, thrust_n = down_axis(reference.roll_rad, reference.pitch_rad, yaw_rad), reference.thrust_n
            rates_ahead = 0.0, 0.0, reference.yaw_rate_rad_s
        else:
            rates_ahead = ZERO
            if self._feed_forward:
                velocity, acceleration = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
                p, q = turning(axes, reference.jerk_ned_m_s3, GRAVITY_M_S2)
                rates_ahead = p, q, reference.yaw_rate_rad_s
                turn_ahead = turning(axes, reference.snap_ned_m_s4, GRAVITY_M_S2)
            velocity = outer.position_loop(state, reference, velocity)
            acceleration = outer.velocity_loop(state, velocity, acceleration)
            down, thrust_n = outer.thrust_vector(acceleration, axes[2][2])
            yaw_error_rad = wrap_rad(reference.yaw_rad - yaw_rad)

        wanted_rates = inner.attitude_loop(axes, down, yaw_error_rad, rates_ahead)
        wanted = inner.rate_loop(rates, wanted_rates, turn_ahead)
        if not (airborne and self._incremental):  # the ground would wind an increment up
            moment = inner.ndi(wanted, rates)
        elif self._synchronised:
            moment = inner.synchronised(wanted, unexplained, last.moment_body_n_m[2], self._actuators.yaw_n_m)
        else:
            moment = inner.igm(wanted, measured, last.moment_body_n_m, dt_s)

        self.signals = Signals(velocity, acceleration, outer.disturbance_ned_m_s2, down, wanted_rates, wanted, measured)
        command = self.command = self._allocator.allocate(thrust_n, moment, airborne)
        if injection is None:
            return command
        (x, y, z), (dx, dy, dz) = command.moment_body_n_m, injection.moment_body_n_m
        return self._allocator.allocate(thrust_n + injection.thrust_n, (x + dx, y + dy, z + dz), airborne)

    def _unexplained(self, time_s: float, measured: Vec3, x: float, y: float, z: float) -> Vec3:
        """The modelled impulse goes through a twin of the gyro's differentiator: same filter, same delay."""
        ix, iy, iz = self._inertia_kg_m2
        x, y, z = self._model_slope.update(time_s, x, y, z)
        return measured[0] - x / ix, measured[1] - y / iy, measured[2] - z / iz
