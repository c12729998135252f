"""Signals that take more than one field of the log. Each has a row for every sample of a piece, or NaN."""

import numpy as np

from coaxial_base.units import GRAVITY_M_S2
from coaxial_ctrl.reports.logs import Array, Piece

LOOPS, REFERENCE, TRUTH = "coaxial_loops", "coaxial_reference", "coaxial_truth"
_OUTER = "wanted_velocity_ned_m_s", "wanted_acceleration_ned_m_s2"
_INNER = "disturbance_ned_m_s2", "wanted_angular_acceleration_rad_s2", "angular_acceleration_rad_s2"
_MOVING_M_S = 0.01


def logged(piece: Piece, topic: str, name: str, columns: int = 3) -> Array:
    """Also where the piece has none of the topic."""
    if topic not in piece.topics:
        return np.full((len(piece.states.time_s), columns), np.nan)
    return piece.at_samples(topic, name).reshape(-1, columns)


def loop_signal(piece: Piece, name: str, is_users_law: bool) -> Array:
    """The log has a filler for a loop that was bypassed: by the sticks, on the ground, or by a user's law."""
    values, field = piece.at_samples(LOOPS, name), name.partition("[")[0]
    if field in _OUTER:
        values[~piece.has(REFERENCE)] = np.nan
    elif is_users_law and field in (*_INNER, "wanted_down_axis_ned"):
        is_filler = ~np.hstack([piece.at_samples(LOOPS, inner) for inner in _INNER]).any(axis=1)
        values[is_filler & piece.has(REFERENCE)] = np.nan
    return values


def euler_rad(piece: Piece) -> Array:
    """Roll, pitch and yaw."""
    w, x, y, z = piece.states["attitude_q"].T
    roll = np.arctan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.column_stack([roll, np.arcsin(np.clip(2 * (w * y - x * z), -1, 1)), yaw])


def acceleration_ned_m_s2(piece: Piece) -> Array:
    attitude_q, force = piece.states["attitude_q"], piece.states["specific_force_body_m_s2"]
    w, axis = attitude_q[:, :1], attitude_q[:, 1:]
    return np.asarray(force + 2 * np.cross(axis, np.cross(axis, force) + w * force) + (0, 0, GRAVITY_M_S2))


def attitude_setpoint_rad(piece: Piece, is_users_law: bool) -> Array:
    yaw = euler_rad(piece)[:, 2]
    north, east, down = loop_signal(piece, "wanted_down_axis_ned", is_users_law).T
    forward, right = np.cos(yaw) * north + np.sin(yaw) * east, np.cos(yaw) * east - np.sin(yaw) * north
    roll, pitch = -np.arcsin(np.clip(right, -1, 1)), np.arctan2(forward, down)
    return np.column_stack([roll, pitch, logged(piece, REFERENCE, "yaw_rad", 1)])


def controller_error_m(piece: Piece) -> Array:
    """From the reference to the estimate, which is all that the controller can see."""
    error_ned_m = piece.states["position_ned_m"] - logged(piece, REFERENCE, "position_ned_m")
    return np.asarray(np.linalg.norm(error_ned_m, axis=1))


def estimate_error_m(piece: Piece, origin_ned_m: Array, delay_s: float) -> Array:
    """From the estimate to the truth. That is read up to `delay_s` after the sample, and the way since is no error."""
    error_ned_m = logged(piece, TRUTH, "position_ned_m") - (piece.states["position_ned_m"] - origin_ned_m)
    velocity = piece.states["velocity_ned_m_s"]
    later_s = (error_ned_m * velocity).sum(axis=1) / (velocity**2).sum(axis=1).clip(_MOVING_M_S**2)
    return np.asarray(np.linalg.norm(error_ned_m - velocity * later_s.clip(0, delay_s)[:, None], axis=1))
