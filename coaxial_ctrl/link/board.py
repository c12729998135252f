"""Reading a flight controller's output pins: their parameters, and which of them share a timer."""

import contextlib
import json
import lzma

from coaxial_base.px4.outputs import BANKS, FUNCTION_NAMES, Board, bank_of, wired
from coaxial_base.px4.platforms import Platform
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.ftp import download
from coaxial_ctrl.link.parameters import read_parameters

_LAYOUT = "/etc/extras/actuators.json.xz"  # what QGroundControl draws its Actuators page from
_IO_TIMERS = {pin: f"PWM_MAIN_TIM{timer}" for pin, timer in enumerate((0, 0, 1, 1, 2, 2, 2, 2), 1)}


def function_names(link: Link) -> list[str]:
    """Those of the banks that this firmware has."""
    banks = read_parameters(link, (f"{bank}_FUNC1" for bank in BANKS))
    return [name for name in FUNCTION_NAMES if name.rstrip("0123456789") + "1" in banks]


def read_board(link: Link, vehicle: Vehicle, platform: Platform) -> Board:
    """A simulation has no pins."""
    if platform not in (Platform.AIRCRAFT, Platform.HITL):
        return Board()
    names = function_names(link)
    timers: dict[int, str] = {}
    if platform is Platform.AIRCRAFT:
        bank = bank_of(vehicle)
        on_io = bank == "PWM_MAIN" and "PWM_AUX_FUNC1" in names  # only a board with an IO chip has both banks
        timers = _timers(link, bank) or (_IO_TIMERS if on_io else {})
        names += [f"{bank}_{key}{pin}" for pin, _ in wired(vehicle) for key in ("DIS", "FAIL", "MIN", "MAX", "CENT")]
        names += [f"{bank}_REV", *timers.values()]
    return Board(read_parameters(link, [*names, "MAV_TYPE"]), timers)


def _timers(link: Link, bank: str) -> dict[int, str]:
    with contextlib.suppress(lzma.LZMAError, ValueError, LookupError, TypeError, AttributeError):
        layout = json.loads(lzma.decompress(download(link, _LAYOUT) or b""))
        return {
            int(channel["param-index"]): parameter["name"]
            for output in layout["outputs_v1"]
            for group in output["subgroups"]
            for parameter in group.get("parameters", [])
            if parameter["name"].startswith(f"{bank}_TIM") and len(parameter["name"]) <= 16
            for channel in group["channels"]
        }
    return {}
