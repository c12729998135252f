"""The program's end of the line to the process that flies."""

import contextlib
import itertools
import os
import socket
import subprocess
import sys
import threading
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from coaxial_ctrl.live.messages import GONE, OPENING, UNASKED, Answer, FlightError, Order


class Channel:
    """Only its two threads touch the socket, so Ctrl-C cannot cut a message in two.

    A caller takes no lock, as a signal handler may call while the thread under it is in a call.
    """

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "coaxial_ctrl.live.worker", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the program; the flight has still to land
            )
        self.summary: dict[str, Any] | None = None
        self._connection, self._owner, self._ended = Connection(ours.detach()), os.getpid(), False
        self._numbers = itertools.count(OPENING)
        self._outbox: SimpleQueue[Order | None] = SimpleQueue()
        self._waiting: dict[int, SimpleQueue[Answer | None]] = {}
        for work in (self._send_on, self._receive_on):
            threading.Thread(target=work, daemon=True).start()

    def ask(self, verb: str, given: Any) -> Answer:
        """An order whose call is cut short, as by Ctrl-C, is withdrawn."""
        if os.getpid() != self._owner:
            raise FlightError("only the process that connected can give orders. Use a thread.")
        order = Order(next(self._numbers), verb, given)
        try:
            answer = self._await(order.number, order)
        except BaseException:
            self._outbox.put(Order(UNASKED, "withdraw", order.number))
            raise
        if answer is None:
            raise FlightError("the link is closed. If the vehicle was flying, PX4 lands it.")
        return answer

    def hang_up(self) -> None:
        self._outbox.put(GONE)

    def await_end(self) -> None:
        """Of the process."""
        if os.getpid() == self._owner:
            self._await(next(self._numbers), None)

    def _await(self, number: int, order: Order | None) -> Answer | None:
        """None once the process has ended."""
        reply = self._waiting[number] = SimpleQueue()
        try:
            if self._ended:
                return None
            if order:
                self._outbox.put(order)
            return reply.get()
        finally:
            del self._waiting[number]

    def _send_on(self) -> None:
        with self._connection:
            while order := self._outbox.get():
                with contextlib.suppress(OSError):  # the other thread sees the end too
                    self._connection.send(order)

    def _receive_on(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                answer: Answer = self._connection.recv()
                self.summary = answer.summary or self.summary
                if reply := self._waiting.get(answer.number):
                    reply.put(answer)
        self._outbox.put(None)
        self._process.wait()
        self._ended = True
        for reply in self._waiting.copy().values():
            reply.put(None)
