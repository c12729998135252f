"""One autopilot on one port: finding it, reading it, and commands with retry."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from coaxial_base.errors import LinkError, RefusedError, printable
from coaxial_base.mavlink.connect import silence_cure
from coaxial_base.mavlink.framing import send_packed
from coaxial_base.mavlink.messages import (
    EVENT_ID,
    Decoder,
    Event,
    Message,
    Mode,
    encoder,
    is_autopilot_heartbeat,
    mav,
    unpack_event,
)
from coaxial_base.mavlink.ports import Address, Port
from coaxial_base.mavlink.received import Received
from coaxial_ctrl.link.telemetry import Telemetry

COMPONENT = mav.MAV_COMP_ID_ONBOARD_COMPUTER
AUTOPILOT = mav.MAV_COMP_ID_AUTOPILOT1
RETRY_S, TRIES = 0.2, 12  # over twice the slowest round trip allowed; gets through a link that loses much
_UNKNOWN, _HEARTBEAT = mav.MAVLINK_MSG_ID_UNKNOWN, mav.MAVLINK_MSG_ID_HEARTBEAT
OUR_SYSTEM = 245  # our own, so that PX4 takes us neither for itself nor for the ground station
_FORCE = 21196
_TEXT_BYTES, _MAX_CHUNKS = 50, 4
_CHUNK_PERIOD_S = 0.02  # PX4 forwards through a buffer of two messages


def is_for_us(ack: Message) -> bool:
    return ack.target_system in (0, OUR_SYSTEM) and ack.target_component in (0, COMPONENT)


class Link:
    """Nothing here runs by itself: messages are read while some method waits."""

    def __init__(self, port: Port, system: int | None = None) -> None:
        self.port = port
        self.system, self.chosen = system, system is not None
        self.autopilots: set[int] = set()  # every system heard that claims to be one
        self.strangers: Mapping[Address, int] = getattr(port, "strangers", {})  # autopilots that the port keeps out
        self.telemetry = Telemetry()
        self.handlers = self.telemetry.handlers
        self.handlers[mav.MAVLINK_MSG_ID_COMMAND_ACK] = self._acknowledged
        self.handlers[mav.MAVLINK_MSG_ID_STATUSTEXT] = self._status_text
        self.handlers[EVENT_ID] = self._event
        self.guest_handlers: dict[int, Callable[[Message], None]] = {}  # for what others on the link say
        self.guest_handlers[mav.MAVLINK_MSG_ID_COMMAND_ACK] = self._pass_on_ack
        self.guest_handlers[_HEARTBEAT] = self._component_heard
        self.components: dict[int, int] = {}  # the MAV_TYPE of each of the vehicle's others, such as a camera
        self.on_poll: Callable[[float], None] | None = None  # gets the port's time
        self.on_ack: Callable[[Message], None] | None = None  # from any component of the vehicle
        self.texts: deque[str] = deque(maxlen=50)  # the autopilot's warnings and worse
        self.events: deque[Event] = deque(maxlen=1000)
        self.failsafe_causes: list[str] = []  # in PX4's words, once a flight has been followed to its end
        self.tap: Callable[[bytes], None] | None = None  # sees every frame, both ways
        self.on_sample: Callable[[], None] | None = None  # keeps a stream going through a wait
        self.send = encoder(self._write, OUR_SYSTEM, COMPONENT)
        self.decoder = Decoder()
        self._results: dict[int, int] = {}
        self._heartbeat_due_s = 0.0
        self._announcer, self._announced = encoder(self._write, 0, COMPONENT), 0
        self._chunks: deque[tuple[int, bytes, int, int]] = deque(maxlen=40)
        self._chunk_due_s = 0.0

    def connect(self, timeout_s: float, where: str) -> None:
        if not self.wait(lambda: self.telemetry.heartbeats > 0, timeout_s):
            cure = silence_cure(where, garbled=self.decoder.bad_bytes > 200)
            raise LinkError(f"no autopilot heartbeat on {where} in {timeout_s:g} s. {cure}")

    def poll(self, timeout_s: float) -> None:
        """Read all that has arrived, waiting up to `timeout_s` for the first of it."""
        if (now_s := self.port.now_s()) >= self._heartbeat_due_s:  # over USB PX4 waits for ours
            self._heartbeat_due_s = now_s + 1.0
            self.send.heartbeat_send(
                mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE
            )
        if self._chunks and now_s >= self._chunk_due_s:
            self._chunk_due_s = now_s + _CHUNK_PERIOD_S
            self._announcer.statustext_send(*self._chunks.popleft())
        if self.on_poll:
            self.on_poll(now_s)
        for message in self.decoder.feed(self.port.receive(timeout_s)):
            if isinstance(message, Received):  # its frame is several times as fast as its accessors
                frame: bytes = message[-1]
                kind, system, component = message.number, frame[5], frame[6]
            else:
                frame, kind = bytes(message.get_msgbuf()), message.get_msgId()
                system, component = message.get_srcSystem(), message.get_srcComponent()
            if tap := self.tap:
                tap(frame)
            if kind == _HEARTBEAT and component == AUTOPILOT and is_autopilot_heartbeat(message):
                self.autopilots.add(system)
                self.system = self.system or system
            if kind == _UNKNOWN:
                self._event(message)
            elif component != AUTOPILOT or system != self.system:
                if handler := self.guest_handlers.get(kind):
                    handler(message)
            elif handler := self.handlers.get(kind):
                handler(message)
            else:
                self.telemetry.latest[kind] = message

    def wait(self, done: Callable[[], object], timeout_s: float) -> bool:
        deadline_s = self.port.now_s() + timeout_s
        while not done():
            left_s = deadline_s - self.port.now_s()
            if left_s <= 0:
                return False
            samples = self.telemetry.imu_samples
            self.poll(min(left_s, 0.1))
            if self.on_sample and self.telemetry.imu_samples != samples:
                self.on_sample()
        return True

    @contextmanager
    def at_each_sample(self, action: Callable[[], None]) -> Iterator[None]:
        """While some method waits."""
        before, self.on_sample = self.on_sample, action
        try:
            yield
        finally:
            self.on_sample = before

    def pause(self, duration_s: float) -> None:
        self.wait(lambda: False, duration_s)

    def next_sample(self, after: int, timeout_s: float) -> bool:
        """Wait until more than `after` IMU samples have arrived."""
        telemetry, deadline_s = self.telemetry, self.port.now_s() + timeout_s
        while True:
            self.poll(timeout_s)
            if telemetry.imu_samples > after:
                return True
            timeout_s = deadline_s - self.port.now_s()
            if timeout_s <= 0 or telemetry.rebooted:
                return False

    def send_command(self, command: int, *params: float) -> None:
        """Once, without waiting."""
        unused = [0.0] * (7 - len(params))
        send_packed(
            self.send, mav.MAVLink_command_long_message, *params, *unused, command, self.system or 0, AUTOPILOT, 0
        )

    def command(self, command: int, *params: float, tries: int = TRIES) -> bool:
        """Repeat until it is answered. Gives whether it was accepted."""
        self._results.pop(command, None)
        for _ in range(tries):
            self.send_command(command, *params)
            if self.wait(lambda: command in self._results, RETRY_S):
                return bool(self._results[command] == mav.MAV_RESULT_ACCEPTED)
        name = mav.enums["MAV_CMD"][command].name
        raise LinkError(f"the autopilot did not answer {name} in {tries} tries. Check the link both ways.")

    def request(self, message_id: int) -> Message | None:
        latest = self.telemetry.latest
        latest.pop(message_id, None)
        for _ in range(TRIES):
            self.send_command(mav.MAV_CMD_REQUEST_MESSAGE, message_id)
            if self.wait(lambda: message_id in latest, RETRY_S):
                return latest[message_id]
        return None

    def announce(self, text: str, warning: bool = False) -> None:
        """To a ground station, if PX4 forwards it. QGroundControl shows only texts from its vehicle's system."""
        data = text.encode("ascii", "replace")[: _TEXT_BYTES * _MAX_CHUNKS - 1]
        self._announcer.srcSystem, self._announced = self.system, self._announced % 0xFFFF + 1
        severity = mav.MAV_SEVERITY_WARNING if warning else mav.MAV_SEVERITY_INFO
        text_id = self._announced if len(data) >= _TEXT_BYTES else 0
        for number, start in enumerate(range(0, len(data) + 1, _TEXT_BYTES)):  # a short chunk ends it
            self._chunks.append((severity, data[start : start + _TEXT_BYTES], text_id, number))

    def announce_value(self, name: str, value: float) -> None:
        """For a ground station's inspector and plots."""
        self._announcer.srcSystem = self.system
        time_ms = round(self.telemetry.imu_time_s * 1000) & 0xFFFFFFFF
        send_packed(self._announcer, mav.MAVLink_named_value_float_message, time_ms, value, name.encode())

    def ask_status(self) -> None:
        """PX4 will not stream heartbeats faster than 1 Hz, but it answers each request for one."""
        self.send_command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_HEARTBEAT)

    def await_status(self, done: Callable[[], object], timeout_s: float) -> bool:
        """Wait for a heartbeat, newer than this call, after which `done` holds."""
        heard, deadline_s = self.telemetry.heartbeats, self.port.now_s() + timeout_s
        while self.port.now_s() < deadline_s:
            self.ask_status()
            if self.wait(lambda: self.telemetry.heartbeats > heard and done(), 0.05):
                return True
        return False

    def insist_disarmed(self, note: str = "") -> None:
        """By a fresh heartbeat: somebody may have armed it while we waited for the user's word."""
        self.pause(0.05)  # those that queued up meanwhile prove nothing
        if not self.await_status(lambda: True, 2.0) or self.telemetry.armed:
            raise RefusedError(f"the vehicle is armed already, or does not say. Land and disarm it. {note}".strip())

    def send_mode(self, mode: Mode) -> None:
        self.send_command(mav.MAV_CMD_DO_SET_MODE, mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode.value)

    def arm(self) -> bool:
        accepted = self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        return accepted and self.await_status(lambda: self.telemetry.armed, 2.0)

    def disarm(self, force: bool = False) -> bool:
        """Unless forced, PX4 refuses until it believes that it has landed."""
        accepted = self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, _FORCE if force else 0)
        return accepted and self.await_status(lambda: not self.telemetry.armed, 2.0)

    def _write(self, frame: bytes) -> None:
        self.port.send(frame)
        if self.tap:
            self.tap(frame)

    def _acknowledged(self, m: Message) -> None:
        if is_for_us(m) and m.result != mav.MAV_RESULT_IN_PROGRESS:
            self._results[m.command] = m.result
        self._pass_on_ack(m)

    def _pass_on_ack(self, m: Message) -> None:
        if self.on_ack and m.get_srcSystem() == self.system:
            self.on_ack(m)

    def _component_heard(self, m: Message) -> None:
        if m.get_srcSystem() == self.system:
            self.components[m.get_srcComponent()] = m.type

    def _status_text(self, m: Message) -> None:
        if m.severity <= mav.MAV_SEVERITY_WARNING:
            self.texts.append(printable(m.text.strip()))

    def _event(self, m: Message) -> None:
        if (event := unpack_event(m)) and event.system == self.system:
            self.events.append(event)
