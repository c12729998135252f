"""Changing PX4's parameters: only while disarmed, and only after saving what was there."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from coaxial_base.airframe import Parameter, Value, is_simulation_only
from coaxial_base.errors import RefusedError
from coaxial_base.files.text import write_new
from coaxial_base.kinds import Platform
from coaxial_base.params_file import params_text
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import Identity
from coaxial_ctrl.link.parameters import read_parameters, write_parameter


class Difference(NamedTuple):
    name: str
    actual: Value | None  # None if the firmware lacks it
    needed: Value
    why: str


def differences(link: Link, table: list[Parameter]) -> list[Difference]:
    values = read_parameters(link, (parameter.name for parameter in table))
    return [
        Difference(p.name, values.get(p.name), p.value, p.why)
        for p in table
        if (not p.matches(values[p.name]) if p.name in values else not p.optional)
    ]


def difference_rows(changes: list[Difference]) -> list[tuple[str, ...]]:
    rows = [(c.name, "absent" if c.actual is None else f"{c.actual:.7g}", f"{c.needed:.7g}", c.why) for c in changes]
    return [("Parameter", "Is", "Needs", "Why"), *rows]


def saved_table(values: Mapping[str, Value]) -> list[Parameter]:
    return [Parameter(name, value, "saved value") for name, value in values.items()]


def apply(
    link: Link, identity: Identity, changes: list[Difference], backup: Path | None, confirm: Callable[[str], bool]
) -> Path:
    """Gives the file that holds the old values."""
    old = {change.name: change.actual for change in changes if change.actual is not None}
    if missing := [change.name for change in changes if change.name not in old]:
        raise RefusedError(f"this firmware lacks {', '.join(missing)}, so nothing was changed. Flash a full build.")
    if identity.platform is Platform.AIRCRAFT:
        if unfit := [change.name for change in changes if is_simulation_only(change.name, change.needed)]:
            raise RefusedError(
                f"{', '.join(unfit)} would get a value that suits only a simulation. Delete that from the file."
            )
        if not confirm(f"{identity} is a REAL AIRCRAFT. Take the propellers off: outputs may move as they are mapped."):
            raise RefusedError("this is a real aircraft, and the change was not confirmed. Pass --real-aircraft.")
    link.insist_disarmed("Nothing was changed.")
    backup = backup or _free_name()
    write_new(backup, params_text(old, link.system or 1))
    for change in changes:
        link.insist_disarmed(f"The old values are in {backup}.")
        write_parameter(link, change.name, type(old[change.name])(change.needed))
    return backup


def _free_name() -> Path:
    stem = f"px4-before-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (Path(f"{stem}{f'-{n}' * (n > 1)}.params") for n in range(1, 1000))
    return next(name for name in names if not name.exists())
