"""The HITL bridge in a process of its own, beside the companion, so that neither holds the other up."""

import math
import multiprocessing
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection

from coaxial_base.errors import CoaxialError, LinkError, printable
from coaxial_base.mavlink.connect import AutopilotPort
from coaxial_base.mavlink.ports import Address, Port
from coaxial_base.process.children import die_with_parent
from coaxial_base.process.signals import ignore_signals
from coaxial_base.units import Truth
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.hitl.bridge import COMPANION, HitlBridge

_REPORT_S = 10.0  # among the flight's own lines
_EXIT_S = 1.0


class HitlProcess:
    def __init__(self, device: str, make_vehicle: Callable[[], HilVehicle], say: Callable[[str], None]) -> None:
        context = multiprocessing.get_context("fork")
        bridge = HitlBridge(device, make_vehicle, say, (COMPANION,), report_s=_REPORT_S)  # which shares its link itself
        self._truth = context.RawArray("d", 12)  # with no lock: at worst a read mixes two steps
        self._stop = context.RawValue("b", 0)
        self._verdict, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=self._run, args=(bridge, sender), daemon=True)
        self._process.start()
        sender.close()

    def connect(self) -> Port:
        """Wait until the board passes, and open the companion's end."""
        try:
            verdict: CoaxialError | Address = self._verdict.recv()
        except EOFError:
            verdict = LinkError("the HITL bridge stopped. Run `coaxial bridge --hitl` alone to see why.")
        if isinstance(verdict, CoaxialError):
            raise verdict
        try:
            return AutopilotPort(COMPANION, listen=True, peer=verdict)
        except OSError as error:
            raise LinkError(f"UDP {COMPANION[1]}: {error.strerror}. Stop the program that holds the port.") from None

    def truth(self) -> Truth:
        n, e, d, wind_n, wind_e, wind_d, tilt_rad, travel, touchdown_m_s, *flags = self._truth[:]
        return Truth(math.nan, (n, e, d), (wind_n, wind_e, wind_d), tilt_rad, travel, touchdown_m_s, *map(bool, flags))

    def close(self) -> None:
        self._stop.value = 1  # killed, it would leave a pseudo-terminal marked as taken
        self._process.join(_EXIT_S)
        self._process.kill()
        self._process.join()
        self._verdict.close()

    def _run(self, bridge: HitlBridge, verdict: Connection) -> None:
        die_with_parent()
        ignore_signals()  # after Ctrl-C or a hang-up, the vehicle still has to land

        def publish() -> bool:
            _, position, wind, *rest = bridge.vehicle.world.truth()
            self._truth[:] = [*position, *wind, *rest]
            if bridge.ready and not verdict.closed:
                verdict.send(bridge.sends_from[0])
                verdict.close()
            return not self._stop.value

        try:
            bridge.run(publish)
        except CoaxialError as error:
            if not verdict.closed:
                verdict.send(error)
            else:  # in flight, the companion will only see the link go silent
                print(printable(f"error: {error}"), file=sys.stderr)
