"""The plant on the wall clock, and a router for the rest of the link."""

import contextlib
import select
import time
from collections.abc import Callable
from dataclasses import dataclass

from coaxial_base.errors import InputError, LinkError
from coaxial_base.mavlink.messages import Decoder, encoder, mav
from coaxial_base.mavlink.ports import (
    LOOPBACK,
    Address,
    ClosedError,
    SerialPort,
    UdpPort,
    parse_device,
    send_in_datagrams,
)
from coaxial_base.process.realtime import real_time
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.hitl.diagnosis import Diagnosis, check_baud, is_usb
from sim_bridge.transports.pacing import Pacer

COMPANION, GROUND_STATION = (LOOPBACK, 14540), (LOOPBACK, 14550)
_REPLUG_S = 0.25
_MAX_STEP_S, _SILENT_S = 0.1, 1.0


@dataclass
class Traffic:
    """Since the last report."""

    since_s: float
    sensor_steps: int = 0
    outputs: int = 0
    bytes_in: int = 0
    bytes_out: int = 0
    worst_gap_s: float = 0.0

    def describe(self, now_s: float, capacity_bytes_s: float | None) -> str:
        span_s = now_s - self.since_s
        load = f"{self.bytes_in / span_s / 1000:.0f} kB/s in, {self.bytes_out / span_s / 1000:.0f} kB/s out"
        if capacity_bytes_s:
            load += f" (load {max(self.bytes_in, self.bytes_out) / span_s / capacity_bytes_s:.0%})"
        rates = f"sensors {self.sensor_steps / span_s:.0f} Hz, outputs {self.outputs / span_s:.0f} Hz"
        return f"{rates}, worst gap {self.worst_gap_s * 1000:.1f} ms, {load}"


class HitlBridge:
    def __init__(
        self,
        device: str,
        make_vehicle: Callable[[], HilVehicle],
        say: Callable[[str], None],
        clients: tuple[tuple[str, int], ...] = (COMPANION, GROUND_STATION),
        patience_s: float = 5.0,
        report_s: float = 2.0,
    ) -> None:
        self._device, self._baud = parse_device(device)
        self._make_vehicle, self._say, self._clients, self._patience_s = make_vehicle, say, clients, patience_s
        self.vehicle = make_vehicle()
        if self.vehicle.world.scenario.sensors.imu_count > 1:
            raise InputError("a board in HITL takes one simulated IMU. Set sensors.imu_count to 1, or use SITL.")
        self.ready = self._worked = False
        self._report_s = report_s
        self.sends_from: list[Address] = []  # towards each client

    def run(self, go_on: Callable[[], bool] = lambda: True) -> None:
        """Until `go_on`, which is called at every step, says no. Waits for a board that goes away."""
        check_baud(self._device, self._baud)
        board: SerialPort | None = SerialPort(self._device, self._baud)
        with contextlib.ExitStack() as stack, real_time(scheduled=True, pinned=False):
            clients = [stack.enter_context(contextlib.closing(UdpPort(a, listen=False))) for a in self._clients]
            self.sends_from = [client.address for client in clients]
            while board or go_on():
                if not board:
                    time.sleep(_REPLUG_S)
                    with contextlib.suppress(LinkError):
                        board = SerialPort(self._device, self._baud)
                    continue
                latency = "low latency is on" if board.low_latency else "it has no low-latency setting"
                self._say(f"opened {self._device}; {latency}")
                try:
                    return self._serve(board, clients, go_on)
                except ClosedError as error:
                    self._say(f"{error}; waiting for it")
                finally:
                    board.close()
                board, self.ready, self.vehicle = None, False, self._make_vehicle()
        return None

    def _serve(self, board: SerialPort, clients: list[UdpPort], go_on: Callable[[], bool]) -> None:
        pacer, decoder, stepped_s = Pacer(self.vehicle.step_s), Decoder(), time.monotonic()
        sender, has_battery = encoder(board.send, 142, 51), self.vehicle.world.plant.aircraft.pack is not None
        diagnosis = Diagnosis(self._device, sender, stepped_s, self._patience_s, self._worked, has_battery)
        ports: list[SerialPort | UdpPort] = [board, *clients]
        traffic, output_s, board_time_us = Traffic(stepped_s), stepped_s, 0
        while True:
            ready = select.select(ports, [], [], max(pacer.remaining_s(), 0.0))[0]
            now_s = time.monotonic()
            for client in clients:
                if client in ready:
                    board.send(data := client.receive(0.0))
                    traffic.bytes_out += len(data)
            if board in ready:
                traffic.bytes_in += len(data := board.receive(0.0))
                frames = []
                for message in decoder.feed(data):
                    diagnosis.take(message, now_s)
                    if message.get_msgId() != mav.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
                        frames.append(message.get_msgbuf())
                        continue
                    if message.time_usec < board_time_us - 1e6:
                        raise ClosedError("the board rebooted")
                    self.vehicle.take(message)
                    traffic.outputs += 1
                    traffic.worst_gap_s = max(traffic.worst_gap_s, now_s - output_s)
                    output_s, board_time_us = now_s, message.time_usec
                send_in_datagrams(frames, clients)
            if pacer.remaining_s() > 0:
                continue
            pacer.wait()
            if diagnosis.may_simulate:  # PX4 stamps a sample on arrival, so the plant follows the true clock
                board.send(
                    data := self.vehicle.step(min(max(now_s - stepped_s, 1e-4), _MAX_STEP_S))
                    + self.vehicle.battery_report()
                    + self.vehicle.transmitter_report(override=True)
                )
                traffic.bytes_out += len(data)
                traffic.sensor_steps += 1
            stepped_s = now_s
            diagnosis.update(now_s, decoder.bad_bytes)
            if diagnosis.passed and not self.ready:
                self.ready, self._worked, traffic, output_s = True, True, Traffic(now_s), now_s
                self._say("the board is in HITL and its outputs arrive")
            if self.ready and now_s - output_s > _SILENT_S:  # a UART stays open through a reboot or a power cut
                raise ClosedError("the board went silent")
            if self.ready and now_s - traffic.since_s > self._report_s:
                traffic.worst_gap_s = max(traffic.worst_gap_s, now_s - output_s)
                capacity_bytes_s = None if is_usb(self._device) else self._baud / 10
                self._say(f"{traffic.describe(now_s, capacity_bytes_s)}; {self.vehicle.describe()}")
                traffic = Traffic(now_s)
            if not go_on():
                return
