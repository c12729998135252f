"""Taking a board to the HITL bench and back. All its parameters are saved, as PX4 changes some by itself there."""

import os
from collections.abc import Callable
from pathlib import Path

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.files.text import write_new
from coaxial_base.px4.parameter import Parameter
from coaxial_base.px4.params_file import params_text, read_params
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.bench.parameter_changes import (
    Difference,
    ask_first,
    differences,
    insist_on_all,
    saved_table,
    write_all,
)
from coaxial_ctrl.bench.reboot import reboot
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import Identity
from coaxial_ctrl.link.parameters import read_every_parameter, read_parameters

_COUNTERS = ("_HASH_CHECK", "COM_FLIGHT_UUID", "LND_FLIGHT_T_HI", "LND_FLIGHT_T_LO")


def saved_path(identity: Identity) -> Path:
    """By the processor's id, so that it is found from any folder."""
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return state / "coaxial" / f"before-bench-{identity.uid:016x}.params"


def leftovers(link: Link, identity: Identity, path: Path | None = None) -> list[Difference]:
    """What differs from before the bench, as long as the board has not been taken back."""
    path = path or saved_path(identity)
    table = saved_table(read_params(path)) if path.exists() else []
    return [change for change in differences(link, table, identity.version) if change.actual is not None]


def to_bench(
    link: Link, identity: Identity, table: list[Parameter], confirm: Callable[[str], bool]
) -> list[Difference]:
    changes, path = differences(link, table, identity.version), saved_path(identity)
    if any(change.actual is None and change.name.startswith("HIL_ACT") for change in changes):
        raise RefusedError("this firmware has no pwm_out_sim, so nothing was changed. Flash a build that has it.")
    insist_on_all(changes)
    if identity.platform is Platform.AIRCRAFT:
        ask_first(link, identity, confirm)
    link.insist_disarmed("Nothing was changed.")
    if not path.exists():  # else it holds the values for flight already, and the board may not
        if identity.platform is not Platform.AIRCRAFT:
            raise RefusedError(
                "this board is in HITL already, so its values for flight cannot be saved. Use `coaxial params apply`."
            )
        values = read_every_parameter(link) | read_parameters(link, [*(p.name for p in table), "GPS_1_CONFIG"])
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot be made: {error.strerror}. Set XDG_STATE_HOME.") from None
        write_new(path, params_text({k: v for k, v in values.items() if k not in _COUNTERS}, link.system or 1))
    write_all(link, identity, table, "`coaxial params flight` undoes it.")
    reboot(link)
    return changes


def to_flight(link: Link, identity: Identity, path: Path | None, confirm: Callable[[str], bool]) -> list[Difference]:
    own, path = saved_path(identity), path or saved_path(identity)
    if not path.exists():
        raise InputError(f"{path}: is not there. `coaxial params bench` writes it; name a copy from that computer.")
    changes = leftovers(link, identity, path)
    ask_first(link, identity, confirm)
    link.insist_disarmed("Nothing was changed.")
    saved = read_params(path)
    present = read_parameters(link, saved)  # newer firmware may have dropped some
    write_all(link, identity, saved_table({name: saved[name] for name in present}), f"The values are in {path}.")
    reboot(link)
    if own.exists():
        own.replace(own.with_suffix(".restored"))
    return changes
