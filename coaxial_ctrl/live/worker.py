"""The process that flies for a user's program. It lands when that program goes silent or goes away."""

import contextlib
import queue
import sys
import threading
import warnings
from multiprocessing.connection import Connection

from coaxial_base.errors import CoaxialError, InputError, printable
from coaxial_base.process.streams import guard_streams
from coaxial_ctrl.launch.configuration import Configuration, load_configuration
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.live.calls import Calls
from coaxial_ctrl.live.flights import Flights, as_input_error
from coaxial_ctrl.live.messages import OPENING, Answer, Opening, portable
from coaxial_ctrl.live.server import OrderServer
from coaxial_ctrl.live.status import Tracker
from coaxial_ctrl.planning.curves import load_scipy
from coaxial_ctrl.record.recorder import Unwatched
from coaxial_ctrl.signals import Law


class _Printer:
    def status(self, status: object) -> None:
        """The program asks for what it wants to know."""

    def event(self, text: str, warning: bool = False) -> None:
        _TO_PRINT.put(printable(f"coaxial: {'warning: ' * warning}{text}"))


_TO_PRINT: queue.SimpleQueue[str] = queue.SimpleQueue()  # a full pipe must not hold up the loop


def _print_on() -> None:
    while text := _TO_PRINT.get():
        print(text, file=sys.stderr, flush=True)


def _configuration(opening: Opening) -> Configuration:
    settings = {"exact_feed_forward": True, "mission.fence": {}} | opening.files["settings"]
    with as_input_error("a file or a setting"):
        config = load_configuration("hover", **opening.files | {"settings": settings})
    if config.law is Law.PX4:
        raise InputError("PX4's own controller takes no orders from here. Choose another controller.")
    return config


def main() -> None:
    guard_streams()  # it lands after the program's terminal has closed, and the user's law or plant may print
    printer = threading.Thread(target=_print_on, daemon=True)
    with Connection(int(sys.argv[1])) as connection, warnings.catch_warnings(record=True) as caught:
        opening: Opening = connection.recv().given
        try:
            config = _configuration(opening)
            load_scipy()
            with open_target(config, Target(**opening.link)) as opened:
                printer.start()
                tracker = Tracker(opened.link, opened.wall_clock or config.scenario.sensors.position_source == "gps")
                flights = Flights(opening, config, opened, tracker, _Printer() if opening.verbose else Unwatched())
                OrderServer(opening, opened, tracker, Calls(connection, tracker, caught), flights).run()
        except CoaxialError as error:
            with contextlib.suppress(OSError):
                connection.send(Answer(OPENING, error=portable(error)))
    if printer.is_alive():
        _TO_PRINT.put("")
        printer.join(1.0)


if __name__ == "__main__":
    main()
