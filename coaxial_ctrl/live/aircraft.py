"""The user's side of a live flight."""

import contextlib
import math
import socket
import subprocess
import sys
import threading
import warnings
from collections.abc import Mapping, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

from coaxial_base.errors import InputError
from coaxial_base.process.users_code import finite_numbers
from coaxial_ctrl.live.messages import Answer, FlightError, Opening, Order, Status

_LARGEST = 1e5


def _checked(**given: float | None) -> None:
    for name, value in given.items():
        if value is not None and not ((numbers := finite_numbers([value], [1])) and abs(numbers[0]) <= _LARGEST):
            raise InputError(f"{name} is {value!r}. Give a finite number.")


def _setpoint(
    place: Sequence[float] | None, velocity_ned_m_s: Sequence[float], yaw_deg: float | None
) -> tuple[Any, ...]:
    if not (velocity := finite_numbers(velocity_ned_m_s, [3])) or max(map(abs, velocity)) > _LARGEST:
        raise InputError(f"the velocity is {velocity_ned_m_s!r}. Give three finite numbers: north, east and down.")
    _checked(yaw_deg=yaw_deg, **dict(zip(("north_m", "east_m", "altitude_m"), place or (), strict=False)))
    position_ned_m = place and (float(place[0]), float(place[1]), -float(place[2]))
    return position_ned_m, tuple(velocity), None if yaw_deg is None else math.radians(yaw_deg)


class Aircraft:
    """Made by `connect`. Leaving its `with` block lands it, and so does the end of the program."""

    def __init__(self, opening: Opening) -> None:
        self.summary: dict[str, Any] | None = None
        """Of the last flight, once it is over: what `coaxial fly --json` prints."""
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "coaxial_ctrl.live.worker", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the program; the flight has still to land
            )
        self._connection, self._lock, self._unanswered = Connection(ours.detach()), threading.Lock(), 0
        try:
            self._ask(Order("open", opening))
        except BaseException:
            self._connection.close()
            self._process.wait()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self.close(f"the program raised {kind.__name__}; fix that" if kind and kind is not SystemExit else "")

    @property
    def state(self) -> Status:
        """The newest estimate."""
        status = self._ask(Order("state")).status
        assert status
        return status

    def take_off(self, altitude_m: float = 2.0) -> None:
        """Run preflight, arm, and climb. Returns in a hover."""
        _checked(altitude_m=altitude_m)
        self._ask(Order("take_off", float(altitude_m)))

    def go_to(self, north_m: float, east_m: float, altitude_m: float, yaw_deg: float | None = None) -> None:
        """Returns when it has stopped there."""
        self._ask(Order("go_to", _setpoint((north_m, east_m, altitude_m), (0, 0, 0), yaw_deg)))

    def set_position(
        self,
        north_m: float,
        east_m: float,
        altitude_m: float,
        yaw_deg: float | None = None,
        *,
        velocity_ned_m_s: Sequence[float] = (0, 0, 0),
    ) -> None:
        """Returns at once. Give a moving point's velocity, or the vehicle will trail it."""
        self._ask(Order("steer", _setpoint((north_m, east_m, altitude_m), velocity_ned_m_s, yaw_deg)))

    def set_velocity(self, north_m_s: float, east_m_s: float, down_m_s: float, yaw_deg: float | None = None) -> None:
        """Returns at once. Half a second after the last one, the vehicle stops."""
        self._ask(Order("steer", _setpoint(None, (north_m_s, east_m_s, down_m_s), yaw_deg)))

    def fly(self, mission: str | Path, settings: Mapping[str, Any] | None = None) -> None:
        """Take off if need be, and fly a mission to its `finish`. `settings` changes its keys."""
        self._ask(Order("fly", (mission, dict(settings or {}))))

    def wait(self, duration_s: float) -> None:
        """On the aircraft's clock. Unlike sleeping, it does not count as silence."""
        _checked(duration_s=duration_s)
        self._ask(Order("wait", float(duration_s)))

    def land(self) -> None:
        """Brake, land there, and disarm."""
        self._ask(Order("land", ""))

    def close(self, reason: str = "") -> None:
        """Land if it is flying, and let go of the link. With a `reason` the flight counts as aborted."""
        if self._connection.closed:
            return
        try:
            with contextlib.suppress(FlightError):  # the summary has it
                self._ask(Order("land", reason))
        finally:
            self._connection.close()
            self._process.wait()

    def _ask(self, order: Order) -> Answer:
        """An order that Ctrl-C cut short is answered as soon as the next one arrives."""
        with self._lock:
            try:
                self._connection.send(order)
                self._unanswered += 1
                while self._unanswered:
                    answer: Answer = self._connection.recv()
                    self._unanswered -= 1
            except (EOFError, OSError):
                raise FlightError("the link is closed. If the vehicle was flying, PX4 lands it.") from None
        self.summary = answer.summary
        for text in answer.warnings:
            warnings.warn(text, stacklevel=3)
        if answer.error:
            raise answer.error
        return answer


def connect(
    url: str | None = None,
    *,
    px4: str | Path | None = None,
    hitl: str | None = None,
    vehicle: str | Path = "reference",
    controller: str | None = None,
    plant: str | Path | None = None,
    scenario: str | Path = "calm",
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    out: str | Path = "flights",
    speed: float | None = None,
    system: int | None = None,
    real_aircraft: bool = False,
    patience_s: float = 5.0,
    verbose: bool = True,
) -> Aircraft:
    """Open a link, as `coaxial fly` does with the options of these names; `url` is `--connect`.

    After `patience_s` without a call, the vehicle lands. A real aircraft arms only with `real_aircraft=True`.
    """
    _checked(patience_s=patience_s, speed=speed)
    if patience_s <= 0 or (speed is not None and speed <= 0):
        raise InputError("patience_s and speed must be above zero. Raise them.")
    files: dict[str, Any] = {"vehicle": vehicle, "law": controller, "plant": plant, "scenario": scenario, "seed": seed}
    link = {"connect": url, "px4": px4 and Path(px4), "hitl": hitl, "speed": speed, "system": system}
    files["settings"] = dict(settings or {})
    return Aircraft(Opening(files, link, Path(out), real_aircraft is True, patience_s, verbose))
