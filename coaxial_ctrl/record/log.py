"""A flight's folder: flight.ulg, flight.tlog and summary.json. docs/logs.md lists the topics."""

import contextlib
import itertools
import json
import re
import time
from math import nan
from pathlib import Path
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.mavlink.messages import Message
from coaxial_base.units import Truth, Vec3
from coaxial_ctrl import __version__
from coaxial_ctrl.control.transfer import Entry
from coaxial_ctrl.record import ulog
from coaxial_ctrl.record.background_file import BackgroundFile
from coaxial_ctrl.record.law_signals import LawSignals
from coaxial_ctrl.record.log_copy import LogCopy
from coaxial_ctrl.record.tlog import Tlog
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference, Command, Injection, Reference, Signals, State

LOG_VERSION = 1
ULOG_NAME, TLOG_NAME, SUMMARY_NAME = "flight.ulg", "flight.tlog", "summary.json"

# The controller's inputs are doubles, so that a replay is exact.
_FIELDS = {
    "state": "double time_s;double[3] position_ned_m;double[3] velocity_ned_m_s;double[4] attitude_q;"
    "double[3] rates_body_rad_s;double[3] specific_force_body_m_s2",
    "reference": "double[3] position_ned_m;double[3] velocity_ned_m_s;double[3] acceleration_ned_m_s2;"
    "double[3] jerk_ned_m_s3;double[3] snap_ned_m_s4;double yaw_rad;double yaw_rate_rad_s;uint8_t airborne",
    "attitude_reference": "double roll_rad;double pitch_rad;double yaw_rate_rad_s;double thrust_n;uint8_t airborne",
    "injection": "double[3] moment_body_n_m;double thrust_n",
    "loops": "float[3] wanted_velocity_ned_m_s;float[3] wanted_acceleration_ned_m_s2;float[3] disturbance_ned_m_s2;"
    "float[3] wanted_down_axis_ned;float[3] wanted_rates_body_rad_s;float[3] wanted_angular_acceleration_rad_s2;"
    "float[3] angular_acceleration_rad_s2",
    "actuators": "float thrust_n;float[3] moment_body_n_m;float[2] rotor_speeds_rad_s;float[2] swashplate_rad;"
    "float throttle;float[3] torque;float[2] motors;float[4] servos;uint8_t saturated",
    "timing": "float step_us;float tick_us;int32_t missed_samples",
    "tracking": "int32_t stage;float distance_m",
    "truth": "float[3] position_ned_m;float[3] wind_ned_m_s;float tilt_rad",
    "effectiveness": "float[4] factor",
    "governor": "float pace;float authority;uint8_t limit;float late_s",
    "allowances": "double most_slope;uint8_t keeps_cyclic;uint8_t boosts_cyclic;uint8_t yaw_first;double[3] trim_n_m",
    "battery": "float charge;float voltage_v;float current_a",
    "gps": "uint8_t fix_type;uint8_t satellites;float horizontal_accuracy_m;float vertical_accuracy_m;"
    "double latitude_deg;double longitude_deg;float altitude_amsl_m",
    "payload": "int32_t command;uint8_t component;uint8_t attempt;float[3] position_ned_m",
    "payload_answer": "int32_t command;uint8_t component;uint8_t result",
}
_TOPICS = [ulog.Topic(number, f"coaxial_{name}", fields) for number, (name, fields) in enumerate(_FIELDS.items())]
_STATE, _REFERENCE, _ATTITUDE, _INJECTION, _LOOPS, _ACTUATORS, _TIMING, _TRACKING, _TRUTH = _TOPICS[:9]
_EFFECTIVENESS, _GOVERNOR, _ALLOWANCES, _BATTERY, _GPS, _PAYLOAD, _PAYLOAD_ANSWER = _TOPICS[9:]
_PACK_STATE, _PACK_REFERENCE = ulog.joined(_STATE), ulog.joined(_REFERENCE)
_PACK_OUTPUTS = ulog.joined(_LOOPS, _ACTUATORS, _TIMING)
_UNUSED_SERVOS = {count: (0.0,) * (4 - count) for count in (2, 3, 4)}


def _made(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True


def new_folder(parent: Path, title: str) -> Path:
    """A folder of its own under `parent`; an earlier flight is never written over."""
    slug = re.sub(r"[\W_]+", "-", title.lower()).strip("-")[:50]
    name = f"{time.strftime('%Y%m%d-%H%M%S')}-{slug}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for number in itertools.count(1):
            folder = parent / (name if number == 1 else f"{name}-{number}")
            if _made(folder):
                break
    except OSError as error:
        raise InputError(f"{parent}: cannot hold the log: {error.strerror}. Choose another --out.") from None
    return folder


class FlightLog:
    def __init__(
        self,
        folder: Path,
        time_s: float,
        configuration: dict[str, Any],
        copy: LogCopy | None,
        law: LawSignals | None = None,
        spares_disk: bool = False,
    ) -> None:
        self.folder, self._time_us = folder, round(time_s * 1e6)
        try:
            self._ulog = BackgroundFile(folder / ULOG_NAME, spares_disk)
            self.tlog = Tlog(BackgroundFile(folder / TLOG_NAME, spares_disk), self._time_us)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the log: {error.strerror}. Choose another --out.") from None
        self._copy, self._law = copy, law
        self._topics = [*_TOPICS, ulog.Topic(len(_TOPICS), "coaxial_law", law.fields)] if law else _TOPICS
        info = {"sys_name": "coaxial-ctrl", "ver_sw": __version__, "coaxial_log_version": str(LOG_VERSION)}
        self._write(ulog.header(self._time_us, self._topics, info))
        self._write(ulog.long_text("coaxial_configuration", json.dumps(configuration)))

    @property
    def problem(self) -> str | None:
        return self._ulog.problem or self.tlog.file.problem

    def _write(self, record: bytes) -> None:
        self._ulog.write(record)
        if self._copy:
            self._copy.write(record)

    def event(self, text: str, warning: bool = False) -> None:
        self._write(ulog.log_line(self._time_us, text, warning))

    def sample(self, state: State, truth: Truth | None) -> None:
        time_s, position, velocity, attitude, rates, force = state
        now = self._time_us = round(time_s * 1e6)
        self.tlog.set_time(now)
        record = _PACK_STATE(_STATE.head, now, time_s, *position, *velocity, *attitude, *rates, *force)
        if truth:
            record += _TRUTH.pack(now, *truth.position_ned_m, *truth.wind_ned_m_s, truth.tilt_rad)
        self._write(record)

    def control(
        self,
        reference: Reference | AttitudeReference,
        injection: Injection | None,
        allowances: Allowances,
        signals: Signals,
        command: Command,
        timing: tuple[float, float, int],
    ) -> None:
        """What the controller did with the last `sample`."""
        now = self._time_us
        if isinstance(reference, Reference):
            p, v, a, j, s, yaw, yaw_rate, airborne = reference
            record = _PACK_REFERENCE(_REFERENCE.head, now, *p, *v, *a, *j, *s, yaw, yaw_rate, airborne)
        else:
            record = _ATTITUDE.pack(now, *reference)
        if allowances is not USUAL:
            record += _ALLOWANCES.pack(now, *allowances[:-1], *allowances.trim_n_m)
        if injection:
            record += _INJECTION.pack(now, *injection.moment_body_n_m, injection.thrust_n)
        a, b, c, d, e, f, g = signals
        thrust, moment, speeds, plate, throttle, torque, motors, servos, saturated = command
        unused = _UNUSED_SERVOS[len(servos)]
        record += _PACK_OUTPUTS(
            _LOOPS.head, now, *a, *b, *c, *d, *e, *f, *g,
            _ACTUATORS.head, now, thrust, *moment, *speeds, *plate, throttle, *torque, *motors, *servos, *unused,
            saturated,
            _TIMING.head, now, *timing,
        )  # fmt: skip
        if self._law and self._law.are_new:
            record += self._topics[-1].pack(now, *self._law.values)
            self._law.are_new = False
        self._write(record)

    def tracking(self, stage: int, distance_m: float) -> None:
        self._write(_TRACKING.pack(self._time_us, stage, distance_m))

    def effectiveness(self, factor: tuple[tuple[float, float], tuple[float, float]]) -> None:
        self._write(_EFFECTIVENESS.pack(self._time_us, *factor[0], *factor[1]))

    def governor(self, pace: float, authority: float, limit: int, late_s: float) -> None:
        self._write(_GOVERNOR.pack(self._time_us, pace, authority, limit, late_s))

    def battery(self, status: Message) -> None:
        """From a SYS_STATUS. What that does not know is NaN."""
        charge = status.battery_remaining / 100 if status.battery_remaining >= 0 else nan
        voltage_v = status.voltage_battery / 1000 if status.voltage_battery < 0xFFFF else nan
        current_a = status.current_battery / 100 if status.current_battery != -1 else nan
        self._write(_BATTERY.pack(self._time_us, charge, voltage_v, current_a))

    def gps(self, fix: Message, is_lost: bool) -> None:
        """From a receiver's last report."""
        accuracies_m = (getattr(fix, name, 0) / 1000 or nan for name in ("h_acc", "v_acc"))
        place = fix.lat * 1e-7, fix.lon * 1e-7, fix.alt / 1000
        values = (0, 0, *[nan] * 5) if is_lost else (fix.fix_type, fix.satellites_visible, *accuracies_m, *place)
        self._write(_GPS.pack(self._time_us, *values))

    def payload_command(self, command: int, component: int, attempt: int, position_ned_m: Vec3) -> None:
        self._write(_PAYLOAD.pack(self._time_us, command, component, attempt, *position_ned_m))

    def payload_answer(self, command: int, component: int, result: int) -> None:
        self._write(_PAYLOAD_ANSWER.pack(self._time_us, command, component, result))

    def action(self, facts: dict[str, Any]) -> None:
        self._write(ulog.long_text("coaxial_action", json.dumps(facts)))

    def controller_change(self, time_s: float, tuning: dict[str, Any] | None, delay_s: float | None = None) -> None:
        """Made before the step at `time_s`: this tuning goes on standby, or with None it takes over.

        With `delay_s`, the change is the gain schedule's: it keeps what was learnt, and drops the old controller.
        """
        change = {"stamp_us": round(time_s * 1e6), "tuning": tuning, "delay_s": delay_s}
        self._write(ulog.long_text("coaxial_change", json.dumps(change)))

    def switched_in(self, time_s: float, entry: Entry, samples: int, law: LawSignals | None) -> None:
        """After the sample at `time_s`, a new controller has taken over from PX4, having stood by for so many."""
        self._law = law
        change = {"stamp_us": round(time_s * 1e6) + 1, "entry": entry._asdict(), "samples": samples}
        self._write(ulog.long_text("coaxial_change", json.dumps(change)))

    def close(self, summary: dict[str, Any] | None) -> None:
        if summary:
            self._write(ulog.long_text("coaxial_summary", json.dumps(summary)))
            try:
                (self.folder / SUMMARY_NAME).write_text(json.dumps(summary, indent=2) + "\n")
            except OSError:  # it is printed as well, and a part of it would not parse
                with contextlib.suppress(OSError):
                    (self.folder / SUMMARY_NAME).unlink()
        self._ulog.close()
        self.tlog.close()
