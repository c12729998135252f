"""Somebody at a ground station, beside a `serve` that runs in lockstep. A script is a generator that yields to wait."""

import math
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from coaxial_base.mavlink.messages import Decoder, Message, Mode, encoder, mav
from coaxial_base.mavlink.ports import LOOPBACK, Address
from coaxial_base.units import Vec3
from coaxial_ctrl.launch.bulletin import Bulletin
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.fly import Options
from coaxial_ctrl.launch.serve import Attendant, Service
from coaxial_ctrl.launch.targets import OpenTarget, Target, open_target
from coaxial_ctrl.link.identity import known_origin
from coaxial_ctrl.mission.projection import unproject
from coaxial_ctrl.record.summary import Summary

Script = Iterator[None]
_NAN3 = (math.nan,) * 3
_KEPT = "STATUSTEXT", "COMMAND_ACK", "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"
_SETPOINT_PERIOD_S = 0.05  # MAVSDK's


class Point(NamedTuple):
    """Of the truth."""

    time_s: float
    position_ned_m: Vec3
    tilt_deg: float


class ScriptEnded(BaseException):
    """It must pass through a flight, which answers every `Exception`."""


class Crew:
    """It speaks over `--share`, and is the flight's watcher too."""

    def __init__(self, opened: OpenTarget, station: socket.socket) -> None:
        self.opened, self.telemetry, self._station = opened, opened.link.telemetry, station
        self.port, opened.link.port = opened.link.port, self
        self.script: Script = iter(())
        self.events: list[str] = []
        self.heard: list[Message] = []  # texts, and answers
        self.sent: list[Message] = []  # by the companion, but for its setpoints
        self.flights: list[Summary] = []
        self.track: list[Point] = []
        self.setpoint: Callable[[], None] | None = None  # which it streams
        self.offered_s = self._setpoint_due_s = -math.inf
        self._router: Address = LOOPBACK, 0
        self._decoder = Decoder()
        self.say = encoder(lambda frame: station.sendto(frame, self._router), 255, 190)

    def now_s(self) -> float:
        return self.port.now_s()

    def close(self) -> None:
        self.port.close()

    def send(self, data: bytes) -> None:
        if data[7] == mav.MAVLINK_MSG_ID_SET_ATTITUDE_TARGET:
            self.offered_s = self.now_s()
        else:
            self.sent += self._decoder.feed(data)
        self.port.send(data)

    def receive(self, timeout_s: float) -> bytes:
        with suppress(BlockingIOError):
            while True:
                datagram, self._router = self._station.recvfrom(65536)
                self.heard += [m for m in self._decoder.feed(datagram) if m.get_type() in _KEPT]
        assert self.opened.truth
        truth = self.opened.truth()
        self.track.append(Point(self.now_s(), truth.position_ned_m, math.degrees(truth.tilt_rad)))
        if self._router[1] and next(self.script, True):
            raise ScriptEnded
        if self.setpoint and self.now_s() >= self._setpoint_due_s:
            self._setpoint_due_s = self.now_s() + _SETPOINT_PERIOD_S
            self.setpoint()
        return self.port.receive(timeout_s)

    def status(self, status: object) -> None:
        """It goes by the truth."""

    def event(self, text: str, warning: bool = False) -> None:
        self.events.append(text)

    @property
    def place_ned_m(self) -> Vec3:
        return self.track[-1].position_ned_m

    @property
    def ground_down_m(self) -> float:
        """In PX4's local frame, whose origin can be a metre above the ground."""
        return self.telemetry.state().position_ned_m[2] - self.place_ned_m[2]

    @property
    def speed_m_s(self) -> float:
        now = self.track[-1]
        then = next(point for point in reversed(self.track) if now.time_s - point.time_s >= 0.1)
        return math.dist(now.position_ned_m, then.position_ned_m) / (now.time_s - then.time_s)

    @property
    def is_offered(self) -> bool:
        return self.now_s() - self.offered_s < 0.05

    @property
    def texts(self) -> str:
        """All that the ground station has been told."""
        return "".join(m.text + "\n" * (len(m.text) < 50) for m in self.heard if m.get_type() == "STATUSTEXT")

    def since(self, time_s: float) -> list[Point]:
        return [point for point in self.track if point.time_s >= time_s]

    def wait(self, duration_s: float) -> Script:
        until_s = self.now_s() + duration_s
        while self.now_s() < until_s:
            yield

    def until(self, done: Callable[[], object], within_s: float = 90.0) -> Script:
        until_s = self.now_s() + within_s
        while not done():
            if self.now_s() > until_s:
                raise TimeoutError(f"waited in vain in {self.telemetry.mode}, after {self.events[-8:]}")
            yield

    def told(self, words: str, within_s: float = 90.0) -> Script:
        """From now on."""
        before = len(self.events)
        yield from self.until(lambda: any(words in text for text in self.events[before:]), within_s)

    def ready(self) -> Script:
        yield from self.until(lambda: self.is_offered and not self.telemetry.armed)
        yield from self.wait(0.5)

    def command(self, command: int, *params: float) -> None:
        self.say.command_long_send(self.opened.link.system, 1, command, 0, *params, *[0] * (7 - len(params)))

    def ask_for(self, mode: Mode) -> None:
        self.command(mav.MAV_CMD_DO_SET_MODE, 1, *mode.value)

    def select(self, mode: Mode) -> Script:
        self.ask_for(mode)
        yield from self.until(lambda: self.telemetry.mode is mode, 2.0)

    def arm(self, mode: Mode) -> Script:
        yield from self.select(mode)
        yield from self.wait(0.3)
        self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        yield from self.until(lambda: self.telemetry.armed, 2.0)

    def go_to(self, north_m: float, east_m: float, altitude_m: float, speed_m_s: float = 5.0) -> None:
        """A ground station's Go To, which PX4 flies in Hold. The place is in its local frame."""
        origin = known_origin(self.telemetry)
        assert origin
        latitude_deg, longitude_deg, _ = unproject(origin, north_m, east_m)
        place = round(latitude_deg * 1e7), round(longitude_deg * 1e7), origin.altitude_amsl_m + altitude_m
        command = mav.MAV_FRAME_GLOBAL, mav.MAV_CMD_DO_REPOSITION, 0, 0, speed_m_s, 1, 0, math.nan
        self.say.command_int_send(self.opened.link.system, 1, *command, *place)

    def land(self) -> Script:
        yield from self.select(Mode.LAND)
        yield from self.flight_over()

    def flight_over(self, within_s: float = 200.0) -> Script:
        flown = len(self.flights)
        yield from self.until(lambda: len(self.flights) > flown, within_s)

    def steer(
        self,
        position: Vec3 = _NAN3,
        velocity: Vec3 = _NAN3,
        acceleration: Vec3 = _NAN3,
        yaw: tuple[float, float] = (math.nan, math.nan),
        frame: int = mav.MAV_FRAME_LOCAL_NED,
    ) -> None:
        """One setpoint. What is NaN is masked."""
        values = *position, *velocity, *acceleration, 0.0, *yaw
        mask = sum(1 << bit for bit, value in enumerate(values) if math.isnan(value))
        x, y, *rest = (0.0 if math.isnan(value) else value for value in (*values[:9], *yaw))
        address = 0, self.opened.link.system, 1, frame, mask
        if frame in (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_BODY_NED, mav.MAV_FRAME_LOCAL_OFFSET_NED):
            self.say.set_position_target_local_ned_send(*address, x, y, *rest)
        else:
            self.say.set_position_target_global_int_send(*address, round(x * 1e7), round(y * 1e7), *rest)

    def stream(self, **setpoint: Any) -> None:
        self.setpoint = lambda: self.steer(**setpoint)


def attend(
    config: Configuration, target: Target, script: Callable[[Crew], Script], out: Path = Path("flights"), **service: Any
) -> Crew:
    """`serve`, until the script ends. `service` has the other fields of a `Service`."""
    service = {"has_mission": True} | service
    with closing(socket.socket(type=socket.SOCK_DGRAM)) as station:
        station.bind((LOOPBACK, 0))
        station.setblocking(False)
        share = [f"udpout:{station.getsockname()[1]}"]
        with open_target(config, replace(target, share=share, takes_setpoints=not service["has_mission"])) as opened:
            crew = Crew(opened, station)
            crew.script = _reporting(script(crew))
            attendant = Attendant(
                Service(config, report=crew.flights.append, **service), opened, Options(out, crew), Bulletin(crew)
            )
            try:
                attendant.run()
            except ScriptEnded as end:
                if end.__cause__:
                    raise end.__cause__ from None
    return crew


def _reporting(script: Script) -> Script:
    try:
        yield from script
    except Exception as error:
        raise ScriptEnded from error
