"""Why the UART on a Raspberry Pi's pins does not work. As it comes it is off, Bluetooth's, or a login shell's."""

import os
import re
from pathlib import Path

_ON_BOARD = re.compile(r"serial\d|ttyAMA\d+|ttyS\d")
_NO_SHELL = "turn the serial login shell off in `sudo raspi-config`"
_FREE_IT = "put enable_uart=1 and dtoverlay=disable-bt in /boot/firmware/config.txt"
_FREE_IT_ON_5 = "put dtoverlay=uart0-pi5 in /boot/firmware/config.txt, use /dev/ttyAMA0"
_MINI_UART, _DEBUG_UART = "ttyS0", "ttyAMA10"


def uart_cure(device: str, root: Path = Path("/")) -> str:
    """Sentences to put before the usual cure, or nothing if this computer's set-up is not to blame."""
    name = _real_name(Path(device))
    if not (_ON_BOARD.fullmatch(Path(device).name) or _ON_BOARD.fullmatch(name)):
        return ""
    model = _text(root / "proc/device-tree/model")
    if not model:  # a container hides it
        return f"On a Raspberry Pi, {_FREE_IT} (a Pi 5 needs dtoverlay=uart0-pi5), {_NO_SHELL}, and reboot. "
    if "Raspberry Pi" not in model:
        return ""
    fifth = re.search(r"(Pi|Module) 5", model)
    causes, cures = [], []
    if cause := _not_on_the_pins(Path(device), name, root):
        causes.append(cause)
        cures.append(_FREE_IT_ON_5 if fifth else _FREE_IT)
    if name in _text(root / "sys/class/tty/console/active").split() and name != _DEBUG_UART:
        causes.append("has Linux's console and a login shell on it")
        cures.append(_NO_SHELL)
    return f"This Raspberry Pi's {name} {', and '.join(causes)}: {', '.join(cures)}, and reboot. " if causes else ""


def _not_on_the_pins(device: Path, name: str, root: Path) -> str | None:
    """The firmware points serial0 at the pins' UART, and gives the other one to Bluetooth."""
    if name == _real_name(root / "dev/serial1") or (name, _real_name(root / "dev/serial0")) == ("ttyAMA0", _MINI_UART):
        return "is Bluetooth's"
    if not os.access(device, os.F_OK):
        return "is switched off"
    return {_MINI_UART: "is the mini UART, which loses bytes", _DEBUG_UART: "is the debug socket"}.get(name)


def _real_name(path: Path) -> str:
    return Path(os.path.realpath(path)).name


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
