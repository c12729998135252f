"""A PX4 parameter with the value that we want, and the names that differ between PX4's releases."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

Value = int | float  # the Python type is the parameter's type
Version = tuple[int, int, int]

# For each setting, its names from that release of PX4 v1 on. Any one will do, as a snapshot between two releases
# carries the number of either. A release that is newer than these must have the last names.
NAMES_BY_RELEASE: dict[str, dict[int, tuple[str, ...]]] = {
    "stick take-over": {15: ("COM_RC_OVERRIDE",), 18: ("MAN_OVERRIDE_SPD", "COM_RC_OVERRIDE")},
    "yaw filter": {15: (), 16: ("MC_YAW_TQ_CUTOFF",)},
    "GPS delay": {15: ("EKF2_GPS_DELAY",), 17: ("SENS_GPS0_DELAY", "EKF2_GPS_DELAY"), 18: ("SENS_GPS0_DELAY",)},
    "log backend": {15: (), 17: ("SDLOG_BACKEND",)},
    "simulated battery": {15: ("SIM_BAT_ENABLE",), 18: ()},
}
_SETTINGS = {name: setting for setting in NAMES_BY_RELEASE.values() for names in setting.values() for name in names}


class Parameter(NamedTuple):
    name: str
    value: Value
    why: str
    tolerated: Callable[[Value], bool] | None = None  # other values that are safe to fly on, with a warning
    also_right: Callable[[Value], bool] | None = None  # the owner's own choices, which we leave alone
    from_v1_18: bool = False  # every release has the name, but the earlier ones keep their value

    def matches(self, actual: Value) -> bool:
        same = abs(actual - self.value) <= 1e-5 * max(abs(self.value), 1e-3)
        return same or bool(self.also_right and self.also_right(actual))

    @property
    def in_every_release(self) -> bool:
        return self.name not in _SETTINGS


def always(_: Value) -> bool:
    return True


def names_in(setting: dict[int, tuple[str, ...]], version: Version) -> tuple[str, ...]:
    return setting[max((minor for minor in setting if (1, minor) <= version[:2]), default=min(setting))]


def for_release(table: Iterable[Parameter], version: Version, present: Collection[str]) -> list[Parameter]:
    """Without the names that belong to other releases. A setting that it has under no known name stays in."""

    def belongs(name: str) -> bool:
        names = names_in(_SETTINGS[name], version)
        return name in names[:1] and not any(other in present for other in names)

    table = [p for p in table if version >= (1, 18) or not p.from_v1_18]
    return [p for p in table if p.in_every_release or p.name in present or belongs(p.name)]
