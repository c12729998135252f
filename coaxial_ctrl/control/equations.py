"""The paper's control equations, one to a function. None has a state, a limit, a filter or a feed-forward.

The paper's x0, x1, x2 and x3 are position, velocity, attitude and body rates. A loop's virtual control is the
derivative that it asks of its state. docs/control.md says where and why these differ from the printed equations.
"""

from math import atan2, sqrt

from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_ctrl.vectors import Axes


def position_loop(k0: Vec3, reference_ned_m: Vec3, position_ned_m: Vec3) -> Vec3:
    """Eq. 8, the velocity setpoint: x1_des = k0 (x0_ref - x0)."""
    return (
        k0[0] * (reference_ned_m[0] - position_ned_m[0]),
        k0[1] * (reference_ned_m[1] - position_ned_m[1]),
        k0[2] * (reference_ned_m[2] - position_ned_m[2]),
    )


def velocity_loop(k1: Vec3, setpoint_ned_m_s: Vec3, velocity_ned_m_s: Vec3) -> Vec3:
    """Eq. 10 and 11, the virtual control: sigma = k1 (x1_des - x1)."""
    return (
        k1[0] * (setpoint_ned_m_s[0] - velocity_ned_m_s[0]),
        k1[1] * (setpoint_ned_m_s[1] - velocity_ned_m_s[1]),
        k1[2] * (setpoint_ned_m_s[2] - velocity_ned_m_s[2]),
    )


def force_disturbance(specific_force_body_m_s2: Vec3, thrust_n: float, mass_kg: float) -> Vec3:
    """Eq. 14 to 16: d = f - T / m, what the accelerometer measures beyond the thrust, which points along -z.

    INDI asks for `present thrust + m (sigma - measured acceleration)`. The first and last terms together are -m d.
    """
    x, y, z = specific_force_body_m_s2
    return x, y, z + thrust_n / mass_kg


def thrust_vector(virtual_control_ned_m_s2: Vec3, disturbance_ned_m_s2: Vec3) -> Vec3:
    """Eq. 12 with d = 0, and Eq. 18 with a measured d: -T / m = g + d - sigma, along the body's down axis."""
    an, ae, ad = virtual_control_ned_m_s2
    dn, de, dd = disturbance_ned_m_s2
    return dn - an, de - ae, GRAVITY_M_S2 + dd - ad


def attitude_setpoint(thrust_vector_ned_m_s2: Vec3) -> Vec3:
    """Eq. 12 and 17, roll and pitch: the body's down axis points along the thrust vector."""
    n, e, d = thrust_vector_ned_m_s2
    size = sqrt(n * n + e * e + d * d)
    return n / size, e / size, d / size


def thrust_setpoint(mass_kg: float, vertical_m_s2: float, tilt_cosine: float) -> float:
    """Eq. 12, the thrust: T = m a / cos(tilt). With the present tilt, a late turn costs no height."""
    return mass_kg * vertical_m_s2 / tilt_cosine


def attitude_loop(k2: Vec3, axes: Axes, down_setpoint_ned: Vec3, yaw_error_rad: float) -> Vec3:
    """Eq. 9, the rate setpoint: x3_des = k2 (x2_des - x2). The tilt error is the shortest turn of the down axis."""
    (xn, xe, xd), (yn, ye, yd), (zn, ze, zd) = axes
    n, e, d = down_setpoint_ned
    forward, right = xn * n + xe * e + xd * d, yn * n + ye * e + yd * d
    sine = sqrt(forward * forward + right * right)
    angle_over_sine = atan2(sine, zn * n + ze * e + zd * d) / sine if sine > 1e-9 else 1.0
    return -k2[0] * angle_over_sine * right, k2[1] * angle_over_sine * forward, k2[2] * yaw_error_rad


def rate_loop(k3: Vec3, setpoint_rad_s: Vec3, rates_rad_s: Vec3) -> Vec3:
    """The virtual control of Eq. 13 and 19: nu = k3 (x3_des - x3)."""
    return (
        k3[0] * (setpoint_rad_s[0] - rates_rad_s[0]),
        k3[1] * (setpoint_rad_s[1] - rates_rad_s[1]),
        k3[2] * (setpoint_rad_s[2] - rates_rad_s[2]),
    )


def ndi_moment(inertia_kg_m2: Vec3, virtual_control_rad_s2: Vec3, rates_rad_s: Vec3) -> Vec3:
    """Eq. 13: M = I nu + x3 x I x3."""
    ix, iy, iz = inertia_kg_m2
    ax, ay, az = virtual_control_rad_s2
    p, q, r = rates_rad_s
    return ix * ax + (iz - iy) * q * r, iy * ay + (ix - iz) * r * p, iz * az + (iy - ix) * p * q


def moment_increment(inertia_kg_m2: Vec3, virtual_control_rad_s2: Vec3, measured_rad_s2: Vec3) -> Vec3:
    """Eq. 19: delta M = I (nu - dx3/dt)."""
    return (
        inertia_kg_m2[0] * (virtual_control_rad_s2[0] - measured_rad_s2[0]),
        inertia_kg_m2[1] * (virtual_control_rad_s2[1] - measured_rad_s2[1]),
        inertia_kg_m2[2] * (virtual_control_rad_s2[2] - measured_rad_s2[2]),
    )


def igm_moment(last_n_m: Vec3, k_delta: Vec3, increment_n_m: Vec3) -> Vec3:
    """Eq. 22: M = M_last + k_delta delta M. With k_delta = 1 this is plain INDI, Eq. 20."""
    return (
        last_n_m[0] + k_delta[0] * increment_n_m[0],
        last_n_m[1] + k_delta[1] * increment_n_m[1],
        last_n_m[2] + k_delta[2] * increment_n_m[2],
    )


def moment_disturbance(inertia_kg_m2: Vec3, delayed_rad_s2: Vec3, delayed_n_m: Vec3) -> Vec3:
    """The two delayed terms of Eq. 21, which must pass the same filter: d = dx3/dt(t - tau) - M(t - tau) / I."""
    return (
        delayed_rad_s2[0] - delayed_n_m[0] / inertia_kg_m2[0],
        delayed_rad_s2[1] - delayed_n_m[1] / inertia_kg_m2[1],
        delayed_rad_s2[2] - delayed_n_m[2] / inertia_kg_m2[2],
    )


def synchronised_moment(inertia_kg_m2: Vec3, virtual_control_rad_s2: Vec3, disturbance_rad_s2: Vec3) -> Vec3:
    """Eq. 21: M = M(t - tau) + I (nu - dx3/dt(t - tau)), which is I (nu - d)."""
    return (
        inertia_kg_m2[0] * (virtual_control_rad_s2[0] - disturbance_rad_s2[0]),
        inertia_kg_m2[1] * (virtual_control_rad_s2[1] - disturbance_rad_s2[1]),
        inertia_kg_m2[2] * (virtual_control_rad_s2[2] - disturbance_rad_s2[2]),
    )
