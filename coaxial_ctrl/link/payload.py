"""Sending payload commands in order and following their acknowledgements, without ever waiting."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from coaxial_base.mavlink.messages import Message, mav
from coaxial_ctrl.link.connection import AUTOPILOT, Link, is_for_us
from coaxial_ctrl.mission.actions import Payload
from coaxial_ctrl.mission.camera import is_repeatable, subject
from coaxial_ctrl.mission.payload import EVERY_COMPONENT, PayloadCommand

_SPACING_S = 0.02  # PX4 forwards through a buffer of two messages, and its trigger reads one command at a time
_RETRY_S, _TRIES = 0.5, 4  # as PX4's own
_IN_PROGRESS_S = 5.0  # PX4's default for a delivery
_TAKEN = mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_IN_PROGRESS


@dataclass(eq=False)
class Order:
    command: PayloadCommand
    changed: Callable[["Order"], None]  # called when it is sent, and when it is over
    tries: int = 0
    result: int | None = None  # the best MAV_RESULT so far
    is_over: bool = False
    is_overruled: bool = False  # by a later one, which a repeat would undo
    retry_s: float = inf
    end_s: float = inf

    @property
    def is_taken(self) -> bool:
        return self.result in _TAKEN

    @property
    def may_be_repeated(self) -> bool:
        """Silence may be a lost answer. So a photograph is asked for again only if its one camera has said "later"."""
        if self.is_overruled or self.tries >= _TRIES:
            return False
        if self.result == mav.MAV_RESULT_TEMPORARILY_REJECTED:
            return is_repeatable(self.command) or self.command.component != EVERY_COMPONENT
        return self.result is None and is_repeatable(self.command)


class PayloadSender:
    """It runs whenever the link is read. No command waits for the answer to another, or it would miss its place."""

    def __init__(self, link: Link, heard: Callable[[Message], None]) -> None:
        """`heard` gets each acknowledgement that counts."""
        self._link, self._heard, self._due_s = link, heard, 0.0
        self._unsent: deque[Order] = deque()
        self._open: list[Order] = []

    @property
    def is_idle(self) -> bool:
        return not (self._unsent or self._open)

    def send(self, order: Order) -> None:
        self._unsent.append(order)
        self._link.on_poll, self._link.on_ack = self._run, self._acknowledged

    def give_up(self) -> None:
        """The link is gone."""
        self._open += self._unsent
        self._unsent.clear()
        for order in list(self._open):
            self._close(order)
        self._link.on_poll = self._link.on_ack = None

    def _run(self, now_s: float) -> None:
        for order in [order for order in self._open if now_s >= order.end_s]:
            self._close(order)
        if now_s < self._due_s:
            return
        if self._unsent:
            order = self._unsent.popleft()
            for earlier in self._open:
                earlier.is_overruled |= subject(earlier.command) == subject(order.command)
            self._open.append(order)
            order.end_s = now_s + _TRIES * _RETRY_S
            self._transmit(order, now_s)
        elif again := next((order for order in self._open if now_s >= order.retry_s and order.may_be_repeated), None):
            self._transmit(again, now_s)
        elif not self._open:
            self._link.on_poll = self._link.on_ack = None

    def _transmit(self, order: Order, now_s: float) -> None:
        (command, params, component), link = order.command, self._link
        if command is Payload.DO_SET_ROI_LOCATION and abs(params[4]) <= 90 and abs(params[5]) <= 180:
            place = round(params[4] * 1e7), round(params[5] * 1e7), params[6]  # a float would be out by half a metre
            link.send.command_int_send(link.system, component, mav.MAV_FRAME_GLOBAL, command, 0, 0, *params[:4], *place)
        else:
            link.send.command_long_send(link.system, component, command, order.tries, *params)
        order.tries, order.result, order.retry_s = order.tries + 1, None, now_s + _RETRY_S
        self._due_s = now_s + _SPACING_S
        order.changed(order)

    def _close(self, order: Order) -> None:
        self._open.remove(order)
        order.is_over = True
        order.changed(order)

    def _acknowledged(self, m: Message) -> None:
        """An answer names only the command, so it goes to the newest such that has had none."""
        source = m.get_srcComponent()
        orders = [o for o in self._open if o.command.command == m.command and o.command.component in (0, source)]
        if not (orders and is_for_us(m)) or (source == AUTOPILOT and m.result == mav.MAV_RESULT_UNSUPPORTED):
            return  # PX4 says that of whatever is meant for another
        order = next((order for order in reversed(orders) if order.result is None), orders[-1])
        self._heard(m)
        order.result = m.result
        if m.result == mav.MAV_RESULT_IN_PROGRESS:
            order.end_s = self._link.port.now_s() + _IN_PROGRESS_S
        elif order.is_taken or not (order.may_be_repeated or order.command.component == EVERY_COMPONENT):
            self._close(order)  # what one of many refuses, another may yet take
