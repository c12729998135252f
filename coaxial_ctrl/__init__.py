"""INDI flight control for micro coaxial-rotor UAVs, as a companion to stock PX4.

`connect` flies live from your own program, and `simulate` flies headless. Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coaxial_base.errors import InputError, LinkError

if TYPE_CHECKING:
    from coaxial_ctrl.experiments.headless import Result, simulate
    from coaxial_ctrl.flight.own_law import Allocated, Rates
    from coaxial_ctrl.live.aircraft import Aircraft, connect
    from coaxial_ctrl.live.messages import FlightError, Status
    from coaxial_ctrl.signals import Reference, State

__all__ = [
    "Aircraft",
    "Allocated",
    "FlightError",
    "InputError",
    "LinkError",
    "Rates",
    "Reference",
    "Result",
    "State",
    "Status",
    "__version__",
    "connect",
    "simulate",
]
__version__ = "0.2.0"

_HOMES = {
    "experiments.headless": ("Result", "simulate"),
    "flight.own_law": ("Allocated", "Rates"),
    "live.aircraft": ("Aircraft", "connect"),
    "live.messages": ("FlightError", "Status"),
    "signals": ("Reference", "State"),
}


def __getattr__(name: str) -> Any:
    # Late, so that neither `coaxial --help` nor the flight path pays for the simulator.
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
