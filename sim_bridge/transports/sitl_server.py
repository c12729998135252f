"""`coaxial bridge --sitl`: the plant on the wall clock, for a PX4 and a companion that run on their own."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path

from coaxial_base.errors import InputError
from coaxial_base.mavlink.ports import ClosedError
from coaxial_base.process.realtime import real_time
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.pacing import Pacer
from sim_bridge.transports.px4_process import OFFBOARD_PORT, SIMULATOR_PORT, Px4Process
from sim_bridge.transports.sitl import Lockstep, accept, listen

_REPORT_S = 5.0
_LINGER_S = 3.0  # after disarming, so that the companion hears of it


class SitlServer:
    def __init__(
        self, make_vehicle: Callable[[], HilVehicle], say: Callable[[str], None], speed: float, once: bool
    ) -> None:
        self._make_vehicle, self._say, self._speed, self._once = make_vehicle, say, speed, once
        self.vehicle = make_vehicle()

    def serve(self, address: tuple[str, int], px4: Path | None, airframe: str) -> None:
        """Serve one PX4 after another, each with a new vehicle. With `px4`, start one and serve only it."""
        instance = address[1] - SIMULATOR_PORT
        if px4 and not 0 <= instance <= 9:
            raise InputError(f"PX4 connects to {SIMULATOR_PORT} plus its instance. With --px4, choose 4560 to 4569.")
        with contextlib.ExitStack() as stack:
            server = stack.enter_context(listen(address))
            process = Px4Process(px4, airframe, instance) if px4 else None
            if process:
                stack.callback(process.close)
                self._say(
                    f"started PX4; a companion connects with --connect udpin:127.0.0.1:{OFFBOARD_PORT + instance}"
                )
            while True:
                self._say(f"waiting for PX4 on TCP {address[0]}:{address[1]}")
                lockstep = Lockstep(self.vehicle, *accept(server, process.check if process else lambda: None))
                self._say("PX4 connected")
                with contextlib.closing(lockstep), contextlib.suppress(ClosedError):
                    self._fly(lockstep)
                    return
                self._say("PX4 went away")
                self.vehicle = self._make_vehicle()

    def _fly(self, lockstep: Lockstep) -> None:
        vehicle, pacer = self.vehicle, Pacer(self.vehicle.step_s / self._speed)
        armed, changed_us = False, 0
        reported_s, reported_us = time.monotonic(), 0
        with real_time(scheduled=False):
            while True:
                if lockstep.locked:
                    pacer.wait()
                lockstep.step()
                if armed != vehicle.world.armed:
                    armed, changed_us = vehicle.world.armed, vehicle.time_us
                    self._say("armed" if armed else "disarmed")
                over = vehicle.world.plant.crashed or (changed_us and not armed)
                if self._once and over and vehicle.time_us - changed_us > _LINGER_S * 1e6:
                    return
                if (elapsed_s := time.monotonic() - reported_s) > _REPORT_S:
                    pace = (vehicle.time_us - reported_us) * 1e-6 / elapsed_s
                    self._say(f"{vehicle.describe()}, {pace:.2f} times real time")
                    reported_s, reported_us = time.monotonic(), vehicle.time_us
