"""Requests to stop: Ctrl-C, SIGTERM, and the SIGHUP of a terminal that has closed."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_STOPS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_CATCHERS: list[list[str]] = []  # one for each `caught_signals` that is open


def _on_signal(number: int, _: object) -> None:
    # A terminal closes once, but both its shell and the kernel say so. The swap lets only one of them through.
    if number == signal.SIGHUP and signal.signal(number, signal.SIG_IGN) is signal.SIG_IGN:
        return
    if not _CATCHERS:
        raise KeyboardInterrupt
    _CATCHERS[-1].append(signal.Signals(number).name)


def _is_free(number: int) -> bool:
    """Whether it is yet to be taken. A SIGHUP that is ignored, as under `nohup`, stays so."""
    handler = signal.getsignal(number)
    return handler is not _on_signal and (number, handler) != (signal.SIGHUP, signal.SIG_IGN)


def interrupt_on_signals() -> None:
    """For a command: outside `caught_signals`, SIGTERM and SIGHUP clean up as Ctrl-C does."""
    for number in filter(_is_free, (signal.SIGTERM, signal.SIGHUP)):
        signal.signal(number, _on_signal)


def ignore_signals() -> None:
    """For a child that a flight needs, and that its parent ends. A signal to the whole group reaches it too."""
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)


@contextlib.contextmanager
def caught_signals() -> Iterator[list[str]]:
    """Gives a list that grows by a name with each request to stop, in place of stopping.

    Inside another, it gives the same list, so that a request that came in between is not lost.
    """
    names: list[str] = []
    with contextlib.ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            names = _CATCHERS[-1] if _CATCHERS else names
            _CATCHERS.append(names)
            undo.callback(_CATCHERS.pop)
            for number in filter(_is_free, _STOPS):
                undo.callback(signal.signal, number, signal.signal(number, _on_signal))
        yield names
