"""Changing PX4's parameters: only while disarmed, and only after saving what was there."""

import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import RefusedError
from coaxial_base.files.text import write_new
from coaxial_base.px4.airframe import is_simulation_only
from coaxial_base.px4.parameter import Parameter, Value, Version, for_release
from coaxial_base.px4.params_file import params_text
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import Identity, insist_unchanged
from coaxial_ctrl.link.parameters import read_parameters, write_parameter

_FUNCTION = re.compile(r"(\w+)_FUNC(\d+)")
_ROUNDS, _DRIVER_S = 3, 1.2  # an output driver looks at its parameters once a second


class Difference(NamedTuple):
    name: str
    actual: Value | None  # None if the firmware lacks it
    needed: Value
    why: str


def differences(link: Link, table: list[Parameter], version: Version) -> list[Difference]:
    values = read_parameters(link, (parameter.name for parameter in table))
    return [
        Difference(p.name, values.get(p.name), p.value, p.why)
        for p in for_release(table, version, values)
        if p.name not in values or not p.matches(values[p.name])
    ]


def difference_rows(changes: list[Difference]) -> list[tuple[str, ...]]:
    rows = [(c.name, "absent" if c.actual is None else f"{c.actual:.7g}", f"{c.needed:.7g}", c.why) for c in changes]
    return [("Parameter", "Is", "Needs", "Why"), *rows]


def saved_table(values: Mapping[str, Value]) -> list[Parameter]:
    return [Parameter(name, value, "saved value") for name, value in values.items()]


def apply(
    link: Link, identity: Identity, table: list[Parameter], backup: Path | None, confirm: Callable[[str], bool]
) -> Path:
    """Gives the file that holds the old values."""
    changes = differences(link, table, identity.version)
    insist_on_all(changes)
    if identity.platform is Platform.AIRCRAFT:
        if unfit := [change.name for change in changes if is_simulation_only(change.name, change.needed)]:
            raise RefusedError(
                f"{', '.join(unfit)} would get a value that suits only a simulation. Delete that from the file."
            )
        ask_first(link, identity, confirm)
    link.insist_disarmed("Nothing was changed.")
    old = read_parameters(link, [name for change in changes for name in (*_changed_with(change.name), change.name)])
    backup = backup or _free_name()
    write_new(backup, params_text(old, link.system or 1))
    write_all(link, identity, table, f"The old values are in {backup}.")
    return backup


def insist_on_all(changes: list[Difference]) -> None:
    if missing := [change.name for change in changes if change.actual is None]:
        raise RefusedError(f"this firmware lacks {', '.join(missing)}, so nothing was changed. Flash a full build.")


def ask_first(link: Link, identity: Identity, confirm: Callable[[str], bool]) -> None:
    question = "Take the propellers off: outputs may move as they are mapped, and PX4 may be rebooted."
    if not confirm(f"{identity} is a REAL AIRCRAFT. {question}"):
        raise RefusedError("this is a real aircraft, and the change was not confirmed. Pass --real-aircraft.")
    insist_unchanged(link, identity)


def write_all(link: Link, identity: Identity, table: list[Parameter], note: str) -> None:
    """And again what PX4 then changes by itself. Pins are freed first and mapped last, when all else is safe."""
    for _ in range(_ROUNDS):
        if not (changes := differences(link, table, identity.version)):
            return
        changes.sort(key=lambda change: (1 if change.needed else -1) * bool(_FUNCTION.fullmatch(change.name)))
        for name, actual, needed, _why in changes:
            if link.telemetry.armed:
                raise RefusedError(f"the vehicle was armed meanwhile. Disarm it, and run this again. {note}")
            link.ask_status()  # its answer comes before the parameter's echo
            write_parameter(link, name, int(needed) if isinstance(actual, int) else float(needed))
        if any(_changed_with(change.name) for change in changes):
            link.pause(_DRIVER_S)
    if left := differences(link, table, identity.version):
        raise RefusedError(f"PX4 keeps changing {left[0].name} back. Set it in QGroundControl. {note}")


def _changed_with(name: str) -> list[str]:
    """What a board sets by itself when a free pin is given a motor or a servo."""
    if not (found := _FUNCTION.fullmatch(name)):
        return []
    bank, pin = found.groups()
    return [f"{bank}_{key}{pin}" for key in ("DIS", "MIN", "MAX")] + [f"{bank}_TIM{timer}" for timer in range(8)]


def _free_name() -> Path:
    stem = f"px4-before-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (Path(f"{stem}{f'-{n}' * (n > 1)}.params") for n in range(1, 1000))
    return next(name for name in names if not name.exists())
