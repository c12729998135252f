"""Lockstep with PX4 SITL, which connects to us over TCP and takes its clock from our IMU messages."""

import socket
import time
from collections.abc import Callable

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Decoder, mav
from coaxial_base.mavlink.ports import TcpPort, UdpPort, readable
from sim_bridge.transports.hil import HilVehicle

_FREE_STEP_S = 0.001  # while PX4 does not answer it needs time to pass, but also time to run
_PAYLOAD_PORT = 14280  # plus the instance; the simulator's own link takes no battery, and this one is spare
_REPLY_S = 0.05
_BUSY_HOST_S = 0.5  # a PX4 that answered the last step is more likely waiting for a core than done answering
_SILENT_S = 30.0


def listen(address: tuple[str, int]) -> socket.socket:
    try:
        return socket.create_server(address)
    except OSError as error:
        raise LinkError(
            f"cannot listen on {address[0]}:{address[1]}: {error.strerror}. Stop the other simulator, "
            "or choose another port."
        ) from None


def accept(server: socket.socket, waiting: Callable[[], None]) -> tuple[TcpPort, str]:
    """Wait for PX4, calling `waiting` now and then, which may raise to give up. Gives its host too."""
    while not readable(server, 0.1):
        waiting()
    connection, (host, *_) = server.accept()
    return TcpPort(connection), host


class Lockstep:
    def __init__(self, vehicle: HilVehicle, port: TcpPort, host: str) -> None:
        self.vehicle, self._port, self._host = vehicle, port, host
        self._payload: UdpPort | None = None
        self.locked = self._answering = False
        self._decoder = Decoder()
        self._heard_s = time.monotonic()

    def step(self) -> None:
        """Send one step of sensors and wait for the actuators that PX4 makes of it."""
        armed = self.vehicle.world.armed
        self._port.send(self.vehicle.transmitter_report(override=False) + self.vehicle.step(self.vehicle.next_step_s()))
        if self._payload and (report := self.vehicle.battery_report()):
            self._payload.send(report)
        deadline_s = time.monotonic() + (_BUSY_HOST_S if self._answering else _REPLY_S if armed else _FREE_STEP_S)
        while data := self._port.receive(deadline_s - time.monotonic()):
            for message in self._decoder.feed(data):
                if message.get_msgId() == mav.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
                    self.vehicle.take(message)
                    if not self._payload and self.vehicle.world.plant.aircraft.pack:
                        self._payload = UdpPort((self._host, _PAYLOAD_PORT + message.get_srcSystem() - 1), listen=False)
                    self.locked, self._answering, self._heard_s = True, True, time.monotonic()
                    if message.time_usec >= self.vehicle.time_us:
                        deadline_s = 0.0
            if not deadline_s:
                return
        self._answering = False  # disarmed, some modes run no controller, so time must pass without one
        if (armed or not self.locked) and time.monotonic() - self._heard_s > _SILENT_S:
            raise LinkError(
                "PX4 sends the simulator no actuator outputs. Start it with the airframe that "
                "`coaxial params export` writes."
            )

    def close(self) -> None:
        self._port.close()
        if self._payload:
            self._payload.close()
