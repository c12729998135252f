"""The built-in autopilot and the plant behind one port."""

from collections.abc import Mapping

from coaxial_base.px4.parameter import Value
from coaxial_base.units import Place
from sim_bridge.builtin.autopilot import Autopilot
from sim_bridge.builtin.protocol import Protocol
from sim_bridge.physics.world import World
from sim_bridge.transports.stepped_port import SteppedPort

_CALIBRATION = {"MIN": 1000.0, "TRIM": 1500.0, "MAX": 2000.0, "REV": 1.0}
_DEFAULTS: dict[str, Value] = {
    "SIM_BAT_DRAIN": 3600.0,
    "SIM_BAT_MIN_PCT": 50.0,
    "COM_RCL_EXCEPT": 0,
    "NAV_RCL_ACT": 2,
    "EKF2_REQ_NSATS": 6,
    "EKF2_REQ_GPS_H": 10.0,
    **{f"RC{channel}_{key}": value for channel in range(1, 9) for key, value in _CALIBRATION.items()},
}


class BuiltInPort(SteppedPort):
    def __init__(self, world: World, home: Place, parameters: Mapping[str, Value], speed: float | None = None) -> None:
        super().__init__(speed, world.step_us * 1e-6)
        self.autopilot = Autopilot(world, _DEFAULTS | dict(parameters), home)
        self._protocol = Protocol(self.autopilot, home, self.inbox.append)

    def now_s(self) -> float:
        return self.autopilot.time_s

    def send(self, data: bytes) -> None:
        self._protocol.receive(data)

    def step(self) -> None:
        self.autopilot.step()
        self._protocol.stream()

    def close(self) -> None:
        """It holds nothing that needs closing."""
