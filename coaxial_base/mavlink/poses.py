"""The messages in which a motion-capture source sends its pose."""

from typing import NamedTuple

from pymavlink.quaternion import QuaternionBase

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.units import Quaternion, Vec3

POSE_IDS = frozenset(
    {
        mav.MAVLINK_MSG_ID_VISION_POSITION_ESTIMATE,
        mav.MAVLINK_MSG_ID_ODOMETRY,
        mav.MAVLINK_MSG_ID_ATT_POS_MOCAP,
        mav.MAVLINK_MSG_ID_VICON_POSITION_ESTIMATE,
    }
)
_FUSED_TYPES = (
    mav.MAV_ESTIMATOR_TYPE_UNKNOWN,
    mav.MAV_ESTIMATOR_TYPE_NAIVE,
    mav.MAV_ESTIMATOR_TYPE_VISION,
    mav.MAV_ESTIMATOR_TYPE_VIO,
)


class Pose(NamedTuple):
    stamp_s: float  # on the source's own clock
    frame: int  # a MAV_FRAME
    position_m: Vec3
    attitude_q: Quaternion


def reaches_estimator(m: Message) -> bool:
    """PX4 only logs what calls itself motion capture."""
    if m.get_msgId() == mav.MAVLINK_MSG_ID_ODOMETRY:
        return m.estimator_type in _FUSED_TYPES
    return bool(m.get_msgId() == mav.MAVLINK_MSG_ID_VISION_POSITION_ESTIMATE)


def pose_in(m: Message) -> Pose:
    """Of a message that reaches the estimator."""
    if m.get_msgId() == mav.MAVLINK_MSG_ID_ODOMETRY:
        w, x, y, z = m.q
        return Pose(m.time_usec * 1e-6, m.frame_id, (m.x, m.y, m.z), (w, x, y, z))
    w, x, y, z = map(float, QuaternionBase([m.roll, m.pitch, m.yaw]).q)
    return Pose(m.usec * 1e-6, mav.MAV_FRAME_LOCAL_NED, (m.x, m.y, m.z), (w, x, y, z))
