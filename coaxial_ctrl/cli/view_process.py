"""The drawing end of the live view: JSON lines in, a panel or plain lines out on standard error."""

import contextlib
import json
import math
import signal
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from coaxial_base.errors import printable

if TYPE_CHECKING:
    from rich.panel import Panel

Message = dict[str, Any]


def _metres(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.3f} m"


def _authority(m: Message) -> str:
    if not m["authority"]:
        return "authority -"
    left, limit, pace = m["authority"]
    return f"{max(left, 0):.0%} of the {limit} left" + f", slowed to {pace:.0%}" * bool(pace < 0.995)


def _parts(m: Message) -> tuple[str, ...]:
    rate = "-" if math.isnan(m["loop_rate_hz"]) else f"{m['loop_rate_hz']:.0f}"
    battery, gps, mode, saturated, vibration_m_s2 = m["health"]
    charge = "-" if math.isnan(battery) else f"{battery:.0%}"
    vibration = "-" if math.isnan(vibration_m_s2) else f"{vibration_m_s2:.1f} m/s2"
    return (
        f"altitude {m['altitude_m']:z.1f} m, speed {m['speed_m_s']:.1f} m/s",
        f"error {_metres(m['error_m'])}, d_ave {_metres(m['d_ave_m'])}",
        f"{rate} Hz, {m['missed_samples']} missed, step {m['step_us']:.0f} us",
        f"{mode}, battery {charge}, GPS {gps}",
        f"vibration {vibration}" + f", saturated: {saturated}" * bool(saturated),
        _authority(m),
    )


def _event(m: Message) -> str:
    return printable("warning: " * m["warning"] + m["event"])


def _lines(messages: Iterator[Message]) -> None:
    for m in messages:
        line = (
            _event(m)
            if "event" in m
            else f"{m['time_s']:6.1f} s  {m['phase']:<9} {m['progress']:4.0%}  {'; '.join(_parts(m))}"
        )
        print(line, file=sys.stderr, flush=True)


def panel(title: str, m: Message) -> "Panel":
    from rich.panel import Panel
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    grid = Table.grid(padding=(0, 2))
    grid.add_row("Phase", Text(f"{m['phase']}, {m['time_s']:.1f} s", "bold"))
    grid.add_row("Progress", ProgressBar(1.0, m["progress"], width=40))
    worrying = {"Loop": m["missed_samples"], "PX4": m["health"][1] == "lost", "Rotors": m["health"][3]}
    worrying["Authority"] = m["authority"] and m["authority"][2] < 0.995
    for label, text in zip(("Vehicle", "Tracking", "Loop", "PX4", "Rotors", "Authority"), _parts(m), strict=True):
        grid.add_row(label, Text(text, "yellow" if worrying.get(label) else ""))
    return Panel(grid, title=Text(printable(title)), width=72)


def _draw(title: str, messages: Iterator[Message]) -> None:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with contextlib.ExitStack() as stack:
        live = None  # not before the first status, as the user may be asked a question first
        for m in messages:
            if "event" in m:
                console.print(Text(_event(m), "yellow" if m["warning"] else "dim"))
                continue
            live = live or stack.enter_context(Live(console=console, auto_refresh=False, transient=True))
            live.update(panel(title, m), refresh=True)


def main() -> None:
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it writes from outside the foreground group
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to both, and a landing is yet to be told
    messages = (json.loads(line) for line in sys.stdin)
    title = next(messages, {"title": ""})["title"]
    with contextlib.suppress(OSError):  # the terminal went away; the flight goes on
        if sys.stderr.isatty():
            _draw(title, messages)
        else:
            _lines(messages)


if __name__ == "__main__":
    main()
