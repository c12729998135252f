"""Reading a flight's ULog: ours, or one that PX4 recorded."""

import contextlib
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyulog import ULog

from coaxial_base.errors import InputError
from coaxial_base.vehicle import LearntOn
from coaxial_ctrl.record.log import LOG_VERSION, ULOG_NAME

Array = NDArray[np.float64]


class Topic:
    """`topic["position_ned_m"]` has a row for each sample."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self.stamps_us = data["timestamp"].astype(np.int64)
        self.time_s: Array = self.stamps_us / 1e6

    def __contains__(self, name: str) -> bool:
        return name in self._data

    def __getitem__(self, name: str) -> Array:
        if name in self._data:
            return np.asarray(self._data[name], dtype=float)
        count = sum(key.startswith(f"{name}[") for key in self._data)
        return np.column_stack([self._data[f"{name}[{i}]"] for i in range(count)]).astype(float)

    def fraction_with(self, name: str, bit: int) -> float:
        return float(np.mean(self[name].astype(int) & bit > 0))


class Log:
    def __init__(self, path: Path, data: bytes | None = None) -> None:
        """`path` is a flight's folder, or a .ulg file. With `data`, it only names the log in messages."""
        self.path = path / ULOG_NAME if path.is_dir() else path
        try:
            file = self.path.open("rb") if data is None else io.BytesIO(data)
            with file, contextlib.redirect_stdout(io.StringIO()):  # pyulog prints
                self._ulog = ULog(file)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. Name a flight's folder, or a .ulg file.") from None
        except Exception as error:  # pyulog raises whatever the damage leads to
            if data is None and not self.path.stat().st_size:
                raise InputError(f"{self.path}: is empty, as when its disk filled. Name another flight.") from None
            raise InputError(f"{self.path}: is not a readable ULog ({error}). Name a flight's folder.") from None
        if int(self._ulog.msg_info_dict.get("coaxial_log_version", 0)) > LOG_VERSION:
            raise InputError(f"{self.path}: was written by a later release. Upgrade coaxial-ctrl.")
        self.release: str = self._ulog.msg_info_dict.get("ver_sw", "")
        self.configuration = next(iter(self._documents("coaxial_configuration")), {})
        self.summary = next(iter(self._documents("coaxial_summary")), {})  # empty if the process was killed
        self.changes = self._documents("coaxial_change")  # of the controller, in flight
        self.px4_version = self._ulog.get_version_info()  # major, minor, patch, kind; or None
        self.px4_parameters: dict[str, float] = self._ulog.initial_parameters
        self.events = [(m.timestamp / 1e6, m.message) for m in self._ulog.logged_messages]
        self.warnings = [m.message for m in self._ulog.logged_messages if m.log_level_str() == "WARNING"]

    def _documents(self, name: str) -> list[dict[str, Any]]:
        documents = []
        for parts in self._ulog.msg_info_multiple_dict.get(name, []):
            with contextlib.suppress(ValueError):
                documents.append(dict(json.loads("".join(parts))))
        return documents

    @property
    def flown_on(self) -> LearntOn:
        """A log that does not name its autopilot is no proof of a real flight."""
        if self.configuration:
            is_simulated = self.configuration.get("autopilot", "built-in").endswith(("built-in", "SITL", "HITL"))
        else:  # SYS_HITL is also set for SIH, the simulator that runs on the board
            board = self._ulog.msg_info_dict.get("ver_hw", "SITL")
            is_simulated = "SITL" in board or bool(self.px4_parameters.get("SYS_HITL"))
        return "simulation" if is_simulated else "aircraft"

    def topic(self, name: str) -> Topic | None:
        found = (d for d in self._ulog.data_list if d.name == name and d.multi_id == 0)
        return next((Topic(dataset.data) for dataset in found), None)

    def states(self) -> Topic:
        """For what only our own logs can do."""
        if not self.configuration:
            raise InputError(f"{self.path}: was not written by coaxial. PX4's own logs open in Flight Review.")
        if not (states := self.topic("coaxial_state")):
            raise InputError(f"{self.path}: ends before arming, so it holds no flight. Name another.")
        return states
