"""A gain schedule over the link's delay: what to fly on, should the link turn slower in flight."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.units import Vec3
from coaxial_ctrl.design.gains import COARSE, LEAST_TARGETS, loop_gains
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.signals import Law, LoopGains

UNNOTICED_S = 0.012  # of more delay: within any delay margin, and beyond the jitter of a serial link
_MORE_DELAY_S = 0.025, 0.045, 0.065, 0.09, 0.12  # the gains for each still fly well on the one before
_SLOWER, _SLOWEST = 0.8, 0.15  # a step of the search, and its end: any slower, and no wind could be held
_INCREMENT_SCALES = 1.0, 0.7, 0.5, 0.35, 0.25
# IGM tracks less well than the synchronised law, so it must be this much faster. With a lead, one step is enough.
_WORTH_A_CHANGE, _WORTH_WITH_A_LEAD = 1.4, 1.2
_YAW, _HEIGHT = 2, 3


class ScheduledGains(NamedTuple):
    up_to_s: float  # of delay
    law: str
    gains: LoopGains


class DelaySchedule(NamedTuple):
    entries: list[ScheduledGains]  # by rising delay, from the flight's own gains on
    most_s: float  # beyond this delay, not even the last of them is safe


def delay_schedule(model: HoverModel, gains: LoopGains) -> DelaySchedule:
    """It ends where no gains keep the margins."""
    nominal = {model.law: gains}
    if model.law is Law.INDI_SYNC:
        with contextlib.suppress(InputError):
            nominal[Law.INDI] = loop_gains(replace(model, law=Law.INDI))
    searches = [_Search(replace(model, law=law), its_gains) for law, its_gains in nominal.items()]
    worth = _WORTH_WITH_A_LEAD if any(nominal.get(Law.INDI, gains).k4[:2]) else _WORTH_A_CHANGE
    schedule = [ScheduledGains(model.delay_s + UNNOTICED_S, model.law, gains)]
    for delay_s in (model.delay_s + more_s for more_s in _MORE_DELAY_S):
        if not (searches := [search for search in searches if search.slow_down_for(delay_s)]):
            break
        best = max(searches, key=lambda search: search.scales[0] * (worth if search.law == model.law else 1))
        schedule.append(ScheduledGains(delay_s, best.law, best.gains))
    up_to_s, law, gains = schedule[-1]
    margins = replace(model, law=law, delay_s=up_to_s).margins(gains).values()
    return DelaySchedule(schedule, up_to_s + min(each.delay_margin_s for each in margins) / 2)


class _Search:
    """Slows each cascade down as a whole, until it has its margins again."""

    def __init__(self, model: HoverModel, nominal: LoopGains) -> None:
        self._model, self._nominal, self.gains, self.law = model, nominal, nominal, model.law
        self.scales = {0: 1.0, _YAW: 1.0, _HEIGHT: 1.0}  # roll stands for pitch too

    def slow_down_for(self, delay_s: float) -> bool:
        self._model = replace(self._model, delay_s=delay_s)
        return all(self._slow_down(axis) for axis in self.scales)

    def _slow_down(self, axis: int) -> bool:
        while (scale := self.scales[axis]) > _SLOWEST:
            for increment in _INCREMENT_SCALES[: 1 if axis == _HEIGHT else None]:
                gains = self._scaled(axis, scale, increment)
                loops = [self._model.loop(gains, each) for each in ((axis,) if axis else (0, 1))]
                meets = all(LEAST_TARGETS.score(loop.margins(COARSE, stable=True)) >= 1 for loop in loops)
                if meets and all(loop.stable() for loop in loops):
                    self.gains = gains
                    return True
            self.scales[axis] *= _SLOWER
        return False

    def _scaled(self, axis: int, scale: float, increment: float) -> LoopGains:
        """`increment` scales how fast a disturbance is taken up: by k_delta in IGM, and else by its filter."""
        inner = {"k2": scale, "k3": scale, "k_delta" if self.law is Law.INDI else "moment_filter_hz": increment}
        outer = {"k0": scale, "k1": scale, "k4": scale}
        factors = inner if axis == _YAW else outer if axis == _HEIGHT else inner | outer

        def scaled(name: str) -> Vec3:
            x, y, z = (factors[name] * gain for gain in getattr(self._nominal, name))
            old_x, old_y, old_z = getattr(self.gains, name)
            return (old_x, old_y, z) if axis else (x, y, old_z)

        return self.gains._replace(**{name: scaled(name) for name in factors})
