"""Printing. Users' text is never read as markup or as control codes."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from coaxial_base.errors import printable
from coaxial_ctrl.record.summary import plain_json


def show(text: str = "") -> None:
    print(printable(text))


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(plain_json(value)))


def table(rows: Iterable[Sequence[object]]) -> str:
    cells = [[str(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _typed() -> str:
    """A line. Empty at the end of the input, and if the terminal has closed."""
    try:
        return str(sys.stdin.readline())
    except OSError:
        return ""


def confirmed(given: bool, warning: str) -> bool:
    """The user's explicit word: the flag, or `yes` typed at a terminal."""
    if given or not sys.stdin.isatty():
        return given
    print(f"{printable(warning)}\nType yes to go on: ", end="", file=sys.stderr, flush=True)
    return _typed().strip().lower() == "yes"


def ask(question: str, choices: Sequence[str]) -> str:
    """One of `choices`, or the start of only one."""
    while True:
        print(f"{printable(question)} [{', '.join(choices)}]: ", end="", file=sys.stderr, flush=True)
        if not (line := _typed()):
            raise KeyboardInterrupt
        typed = " ".join(line.lower().split()).replace("-", "")
        if len(fitting := [choice for choice in choices if choice.startswith(typed)]) == 1:
            return fitting[0]


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the count done. A pipe gets a line at each tenth."""

    def line(done: int) -> None:
        if done == total or done % max(total // 10, 1) == 0:
            tell(f"{label}: {done} of {total}")

    if not sys.stderr.isatty():
        yield line
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # With no thread of its own, as workers are forked while it shows.
    with Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), auto_refresh=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done, refresh=True)
