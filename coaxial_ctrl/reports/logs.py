"""Reading a flight's ULog: ours, or one that PX4 recorded."""

import contextlib
import io
import json
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyulog import ULog

from coaxial_base.errors import InputError
from coaxial_base.units import LOOP_PERIOD_S
from coaxial_base.vehicle import LearntOn
from coaxial_ctrl.record.log import LOG_VERSION, ULOG_NAME
from coaxial_ctrl.reports.ulog_blocks import Block, Blocks

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
STATE = "coaxial_state"


class Topic:
    """`topic["position_ned_m"]` has a row for each sample."""

    def __init__(self, data: dict[str, Any] | NDArray[Any]) -> None:
        self._data = data if isinstance(data, dict) else {name: data[name] for name in data.dtype.names or ()}
        self.stamps_us = data["timestamp"].astype(np.int64)
        self.time_s: Array = self.stamps_us / 1e6

    def __contains__(self, name: str) -> bool:
        return name in self._data

    def __getitem__(self, name: str) -> Array:
        if name in self._data:
            return np.asarray(self._data[name], dtype=float)
        count = sum(key.startswith(f"{name}[") for key in self._data)
        return np.column_stack([self._data[f"{name}[{i}]"] for i in range(count)]).astype(float)


class Piece:
    """Some seconds of a flight: its IMU samples, each once, and what was logged at them."""

    def __init__(self, topics: dict[str, Topic], rows: dict[str, Indices]) -> None:
        self.topics, self.states = topics, topics[STATE]
        self.rows = rows  # for each record of a topic, the number of its sample

    def has(self, topic: str) -> NDArray[np.bool_]:
        """At each sample."""
        return np.isin(np.arange(len(self.states.time_s)), self.rows.get(topic, ()))

    def at_samples(self, topic: str, name: str) -> Array:
        """A row for each sample, which is NaN where the topic has no record."""
        logged = self.topics[topic][name]
        values = np.full((len(self.states.time_s), *logged.shape[1:]), np.nan)
        values[self.rows[topic]] = logged
        return values


class Log:
    """It keeps the file open, and reads our own topics from it when they are asked for."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        """`path` is a flight's folder, or a .ulg file. With `data`, it only names the log in messages."""
        self.path = path / ULOG_NAME if path.is_dir() else path
        with self._reading():
            file = self.path.open("rb") if data is None else io.BytesIO(data)
            weakref.finalize(self, file.close)
            self._blocks = Blocks(file)
            self._is_ours = b"coaxial_configuration" in self._blocks.read(0)
            file.seek(0)
            source = self._blocks.outline() if self._is_ours else file
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # pyulog prints
                self._ulog = ULog(source)
        except Exception as error:  # pyulog raises whatever the damage leads to
            if data is None and not self._blocks.size_bytes:
                raise InputError(f"{self.path}: is empty, as when its disk filled. Name another flight.") from None
            raise InputError(f"{self.path}: is not a readable ULog ({error}). Name a flight's folder.") from None
        if int(self._ulog.msg_info_dict.get("coaxial_log_version", 0)) > LOG_VERSION:
            raise InputError(f"{self.path}: was written by a later release. Upgrade coaxial-ctrl.")
        self.release: str = self._ulog.msg_info_dict.get("ver_sw", "")
        self.configuration = next(iter(self._documents("coaxial_configuration")), {})
        self.summary = next(iter(self._documents("coaxial_summary")), {})  # empty if the process was killed
        self.changes = self._documents("coaxial_change")  # of the controller, in flight
        self.actions = sorted(self._documents("coaxial_action"), key=lambda action: action["time_s"])
        self.px4_version = self._ulog.get_version_info()  # major, minor, patch, kind; or None
        self.px4_parameters: dict[str, float] = self._ulog.initial_parameters
        self.events = [(m.timestamp / 1e6, m.message) for m in self._ulog.logged_messages]
        self.warnings = [m.message for m in self._ulog.logged_messages if m.log_level_str() == "WARNING"]
        datasets = sorted((d for d in self._ulog.data_list if d.multi_id == 0), key=lambda dataset: dataset.msg_id)
        self._datasets = {dataset.name: dataset for dataset in datasets}
        self.layouts: dict[str, np.dtype[Any]] = {  # of each topic that has a record
            d.name: np.dtype([(name, values.dtype) for name, values in d.data.items()]) for d in datasets
        }
        self._topics: dict[str, Topic] = {}

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            problem = error.strerror or error
            raise InputError(f"{self.path}: {problem}. Name a flight's folder, or a .ulg file.") from None

    def _documents(self, name: str) -> list[dict[str, Any]]:
        documents = []
        for parts in self._ulog.msg_info_multiple_dict.get(name, []):
            with contextlib.suppress(ValueError):
                documents.append(dict(json.loads("".join(parts))))
        return documents

    @property
    def is_users_law(self) -> bool:
        return ":" in self.configuration["controller"]

    @property
    def flown_on(self) -> LearntOn:
        """A log that does not name its autopilot is no proof of a real flight."""
        if self.configuration:
            is_simulated = self.configuration.get("autopilot", "built-in").endswith(("built-in", "SITL", "HITL"))
        else:  # SYS_HITL is also set for SIH, the simulator that runs on the board
            board = self._ulog.msg_info_dict.get("ver_hw", "SITL")
            is_simulated = "SITL" in board or bool(self.px4_parameters.get("SYS_HITL"))
        return "simulation" if is_simulated else "aircraft"

    def _records(self, block: Block, name: str) -> tuple[Indices, NDArray[Any]]:
        return block.records(self._datasets[name].msg_id, self.layouts[name])

    def topic(self, name: str) -> Topic | None:
        """All of it at once. `pieces` takes no more memory for a long flight than for a short one."""
        if name not in self._datasets:
            return None
        if not self._is_ours:
            return Topic(self._datasets[name].data)
        if name not in self._topics:
            with self._reading():
                self._topics[name] = Topic(np.concatenate([self._records(block, name)[1] for block in self._blocks]))
        return self._topics[name]

    def insist_on_flight(self) -> None:
        """For what only our own logs can do."""
        if not self.configuration:
            raise InputError(f"{self.path}: was not written by coaxial. PX4's own logs open in Flight Review.")
        if STATE not in self.layouts:
            raise self._no_flight()

    def _no_flight(self) -> InputError:
        return InputError(f"{self.path}: ends before arming, so it holds no flight. Name another.")

    def states(self) -> Topic:
        self.insist_on_flight()
        states = self.topic(STATE)
        assert states
        return states

    def pieces(self) -> Iterator[Piece]:
        """The flight from end to end. Where the log is damaged, what belongs to no sound sample is left out."""
        self.insist_on_flight()
        is_empty = True
        with self._reading():
            for block in self._blocks:
                starts, states = self._records(block, STATE)
                stamps_us = states["timestamp"]
                is_sound = (stamps_us > 0) & np.isclose(states["time_s"], stamps_us / 1e6, rtol=0, atol=1e-6)
                starts, states = starts[is_sound], states[is_sound]
                is_new = np.diff(states["timestamp"].astype(np.int64), prepend=0) != 0
                starts, states = starts[is_new], states[is_new]
                if len(starts) > 1 and not block.is_last:  # the last sample's records may go on in the next block
                    block.size_bytes, starts, states = int(starts[-1]), starts[:-1], states[:-1]
                if len(starts):
                    is_empty = False
                    yield self._piece(block, starts, Topic(states))
        if is_empty:
            raise self._no_flight()

    def _piece(self, block: Block, sample_starts: Indices, states: Topic) -> Piece:
        """A record belongs to the sample before it in the file, if it has that sample's time."""
        topics, rows = {STATE: states}, {STATE: np.arange(len(sample_starts))}
        for name in self.layouts.keys() - {STATE}:
            starts, records = self._records(block, name)
            at = (np.searchsorted(sample_starts, starts) - 1).clip(0)
            is_near = np.abs(records["timestamp"] / 1e6 - states.time_s[at]) < LOOP_PERIOD_S / 2
            if (is_kept := is_near & (starts < block.size_bytes)).any():
                topics[name], rows[name] = Topic(records[is_kept]), at[is_kept]
        return Piece(topics, rows)
