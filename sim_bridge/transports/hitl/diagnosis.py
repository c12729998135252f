"""Why a HITL bench does not work. Every one of these looks the same from outside: nothing moves."""

import math
from pathlib import Path
from typing import Any

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import (
    Message,
    firmware_version,
    framing_problem,
    is_desktop_build,
    mav,
    unpack_parameter,
)
from coaxial_base.mavlink.raspberry_pi import uart_cure
from coaxial_base.px4.airframe import RETURN_ON_LOW_TIME
from coaxial_base.px4.outputs import FUNCTION_NAMES, MOTOR_1, PERIPHERAL_1, live_outputs, locks_outputs_in_hitl
from coaxial_base.px4.parameter import Value

# From the board: outputs and IMU at 200 Hz, the estimate at 100 Hz, and about a tenth for the rest.
NEEDED_BYTES_S = round(1.1 * (200 * 93 + 200 * 75 + 100 * 245))
_ASK_S = 0.25
_LOW_TIME, _READS_TIME_LEFT = "COM_FLTT_LOW_ACT", (1, 18, 0)  # older PX4 takes a MAVLink battery to have none
_BATCH, _BATCH_TRIES, _BATCH_END = 12, 3, "MAV_TYPE"
_THREE_WIRES = "On three wires, set that link's MAV_n_FLOW_CTRL to 0."


def is_usb(device: str) -> bool:
    """A flight controller's own USB port, which runs at USB's speed whatever the baud rate says."""
    name = Path(device).resolve().name
    return "ACM" in name or "usbmodem" in name


def check_baud(device: str, baud: int) -> None:
    if baud / 10 < NEEDED_BYTES_S and not is_usb(device):
        raise RefusedError(
            f"{baud} baud carries {baud // 10:,} bytes/s, and the streams need {NEEDED_BYTES_S:,}. "
            f"Use the board's USB port, or set 921600 baud on both ends ({device},921600)."
        )


class Diagnosis:
    """Watches one connection, and asks the board what it needs to know."""

    def __init__(
        self, device: str, sender: Any, now_s: float, patience_s: float, expected_back: bool, has_battery: bool = False
    ) -> None:
        self.hil_enabled = self.outputs_seen = self.passed = False
        self._device, self._sender, self._patience_s = device, sender, patience_s
        self._on_a_pi = uart_cure(device)
        self._expected_back = expected_back  # a board that has worked may take any time to return
        self._misreads_battery = has_battery  # until its firmware is known
        self._started_s = self._ask_due_s = now_s
        self._system: int | None = None
        self._bank: str | None = None
        self._values: dict[str, Value] = {}
        self._heartbeat: Message | None = None
        self._unread: list[str] = []  # the real outputs of a board that would drive them
        self._watching, self._batches_heard, self._batch_due_s = False, 0, now_s

    @property
    def may_simulate(self) -> bool:
        """Without our sensors PX4 cannot arm, so they are held back until no real rotor can turn."""
        return self.hil_enabled and self._bank is not None and not self._unread and not self._live_outputs()

    def _live_outputs(self) -> list[str]:
        return live_outputs(self._values) if self._watching else []

    def _ask_for_outputs(self, now_s: float) -> None:
        """PX4 is silent about a name that it lacks. One that it has follows each batch, and ends it."""
        if self._unread and now_s >= self._batch_due_s:
            self._batch_due_s = now_s + _ASK_S
            for name in (*self._unread[:_BATCH], _BATCH_END):
                self._sender.param_request_read_send(self._system, 1, name.encode(), -1)

    def _batch_ended(self) -> None:
        self._batches_heard, self._batch_due_s = self._batches_heard + 1, 0.0
        if self._batches_heard % _BATCH_TRIES == 0:
            del self._unread[:_BATCH]

    def take(self, message: Message, now_s: float) -> None:
        kind = message.get_msgId()
        if kind == mav.MAVLINK_MSG_ID_HEARTBEAT and message.autopilot != mav.MAV_AUTOPILOT_INVALID:
            if self._system is None:
                self._system, self._started_s = message.get_srcSystem(), now_s
            self._heartbeat = message
            self.hil_enabled = bool(message.base_mode & mav.MAV_MODE_FLAG_HIL_ENABLED)
        elif kind == mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION and not self._bank:
            self._bank = "PWM_MAIN" if is_desktop_build(message) else "HIL_ACT"
            self._misreads_battery &= firmware_version(message)[0] < _READS_TIME_LEFT
            if self._bank == "HIL_ACT" and not locks_outputs_in_hitl(*firmware_version(message)):
                self._unread, self._watching = list(FUNCTION_NAMES), True
        elif kind == mav.MAVLINK_MSG_ID_PARAM_VALUE:
            self._values[message.param_id] = unpack_parameter(message)
            if message.param_id == _BATCH_END:
                self._batch_ended()
        elif kind == mav.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
            self.outputs_seen = True

    def _names(self) -> list[str]:
        return ["SYS_HITL", *(f"{self._bank}_FUNC{i}" for i in range(1, 5) if self._bank)]

    def update(self, now_s: float, bad_bytes: int) -> None:
        """Raises RefusedError with the cause, once the board has had its time."""
        if live := self._live_outputs():  # also if somebody maps one later
            raise RefusedError(
                f"{self._device}: this firmware drives {', '.join(live)} in HITL too, so real rotors would turn. "
                f"Run `coaxial params apply --connect {self._device}`, which unmaps them."
            )
        self._ask_for_outputs(now_s)
        if self.passed or now_s < self._ask_due_s:
            return
        self._ask_due_s = now_s + _ASK_S
        self._sender.heartbeat_send(mav.MAV_TYPE_GENERIC, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)  # USB waits for one
        if self._system is not None:
            if not self._bank:
                version = mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION
                self._sender.command_long_send(self._system, 1, mav.MAV_CMD_REQUEST_MESSAGE, 0, version, *[0] * 6)
            for name in self._names() + [_LOW_TIME] * self._misreads_battery:
                if name not in self._values:
                    self._sender.param_request_read_send(self._system, 1, name.encode(), -1)
        problem = self._problem(bad_bytes)
        self.passed = problem is None
        patience_s = self._patience_s if self._system else math.inf if self._expected_back else 3 * self._patience_s
        if problem and now_s - self._started_s > patience_s:
            raise RefusedError(f"{self._device}: {problem}")

    def _problem(self, bad_bytes: int) -> str | None:
        if self._system is None:
            if bad_bytes > 100:
                return f"bytes arrive, but no MAVLink. {self._on_a_pi}Set the same baud rate on both ends."
            return f"no heartbeat. {self._on_a_pi}Check the cable, and that MAVLink is on for this port. {_THREE_WIRES}"
        if "SYS_HITL" not in self._values or not self._bank or self._unread:
            problem = framing_problem(self._heartbeat)
            cure = f": {problem}." if problem else f". Check the wire to its RX pin. {_THREE_WIRES}"
            return f"the board is heard, but does not answer{cure}"
        if self._values["SYS_HITL"] != 1:
            return f"SYS_HITL is {self._values['SYS_HITL']}. Run `coaxial params bench --connect {self._device}`."
        if not self.hil_enabled:
            return "SYS_HITL is set, but the board has not been rebooted since. Reboot it."
        functions = [self._values.get(name) for name in self._names()[1:]]
        if functions[0] is None:
            return "this firmware has no pwm_out_sim, so it cannot send outputs. Flash a build that has it."
        if functions[:2] not in ([MOTOR_1, MOTOR_1 + 1], [PERIPHERAL_1, PERIPHERAL_1 + 1]) or not all(functions):
            return (
                f"the outputs are unmapped ({self._bank}_FUNC1-4 are {', '.join(map(str, functions))}). "
                f"Run `coaxial params apply --connect {self._device}` and reboot the board."
            )
        if self._misreads_battery and self._values.get(_LOW_TIME, RETURN_ON_LOW_TIME) == RETURN_ON_LOW_TIME:
            return (
                f"{_LOW_TIME} is Return, and PX4 takes the simulated battery to have no time left, so it would "
                f"return at lift-off. Run `coaxial params apply --connect {self._device}`."
            )
        if not self.outputs_seen:
            return (
                "PX4 sends no outputs. It keeps HIL off on a link of 5000 bytes/s or less: set this "
                "link's MAV_n_RATE to 92000, or use USB. Failing that, check that pwm_out_sim runs."
            )
        return None
