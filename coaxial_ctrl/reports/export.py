"""A flight as one table, with a row for each IMU sample."""

import re
from collections.abc import Iterator

import numpy as np

from coaxial_ctrl.reports import derived
from coaxial_ctrl.reports.logs import Array, Log, Piece

_PREFIX = "coaxial_"
_FIRST = "time_s", "north_m", "east_m", "down_m", "roll_rad", "pitch_rad", "yaw_rad"
_AXES = {"ned": ("north", "east", "down"), "body": ("x", "y", "z")}
_UNIT = re.compile(r"(_(m|s[234]?|rad|deg|n|kg|hz|us|ms|v|a))*$")
_LONGEST_NAME = 60  # MATLAB allows 63, which leaves room to tell twins apart


class Table:
    def __init__(self, log: Log) -> None:
        log.insist_on_flight()
        self._log = log
        self._fields: list[tuple[str, str]] = []  # the topic, and the field or its element
        self.names: list[str] = list(_FIRST)
        self.is_single = [False] * len(_FIRST)  # whether a column was logged in single precision
        servos = len(log.configuration["vehicle"]["swashplate"]["servo_angles_deg"])
        fillers = {("coaxial_actuators", f"servos[{i}]") for i in range(servos, 4)}
        for topic, layout in log.layouts.items():
            fields = layout.names or ()
            for field in fields:
                if topic.startswith(_PREFIX) and field != "timestamp" and (topic, field) not in fillers:
                    self._fields.append((topic, field))
                    self.names.append(self._unique(_name(topic, field, fields)))
                    self.is_single.append(layout[field] == np.float32)
        self.rows = sum(len(piece.states.time_s) for piece in log.pieces())

    def _unique(self, name: str) -> str:
        """A user's signal may be called anything."""
        name = re.sub(r"\W", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
        name = name if name[0].isalpha() else f"x{name}"
        twins = (name, *(f"{name}_{number}" for number in range(2, len(self.names) + 2)))
        return next(twin for twin in twins if twin not in self.names)

    def parts(self) -> Iterator[Array]:
        """Some rows at a time. What was not logged at a sample is NaN there."""
        start_us = None
        for piece in self._log.pieces():
            states = piece.states
            start_us = states.stamps_us[0] if start_us is None else start_us
            position_ned_m = states["position_ned_m"] - self._log.configuration["origin_ned_m"]
            first = (states.stamps_us - start_us) / 1e6, position_ned_m, derived.euler_rad(piece)
            yield np.column_stack([*first, *(self._column(piece, *field) for field in self._fields)])

    def _column(self, piece: Piece, topic: str, field: str) -> Array:
        if topic == derived.LOOPS and topic in piece.topics:
            return derived.loop_signal(piece, field, self._log.is_users_law)
        return derived.logged(piece, topic, field, 1)


def _name(topic: str, field: str, fields: tuple[str, ...]) -> str:
    """`position_ned_m[0]` of `coaxial_state` is `state_position_north_m`, so that the unit stays last."""
    stem, _, index = field.removesuffix("]").partition("[")
    if index.isdigit():
        count, element = sum(other.startswith(f"{stem}[") for other in fields), int(index)
        if count == 3 and (frame := re.search(r"(?<=_)(ned|body)(?=_|$)", stem)):
            field = stem[: frame.start()] + _AXES[frame[0]][element] + stem[frame.end() :]
        elif count == 4 and stem.endswith("_q"):
            field = f"{stem}_{'wxyz'[element]}"
        else:
            field = _UNIT.sub(rf"_{element + 1}\g<0>", stem, count=1)
    return f"{topic.removeprefix(_PREFIX)}_{field}"
