"""The signals that a user's law logs, from its mapping `log_signals`."""

import math
import re
from collections.abc import Mapping
from typing import Any

_NAME = re.compile(r"(?!timestamp$)[A-Za-z][A-Za-z0-9_]{0,39}")
_MOST_SIGNALS = _MOST_NUMBERS = 64  # a ULog message holds 64 kB


class LawSignals:
    """A ULog defines its topics before any data, so the names and sizes are those that the law starts with.

    A mapping that does not fit raises a ValueError, with the cure.
    """

    def __init__(self, given: Any) -> None:
        self.sizes = {name: len(numbers) for name, numbers in _numbers(given).items()}
        if len(self.sizes) > _MOST_SIGNALS:
            raise ValueError(f"has {len(self.sizes)} signals. Keep to {_MOST_SIGNALS}")
        for name in self.sizes:
            if not (isinstance(name, str) and _NAME.fullmatch(name)):
                raise ValueError(
                    f"has the name {name!r:.50}. Use a letter and up to 39 letters, digits and _, but not `timestamp`"
                )
        self.values = [math.nan] * sum(self.sizes.values())
        self.are_new = False  # the law has run since they were logged

    @property
    def fields(self) -> str:
        """In ULog's notation."""
        return ";".join(f"double[{n}] {name}" if n > 1 else f"double {name}" for name, n in self.sizes.items())

    def take(self, given: Any) -> None:
        """What is left out is NaN."""
        signals = _numbers(given)
        for name, numbers in signals.items():
            if len(numbers) != self.sizes.get(name):
                raise ValueError(f"has no {name!r:.50} of {len(numbers)} number(s) after __init__. Put it there")
        self.values = [x for name, size in self.sizes.items() for x in signals.get(name) or [math.nan] * size]
        self.are_new = bool(self.values)


def _numbers(given: Any) -> dict[str, list[float]]:
    if not isinstance(given, Mapping):
        raise ValueError("is no mapping. Make it a dict of names and numbers")
    signals = {}
    for name, value in given.items():
        try:
            is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
            signals[name] = [float(item) for item in (value if is_list else [value])]
        except (TypeError, ValueError, OverflowError):
            signals[name] = []
        if not 1 <= len(signals[name]) <= _MOST_NUMBERS:
            raise ValueError(f"has {value!r:.50} for {name!r:.50}. Give a number, or a list of up to {_MOST_NUMBERS}")
    return signals
