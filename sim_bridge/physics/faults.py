"""A scenario's faults, as the state of things while some of them are active."""

from cmath import rect
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import cos, radians, sin

from coaxial_base.scenario import Fault


@dataclass
class Damage:
    gps_lost: bool = False
    gps_offset_ned_m: list[float] = field(default_factory=lambda: [0.0] * 3)
    satellites: int = 16
    mocap_lost: bool = False
    flow_lost: bool = False
    range_lost: bool = False
    transmitter_lost: bool = False
    compass_rad: float = 0.0
    barometer_m: float = 0.0
    companion_silent: bool = False
    link_loss: float = 0.0
    link_delay_s: float = 0.0
    speeds: list[float] = field(default_factory=lambda: [1.0] * 2)  # shares left to motors 1 and 2
    voltage: float = 1.0
    servo_slowness: list[float] = field(default_factory=lambda: [1.0] * 4)
    cyclic: tuple[float, float] = (1.0, 0.0)  # as a complex number, it multiplies roll + i pitch
    mass: float = 1.0


def damage_of(faults: Iterable[Fault]) -> Damage:
    damage = Damage()
    for fault in faults:
        size, angle_rad = fault.amount, radians(fault.angle_deg)
        match fault.kind:
            case "gps_loss":
                damage.gps_lost = True
            case "gps_jump":
                damage.gps_offset_ned_m[0] += size * cos(angle_rad)
                damage.gps_offset_ned_m[1] += size * sin(angle_rad)
            case "gps_poor":
                damage.satellites = min(damage.satellites, round(size))
            case "transmitter_loss":
                damage.transmitter_lost = True
            case "mocap_loss":
                damage.mocap_lost = True
            case "flow_loss":
                damage.flow_lost = True
            case "range_loss":
                damage.range_lost = True
            case "compass_error":
                damage.compass_rad += radians(size)
            case "barometer_step":
                damage.barometer_m += size
            case "companion_silent":
                damage.companion_silent = True
            case "link_burst_loss":
                damage.link_loss = max(damage.link_loss, size)
            case "link_delay_step":
                damage.link_delay_s += size / 1000
            case "battery_sag":
                damage.voltage *= 1 - size
            case "motor_weak":
                damage.speeds[fault.output - 1] *= (1 - size) ** 0.5
            case "servo_slow":
                damage.servo_slowness[fault.output - 1] *= size
            case "cyclic_change":
                factor = complex(*damage.cyclic) * rect(size, angle_rad)
                damage.cyclic = factor.real, factor.imag
            case "payload_drop":
                damage.mass *= 1 - size
    return damage
