"""What each experiment gives back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.figure import Figure


class Claim(NamedTuple):
    text: str
    paper: str
    ours: str
    holds: bool
    if_not: str = ""  # the likely reason, shown only when it does not hold

    @property
    def verdict(self) -> str:
        return "holds" if self.holds else "does not hold"


@dataclass
class Experiment:
    title: str
    method: str
    claims: list[Claim]
    figures: list[Figure] = field(default_factory=list)
