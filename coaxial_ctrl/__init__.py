"""INDI flight control for micro coaxial-rotor UAVs, as a companion to stock PX4.

The public API is `simulate`, `Result` and `InputError`; see docs/analysis.md.
"""

from typing import Any

from coaxial_base.errors import InputError

__all__ = ["InputError", "Result", "__version__", "simulate"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    # Late, so that neither `coaxial --help` nor the flight path pays for the simulator.
    if name in ("Result", "simulate"):
        import importlib

        return getattr(importlib.import_module("coaxial_ctrl.analysis.headless"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
