"""The ladder of actions, and which of its steps are open to a flight."""

from enum import IntEnum, auto
from typing import NamedTuple

from coaxial_base.px4.platforms import Route


class Action(IntEnum):
    """From the mildest up. Our own law flies the first four."""

    CARRY_ON = auto()
    HOLD = auto()  # for a moment, and then take the mission up again
    RETURN = auto()
    LAND = auto()
    HAND_OVER = auto()  # to PX4's Hold if `safety.action` says so, and else to its Land
    PX4_LAND = auto()  # as holding would be unsafe
    STOP_ROTORS = auto()
    GO_SILENT = auto()  # nothing that we send could help


class Situation(NamedTuple):
    route: Route
    chosen: str  # the vehicle file's `safety.action`
    trusted: bool  # one of our own laws guides it, on gains whose margins are known
    at_limit: bool  # PX4 would take over at the worst moment
    landing: bool  # by our own law, for an earlier alarm
    spooling_up: bool
    lifting_off: bool  # and under a metre, from where a fall is the least harm
    px4_untuned: bool = False  # it has only a guess of the aircraft, and may not be able to fly on that
    px4_marginal: bool = False  # its fixed gains have too little margin on the aircraft as it now is


class Ladder(NamedTuple):
    """The steps that suit one cause, from the mildest up."""

    steps: tuple[Action, ...]
    on_direct: Action = Action.LAND  # in place of PX4, which cannot steer on that route
    law_in_doubt: bool = False  # unless a limit explains the alarm
    stops_at_lift_off: bool = False
    stops_in_spool_up: bool = True
    lands_if_px4_marginal: bool = False

    def open_steps(self, now: Situation) -> list[Action]:
        """The last is always possible."""
        if (now.spooling_up and self.stops_in_spool_up) or (now.lifting_off and self.stops_at_lift_off):
            return [Action.STOP_ROTORS]
        *milder, last = self.steps
        if now.route is Route.DIRECT and last in (Action.HAND_OVER, Action.PX4_LAND):
            last = self.on_direct
            if last is Action.STOP_ROTORS:  # PX4 has disarmed, or is about to
                return [last]
        elif now.px4_untuned and (Action.LAND in milder or (last, self.on_direct) == (Action.HAND_OVER, Action.LAND)):
            return [Action.LAND, last]  # even a law that oscillates does better than PX4 on a guess
        elif now.px4_marginal and now.trusted and self.lands_if_px4_marginal:
            return [Action.LAND, last]  # our law adapts to a stronger cyclic, and PX4's does not
        return [*(step for step in milder if self._is_open(step, now)), last]

    def _is_open(self, step: Action, now: Situation) -> bool:
        """A file that names one of PX4's modes gets that mode."""
        if step is Action.RETURN:
            return now.trusted and now.chosen == "return" and not (now.at_limit or now.landing)
        if step is Action.LAND:
            limited = now.at_limit and (now.landing or (now.trusted and now.chosen != "hold"))
            return limited or (not self.law_in_doubt and (now.landing or (now.trusted and now.chosen == "return")))
        return now.trusted
