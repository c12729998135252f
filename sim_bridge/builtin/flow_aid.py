"""What optical flow and a range finder do to the built-in estimate: its velocity is measured, so its place drifts."""

from math import exp
from typing import Final

from coaxial_base.units import ZERO, Vec3
from sim_bridge.physics.flow import Flow, FlowCamera, Range, RangeFinder
from sim_bridge.physics.rigid_body import moved
from sim_bridge.physics.world import World

_VELOCITY_LAG_S: Final = 0.3  # with these, the errors are about as rough as PX4's
_HEIGHT_LAG_S: Final = 0.5
_FRESH_S: Final = 0.1  # PX4 passes no older range on with the flow


class FlowAid:
    def __init__(self, world: World) -> None:
        self._world, self._camera, self._range_finder = world, FlowCamera(world), RangeFinder(world)
        self._height_share = 1 - exp(-1 / (world.scenario.sensors.range_rate_hz * _HEIGHT_LAG_S))
        self.flow: Flow | None = None  # the newest of each, until it has been passed on
        self.range: Range | None = None
        self._distance_m, self.ranged_s, self.seen_s = 0.0, -1e9, -1e9
        self.error_down_m = 0.0

    def distance_m(self, time_s: float) -> float:
        """As it goes with the flow: negative if there is none."""
        return self._distance_m if time_s - self.ranged_s < _FRESH_S else -1.0

    def step(self, time_s: float, error_ned_m_s: Vec3) -> Vec3:
        """Gives what becomes of the velocity's error."""
        if (distance := self._range_finder.read(time_s)) is not None:
            self.range = distance
            if distance.is_valid:  # the height then counts from the floor below, wherever that is
                plant, self._distance_m, self.ranged_s = self._world.plant, distance.distance_m, time_s
                wanted_m = -plant.position_ned_m[2] - plant.height_m - self._range_finder.error_m
                self.error_down_m += self._height_share * (wanted_m - self.error_down_m)
        if (flow := self._camera.read(time_s)) is None:
            return error_ned_m_s
        self.flow = flow
        if not (flow.quality or self._world.plant.on_ground):  # there PX4 takes a blind camera to be at rest
            return error_ned_m_s
        self.seen_s, (north_m_s, east_m_s, _) = time_s, self._camera.error_ned_m_s if flow.quality else ZERO
        towards_m_s = north_m_s - error_ned_m_s[0], east_m_s - error_ned_m_s[1], 0.0
        return moved(error_ned_m_s, towards_m_s, 1 - exp(-flow.span_s / _VELOCITY_LAG_S))
