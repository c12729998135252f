"""Making a program's flights ready. Its places count from each take-off, but its fence stays where it first was."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from coaxial_base.errors import CoaxialError, InputError
from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.flight.flight import Flight
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import Configuration, load_configuration, with_settings
from coaxial_ctrl.launch.effects import Use, tell_of_idle
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import OpenTarget
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.live.messages import Opening
from coaxial_ctrl.live.status import Tracker
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.projection import Frame
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.recorder import Watcher
from coaxial_ctrl.safety.payload_checks import read_payload_settings
from coaxial_ctrl.safety.space_check import OPEN_ENDED_S
from coaxial_ctrl.vectors import less


@contextlib.contextmanager
def as_input_error(what: str) -> Iterator[None]:
    """Whatever the program gave, it must not end the process that flies."""
    try:
        yield
    except CoaxialError:
        raise
    except Exception as error:
        raise InputError(f"{what} cannot be used: {error!r}. Check its values.") from None


class Flights:
    def __init__(
        self, opening: Opening, config: Configuration, opened: OpenTarget, tracker: Tracker, watcher: Watcher
    ) -> None:
        self._vehicle, self._config, self._opened, self._tracker = opening.files["vehicle"], config, opened, tracker
        self._options = Options(opening.out, watcher, lambda _: opening.real_aircraft, unplanned_s=OPEN_ENDED_S)
        self._in_this_air = config.vehicle
        self._frame: Frame | None = None
        self._fence: Geofence | None = None  # from the latest take-off point
        self._first_fence: Geofence | None = None
        self._first_take_off_ned_m = ZERO

    def prepare(self, altitude_m: float, guidance: Callable[[Context], Sequencer]) -> Flight:
        """Preflight, and a take-off to a hover."""
        above = {"north_m": 0, "east_m": 0, "altitude_m": altitude_m}
        config = with_settings(self._config, {"waypoints": [above], "finish": "hold", "mission.name": "Live"})
        away_ned_m, tracker = self._from_here(self._first_take_off_ned_m), self._tracker

        def fenced(link: Link, context: Context) -> Sequencer:
            self._keep_fence(context.plan, away_ned_m)
            return guidance(context)

        try:
            flight = prepare(config, self._opened, replace(self._options, guidance=fenced))
        finally:  # preflight takes on the estimator's jumps, while the vehicle stands still
            self._first_take_off_ned_m = self._from_here(away_ned_m if self._first_fence else ZERO)
        context, self._in_this_air = flight.sequencer.context, flight.checked.vehicle
        tracker.take_off_ned_m, self._fence = context.origin_ned_m, context.plan.fence
        self._first_fence = self._first_fence or self._fence
        tracker.read_origin()
        read_payload_settings(self._opened.link)
        self._frame = tracker.origin and Frame(tracker.origin, *context.origin_ned_m[:2])
        return flight

    def mission(self, name: str, settings: dict[str, Any]) -> Mission:
        with as_input_error("the mission"):
            return tell_of_idle(load_configuration(name, self._vehicle, settings=settings), Use.MISSION).mission

    def plan(self, mission: Mission, start_ned_m: Vec3) -> Plan:
        """For the latest flight."""
        if mission.on_earth and not self._frame:
            raise InputError(
                f"{mission.name}: is in latitude and longitude, but PX4 has no origin. Use north_m and east_m."
            )
        with as_input_error("the mission"):
            plan = Plan(mission, self._in_this_air, self._frame, start_ned_m, self._fence)
            if problem := plan.fence_problem():
                raise InputError(f"{mission.name}: {problem}. Move it, or the fence.")
        return plan

    def _keep_fence(self, plan: Plan, away_ned_m: Vec3) -> None:
        """`away_ned_m` is this take-off point, from the first."""
        if self._first_fence:
            plan.replace_fence(self._first_fence.seen_from(away_ned_m))
            if problem := plan.fence_problem():
                raise InputError(f"{problem}, which stays where it was at the first take-off. Lower it, or move back.")

    def _from_here(self, less_ned_m: Vec3) -> Vec3:
        """The vehicle's position, less this."""
        return less(self._opened.link.telemetry.state().position_ned_m, less_ned_m)
