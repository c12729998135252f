"""The settings in which flights differ."""

from collections.abc import Iterator
from typing import Any

import numpy as np

_MEASURED = "origin_ned_m", "delay_s"
_DERIVED = "path_ned_m", "fence", "px4_rate_p", "route_filter_hz"  # from settings that are listed
_WHERE_KNOWN = "gains", "features", "px4_parameters"  # PX4's flights have none, and autopilots differ in theirs
_MOST_ROWS = 12  # for one list, such as the waypoints of two surveys


def differences(configurations: list[dict[str, Any]]) -> list[list[str]]:
    """A row for each: its key, and then each flight's value."""
    keys = dict.fromkeys(key for each in configurations for key in each if key not in _MEASURED + _DERIVED)
    return [row for key in keys for row in _rows(key, [each.get(key) for each in configurations])]


def _rows(key: str, values: list[Any]) -> Iterator[list[str]]:
    given = [value for value in values if value is not None]
    compared = given if key.startswith(_WHERE_KNOWN) else values
    if all(value == compared[0] for value in compared):
        return
    if all(isinstance(value, dict) for value in given):
        for name in dict.fromkeys(name for value in given for name in value):
            yield from _rows(f"{key}.{name}", [(value or {}).get(name) for value in values])
    elif all(isinstance(value, list) and all(isinstance(item, dict) for item in value) for value in given):
        lists = [value or [] for value in values]
        rows: list[list[str]] = []
        for i in range(max(map(len, lists))):
            rows += _rows(f"{key}[{i}]", [items[i] if i < len(items) else None for items in lists])
        yield from rows[:_MOST_ROWS]
        if len(rows) > _MOST_ROWS:
            yield [
                f"{key}: {len(rows) - _MOST_ROWS:,} more differences",
                *(f"{len(items):,} in all" for items in lists),
            ]
    else:
        yield [key, *map(_shown, values)]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):  # PX4's parameters are of single precision
        return f"{value:.7g}" if float(np.float32(value)) == value else f"{value:.10g}"
    return "-" if value is None else str(value)
