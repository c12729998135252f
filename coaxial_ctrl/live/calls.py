"""The flying process's end of the line: the program's calls that are open, and their answers."""

import contextlib
import queue
import threading
import time
import warnings
from collections.abc import Iterator
from itertools import takewhile
from multiprocessing.connection import Connection
from typing import Any

from coaxial_base.errors import CoaxialError
from coaxial_ctrl.live.messages import GONE, OPENING, UNASKED, Answer, Order, portable
from coaxial_ctrl.live.status import Tracker

Steps = Iterator[None]  # carries an order out. It yields until the next sample, and its end or its error is the answer
_BREATH_S = 0.001  # a program that asks for nothing but `state` must not keep the interpreter from the loop


class Calls:
    """A thread reads the orders, so that the loop only looks in a queue. It answers `state` itself."""

    def __init__(self, connection: Connection, tracker: Tracker, caught: list[warnings.WarningMessage]) -> None:
        self._connection, self._tracker, self._caught = connection, tracker, caught
        self._orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self._sending = threading.Lock()
        self.open: dict[int, Steps] = {}  # by the order's number, the oldest first
        self.heard_s = 0.0  # when the last call ended, on the aircraft's clock
        threading.Thread(target=self._read, daemon=True).start()
        self.answer(OPENING)

    def next_order(self, timeout_s: float) -> Order | None:
        try:
            return self._orders.get(timeout=timeout_s) if timeout_s else self._orders.get_nowait()
        except queue.Empty:
            return None

    def advance(self) -> None:
        """Each by a step, the newest first, as it may replace the others."""
        for number in reversed(list(self.open)):
            try:
                if number in self.open:
                    next(self.open[number])
            except StopIteration:
                self.answer(number)
            except CoaxialError as error:
                self.answer(number, error)

    def answer(self, number: int, error: CoaxialError | None = None) -> None:
        self.open.pop(number, None)
        self.heard_s = self._tracker.state.time_s
        notes = tuple(str(self._caught.pop(0).message) for _ in range(len(self._caught)))
        self._send(Answer(number, error=error and portable(error), warnings=notes))

    def fail(self, error: CoaxialError, before: int | None = None) -> None:
        """All that are open, or those that came before this one."""
        for number in list(takewhile(lambda each: each != before, self.open)):
            self.answer(number, error)

    def tell(self, summary: dict[str, Any]) -> None:
        self._send(Answer(UNASKED, summary=summary))

    def _send(self, answer: Answer) -> None:
        with self._sending, contextlib.suppress(OSError):
            self._connection.send(answer)

    def _read(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                order: Order = self._connection.recv()
                if order.verb == "state":
                    self.heard_s = self._tracker.state.time_s
                    self._send(Answer(order.number, self._tracker.status()))
                    time.sleep(_BREATH_S)
                else:
                    self._orders.put(order)
        self._orders.put(GONE)
