"""A camera and a range finder that look down the body's axis, from one module with a gyro of its own."""

from math import hypot, inf
from typing import Final, NamedTuple

from coaxial_base.units import ZERO, Quaternion, Vec3
from sim_bridge.physics.ground import ground_altitude_m
from sim_bridge.physics.noise import generator, normal_rows
from sim_bridge.physics.rigid_body import body_to_ned, in_body, in_ned, moved
from sim_bridge.physics.sensors import Sampled
from sim_bridge.physics.world import World

_GRAZING: Final = 0.3  # the cosine of a tilt at which the floor sends too little light back
_QUALITY: Final = 180  # of 255, as over an ordinary floor in a lit room
_BLURRED: Final = 0.5  # of that is gone at the greatest rate
_LEAST_NOISE_M: Final = 0.005  # of a range, however short


class Flow(NamedTuple):
    span_s: float
    seen_rad: tuple[float, float]  # about x and y. A turn counts as it is, and a move to the right as less about x
    turned_rad: Vec3  # by the module's gyro
    quality: int  # at 0 it has seen nothing


class Range(NamedTuple):
    distance_m: float  # 0 if the floor is too near or too far
    is_valid: bool


def floor_distance_m(world: World) -> float:
    """From the module, along the body's down axis."""
    plant, terrain = world.plant, world.scenario.terrain
    axis = in_ned(body_to_ned(plant.attitude_q), (0.0, 0.0, 1.0))
    if axis[2] < _GRAZING:
        return inf
    above_m = world.scenario.sensors.flow_mount_height_m
    distance_m = (plant.height_m + above_m) / axis[2]
    if terrain:  # tilted, it sees other ground than that below
        north_m, east_m, _ = moved(plant.position_ned_m, axis, distance_m)
        distance_m = (above_m - plant.position_ned_m[2] - ground_altitude_m(terrain, north_m, east_m)) / axis[2]
    return max(distance_m, 0.0)


def _turn_rad(before_q: Quaternion, now_q: Quaternion) -> Vec3:
    """In the body's axes, while it is small."""
    a, b, c, d = before_q
    w, x, y, z = now_q
    return (
        2 * (a * x - b * w - c * z + d * y),
        2 * (a * y + b * z - c * w - d * x),
        2 * (a * z - b * y + c * x - d * w),
    )


class FlowCamera(Sampled[Flow]):
    def __init__(self, world: World) -> None:
        sensors, plant = world.scenario.sensors, world.plant
        super().__init__(world, sensors.flow_rate_hz, sensors.flow_delay_ms)
        self._scale = 1.0 + float(generator(world.seed, "flow scale").normal(0.0, sensors.flow_scale_error))
        spreads = [sensors.flow_noise_rad_s] * 2 + [sensors.gyro_noise_rad_s] * 3
        self._noise = normal_rows(world.seed, "flow", spreads, [0.0] * 2 + [sensors.gyro_bias_rad_s] * 3)
        self._time_s, self._position_ned_m, self._attitude_q = -self._period_s, plant.position_ned_m, plant.attitude_q
        self.error_ned_m_s = ZERO  # of the velocity that its last good reading shows

    @property
    def lost(self) -> bool:
        """In the dark it goes on sending."""
        return False

    def _measure(self) -> Flow:
        world, noise = self._world, next(self._noise)
        plant, sensors, span_s = world.plant, world.scenario.sensors, world.time_s - self._time_s
        rotation, distance_m = body_to_ned(plant.attitude_q), floor_distance_m(world)
        forward_m, right_m, _ = in_body(rotation, moved(plant.position_ned_m, self._position_ned_m, -1.0))
        turn_rad = _turn_rad(self._attitude_q, plant.attitude_q)
        self._time_s, self._position_ned_m, self._attitude_q = world.time_s, plant.position_ned_m, plant.attitude_q
        gyro_rad = moved(turn_rad, (noise[2], noise[3], noise[4]), span_s)
        if world.damage.flow_lost or not sensors.flow_least_m <= distance_m < inf:
            return Flow(span_s, (0.0, 0.0), gyro_rad, 0)
        x_rad, y_rad = turn_rad[0] - right_m / distance_m, turn_rad[1] + forward_m / distance_m
        if (blur := hypot(x_rad, y_rad) / span_s / sensors.flow_most_rad_s) > 1.0:
            return Flow(span_s, (0.0, 0.0), gyro_rad, 0)
        seen_rad = self._scale * x_rad + noise[0] * span_s, self._scale * y_rad + noise[1] * span_s
        per_rad_m_s = distance_m / span_s
        self.error_ned_m_s = in_ned(
            rotation, ((seen_rad[1] - y_rad) * per_rad_m_s, (x_rad - seen_rad[0]) * per_rad_m_s, 0.0)
        )
        return Flow(span_s, seen_rad, gyro_rad, round(_QUALITY * (1.0 - _BLURRED * blur)))


class RangeFinder(Sampled[Range]):
    def __init__(self, world: World) -> None:
        sensors = world.scenario.sensors
        super().__init__(world, sensors.range_rate_hz, sensors.range_delay_ms)
        self._noise = normal_rows(world.seed, "range", [1.0])
        self.error_m = 0.0  # of its last valid reading

    @property
    def lost(self) -> bool:
        return self._world.damage.range_lost

    def _measure(self) -> Range:
        sensors, distance_m, draw = self._world.scenario.sensors, floor_distance_m(self._world), next(self._noise)[0]
        if not sensors.range_least_m <= distance_m <= sensors.range_most_m:
            return Range(0.0, False)
        self.error_m = draw * hypot(_LEAST_NOISE_M, sensors.range_noise * distance_m)
        return Range(max(distance_m + self.error_m, 0.0), True)
