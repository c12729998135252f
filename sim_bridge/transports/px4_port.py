"""PX4 SITL and the plant behind one port, so that the companion joins their lockstep."""

import struct
import time
from contextlib import ExitStack
from pathlib import Path

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.connect import AutopilotPort
from coaxial_base.mavlink.framing import send_payload
from coaxial_base.mavlink.messages import encoder, mav
from coaxial_base.mavlink.ports import LOOPBACK
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.px4_process import OFFBOARD_PORT, PX4_PORT, Px4Process, claim_instance
from sim_bridge.transports.sitl import Lockstep, accept
from sim_bridge.transports.stepped_port import SteppedPort

_CONNECT_S = 30.0
_ECHO_S = 0.01  # while its receiver sleeps on the simulation's clock
_BUSY_HOST_S = 0.1  # one that echoed the last step is more likely waiting for a core
_IMU_OVERDUE_S = 0.009  # on the simulation's clock; two periods of the stream that the companion asks for
_STARVED_S = 0.5  # spent only once if that stream has really stopped


class Px4Port(SteppedPort):
    def __init__(self, folder: Path, airframe: str, vehicle: HilVehicle, speed: float | None) -> None:
        super().__init__(speed, vehicle.step_s)
        self.vehicle = vehicle
        self._echo, self._heard, self._echoing = 0, False, False
        self._imu_s, self._streaming = 0.0, False
        with ExitStack() as stack:
            instance, server = claim_instance()
            self._system = instance + 1
            self._imu_mark = bytes([self._system, mav.MAV_COMP_ID_AUTOPILOT1, mav.MAVLINK_MSG_ID_HIGHRES_IMU, 0, 0])
            stack.enter_context(server)
            self._udp = AutopilotPort(
                (LOOPBACK, OFFBOARD_PORT + instance), listen=True, peer=(LOOPBACK, PX4_PORT + instance)
            )
            stack.callback(self._udp.close)
            self.px4 = Px4Process(folder, airframe, instance)
            stack.callback(self.px4.close)
            deadline_s = time.monotonic() + _CONNECT_S

            def waiting() -> None:
                self.px4.check()
                if time.monotonic() > deadline_s:
                    raise LinkError(f"PX4 in {folder} never connected. Is it built with simulator_mavlink?")

            self._lockstep = Lockstep(vehicle, *accept(server, waiting))
            stack.callback(self._lockstep.close)
            stack.callback(self.px4.close)  # first, as a PX4 that loses its simulator spins
            self._sender = encoder(self._udp.send, 142, 51)
            while not self._lockstep.locked:
                self.step()
            self._stack = stack.pop_all()

    def now_s(self) -> float:
        return self.vehicle.time_us * 1e-6

    def send(self, data: bytes) -> None:
        self._udp.send(data)

    def close(self) -> None:
        self._stack.close()

    def step(self) -> None:
        if self._heard:
            self._settle()
        try:
            self._lockstep.step()
        except LinkError:
            time.sleep(0.1)  # a PX4 that crashed has the better explanation
            self.px4.check()
            raise
        self._take(self._udp.receive(0.0))
        self._await_imu()
        if self.vehicle.pose_frame and not self.vehicle.world.armed:  # as preflight hears a source that shares our link
            self.inbox.append(self.vehicle.pose_frame)

    def _take(self, data: bytes) -> bytes:
        if data:
            self.inbox.append(data)
            self._heard = True
            if self._imu_mark in data:
                self._streaming, self._imu_s = self.now_s() - self._imu_s < 2 * _IMU_OVERDUE_S, self.now_s()
        return data

    def _await_imu(self) -> None:
        """Its sending thread may wait for a core too. Time must not run on meanwhile, or that would be a stall."""
        if self._streaming and self.now_s() - self._imu_s > _IMU_OVERDUE_S and self.vehicle.world.armed:
            self._streaming, deadline_s = False, time.monotonic() + _STARVED_S
            while self._imu_s < self.now_s() and self._take(self._udp.receive(deadline_s - time.monotonic())):
                pass

    def _settle(self) -> None:
        """PX4's MAVLink threads are outside its lockstep. An echo proves that they have read what we sent."""
        self._echo -= 1
        mark = struct.pack("<q", self._echo)
        # pymavlink leaves out TIMESYNC's address. Without one PX4 floods the ground station with it.
        address = bytes([self._system, mav.MAV_COMP_ID_AUTOPILOT1])
        send_payload(self._sender, mav.MAVLink_timesync_message, bytes(8) + mark + address)
        deadline_s = time.monotonic() + (_BUSY_HOST_S if self._echoing else _ECHO_S)
        self._echoing = False
        while data := self._take(self._udp.receive(deadline_s - time.monotonic())):
            if mark in data:
                self._echoing = True
                return
