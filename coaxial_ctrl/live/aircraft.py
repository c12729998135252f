"""The user's side of a live flight."""

import contextlib
import math
import warnings
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.live import arguments
from coaxial_ctrl.live.channel import Channel
from coaxial_ctrl.live.messages import Answer, FlightError, Opening, Status


def _place_ned_m(north_m: float, east_m: float, altitude_m: float) -> Vec3:
    north_m, east_m, altitude_m = arguments.numbers(north_m=north_m, east_m=east_m, altitude_m=altitude_m)
    return north_m, east_m, -altitude_m


def _yaw_rad(yaw_deg: float | None) -> float | None:
    return None if yaw_deg is None else math.radians(arguments.number("yaw_deg", yaw_deg))


class Aircraft:
    """Made by `connect`. Leaving its `with` block lands it, and so does the end of the program.

    Any thread or signal handler may call it. A new order replaces the one under way, whose call raises `FlightError`.
    """

    def __init__(self, opening: Opening) -> None:
        self._channel = Channel()
        weakref.finalize(self, self._channel.hang_up).atexit = False  # the program's own `atexit` may yet land it
        try:
            self._ask("open", opening)
        except BaseException:
            self._channel.hang_up()
            self._channel.await_end()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self.close(f"the program raised {kind.__name__}; fix that" if kind and kind is not SystemExit else "")

    @property
    def state(self) -> Status:
        """The newest estimate. It disturbs no order."""
        status = self._ask("state").status
        assert status
        return status

    @property
    def summary(self) -> dict[str, Any] | None:
        """Of the last flight, once it is over: what `coaxial fly --json` prints."""
        return self._channel.summary

    def take_off(self, altitude_m: float = 2.0) -> None:
        """Run preflight, arm, and climb. Returns in a hover."""
        self._ask("take_off", arguments.positive("altitude_m", altitude_m))

    def go_to(self, north_m: float, east_m: float, altitude_m: float, yaw_deg: float | None = None) -> None:
        """Returns when it has stopped there."""
        self._ask("go_to", (_place_ned_m(north_m, east_m, altitude_m), ZERO, _yaw_rad(yaw_deg)))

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
        velocity = arguments.vector("velocity_ned_m_s", velocity_ned_m_s)
        self._ask("steer", (_place_ned_m(north_m, east_m, altitude_m), velocity, _yaw_rad(yaw_deg)))

    def set_velocity(self, north_m_s: float, east_m_s: float, down_m_s: float, yaw_deg: float | None = None) -> None:
        """Returns at once. Half a second after the last one, the vehicle stops."""
        velocity = arguments.numbers(north_m_s=north_m_s, east_m_s=east_m_s, down_m_s=down_m_s)
        self._ask("steer", (None, velocity, _yaw_rad(yaw_deg)))

    def fly(self, mission: str | Path, settings: Mapping[str, Any] | None = None) -> None:
        """Take off if need be, and fly a mission to its `finish`. `settings` changes its keys."""
        self._ask("fly", (arguments.path("mission", mission), arguments.settings(settings)))

    def act(self, **action: Any) -> None:
        """One payload action with a mission's keys, such as `photo="once"`. Returns once it has been accepted."""
        self._ask("act", arguments.action(action))

    def wait(self, duration_s: float) -> None:
        """On the aircraft's clock. Unlike sleeping, it does not count as silence. It replaces no order."""
        self._ask("wait", arguments.positive("duration_s", duration_s, or_zero=True))

    def land(self) -> None:
        """Brake, land there, and disarm. During preflight, it does not arm."""
        self._ask("land")

    def close(self, reason: str = "") -> None:
        """Land if it is flying, and let go of the link. With a `reason` the flight counts as aborted."""
        reason = arguments.text("reason", reason)
        try:
            with contextlib.suppress(FlightError):  # the summary has it
                self._ask("close", reason)
        finally:
            self._channel.await_end()

    def _ask(self, verb: str, given: Any = None) -> Answer:
        answer = self._channel.ask(verb, given)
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
    share: str | Sequence[str] | None = None,
    real_aircraft: bool = False,
    patience_s: float = 5.0,
    verbose: bool = True,
) -> Aircraft:
    """Open a link, as `coaxial fly` does with the options of these names; `url` is `--connect`.

    After `patience_s` without a call, the vehicle lands. A real aircraft arms only with `real_aircraft=True`.
    """
    files = {
        "vehicle": arguments.path("vehicle", vehicle),
        "law": None if controller is None else arguments.controller(controller),
        "plant": None if plant is None else arguments.path("plant", plant),
        "scenario": arguments.path("scenario", scenario),
        "settings": arguments.settings(settings),
        "seed": arguments.whole("seed", seed, 0),
    }
    link = {
        "connect": None if url is None else arguments.path("url", url),
        "px4": None if px4 is None else Path(arguments.path("px4", px4)),
        "hitl": None if hitl is None else arguments.path("hitl", hitl),
        "speed": None if speed is None else arguments.positive("speed", speed),
        "system": None if system is None else arguments.whole("system", system, 1, 255),
        "share": None if share is None else arguments.urls("share", share),
    }
    opening = Opening(
        files,
        link,
        Path(arguments.path("out", out)),
        arguments.flag("real_aircraft", real_aircraft),
        arguments.positive("patience_s", patience_s),
        arguments.flag("verbose", verbose),
    )
    return Aircraft(opening)
