"""A simulated autopilot that poses as a flight controller on an aircraft.

What a desktop build lacks is played here after PX4 v1.15's source: the pins' pulses and timers with the changes that
PWMOut.cpp makes to them, the pin layout on its FTP server, and what rcS does at a boot in HITL.
"""

import json
import lzma
import re
import struct

from support import edited, raw

from coaxial_base.mavlink.messages import Decoder, encoder, mav, pack_parameter, unpack_parameter
from sim_bridge.builtin.port import BuiltInPort

FMU_TIMERS, IO_TIMERS = ([1, 2, 3, 4], [5, 6], [7, 8]), ([1, 2], [3, 4], [5, 6, 7, 8])
SWITCHES = {"RC_MAP_FLTMODE": 5, "RC_MAP_KILL_SW": 6, "COM_FLTMODE1": 1, "COM_FLTMODE4": 2, "COM_FLTMODE6": 4}
# A board's defaults, where SITL or our airframe has others.
DEFAULTS = {"COM_RC_IN_MODE": 3, "COM_RC_OVERRIDE": 1, "MAN_OVERRIDE_SPD": 1.0, "COM_LOW_BAT_ACT": 0}
DEFAULTS |= {"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 0, "MC_ROLLRATE_D": 0.003, "COM_FAIL_ACT_T": 5.0}
_ONLY_IN_PX4 = {"GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0, "NAV_RCL_ACT": 2, "SYS_HITL": 0}
_ONLY_IN_PX4 |= {"MAN_ARM_GESTURE": 1, "RC_MAP_ARM_SW": 0, "SENS_BOARD_ROT": 8, "EKF2_GPS_CTRL": 7, "PWM_MAIN_REV": 0}
_ONLY_IN_PX4 |= {f"SENS_BOARD_{axis}_OFF": 0.5 for axis in "XYZ"} | {"EKF2_GPS_DELAY": 110.0, "SENS_GPS0_DELAY": 110}


class Board:
    def __init__(self, port, timers=IO_TIMERS, version=(1, 15, 4), **values):
        self.port, self.now_s, self.timers, self.version = port, port.now_s, timers, version
        self.built_in = isinstance(port, BuiltInPort)
        self.values = port.autopilot.parameters if self.built_in else {}
        pulses = {"DIS": 1000, "FAIL": -1, "MIN": 1000, "MAX": 2000}
        self.values |= {f"PWM_MAIN_{key}{pin}": value for key, value in pulses.items() for pin in range(1, 9)}
        self.values |= {f"PWM_MAIN_TIM{timer}": 400 for timer in range(3)} | {"GPS_1_CONFIG": 201}
        if self.built_in:
            self.values |= {f"{bank}_FUNC{pin}": 0 for bank in ("PWM_MAIN", "HIL_ACT") for pin in range(1, 9)}
            self.values |= _ONLY_IN_PX4 | DEFAULTS | SWITCHES
        self.values |= values
        for name in [name for name, value in values.items() if value is None]:
            del self.values[name]
        self.hitl, self.reboots, self.written, self.confirms_reboot = False, 0, [], True
        self.sticks = {}  # by channel, -1..1; None while the transmitter is off
        self.system, self.each_poll, self.change = 1, lambda: None, raw
        self._replies, self._in, self._out, self._sticks_due_s = [], Decoder(), Decoder(), 0.0
        self._send, self._radio = encoder(self._replies.append, 1, 1), encoder(port.send, 255, 190)

    def close(self):
        """It outlives each command."""

    def send(self, data):
        for m in self._out.feed(data):
            if not getattr(self, f"_{m.get_type().lower()}", lambda _: False)(m):
                self.port.send(raw(m))

    def receive(self, timeout_s):
        self.each_poll()
        if self.sticks is not None and self.now_s() >= self._sticks_due_s:
            self._sticks_due_s, positions = self.now_s() + 0.02, {6: -1} | self.sticks
            pulses = [round(1500 + 500 * positions.get(channel, 0)) for channel in range(1, 9)]
            self._radio.rc_channels_override_send(self.system, 1, *pulses)
        theirs = self._in.feed(self.port.receive(0.0 if self._replies else min(timeout_s, 0.02)))
        data = b"".join([*self._replies, *map(self._dressed, theirs)])
        self._replies.clear()
        return data

    def _dressed(self, m):
        if m.get_type() == "AUTOPILOT_VERSION":
            number = int.from_bytes([*self.version, 255]) if self.built_in else m.flight_sw_version
            return edited(m, uid2=bytes(range(18)), uid=12345, flight_sw_version=number)
        if m.get_type() == "HEARTBEAT" and m.get_srcComponent() == 1:
            self.system = self._send.srcSystem = m.get_srcSystem()
            hitl = mav.MAV_MODE_FLAG_HIL_ENABLED * self.hitl
            return edited(m, autopilot=mav.MAV_AUTOPILOT_PX4, base_mode=m.base_mode | hitl)
        return self.change(m)

    def _tell(self, name):
        value, index = self.values[name], list(self.values).index(name)
        kind = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
        pack_parameter(
            self._send, self._send.param_value_encode(name.encode(), 0, kind, len(self.values), index), value
        )
        return True

    def _param_request_read(self, m):
        return not self.built_in and m.param_id in self.values and self._tell(m.param_id)

    def _param_request_list(self, _):
        return all(map(self._tell, self.values))

    def _param_set(self, m):
        name, value = m.param_id, unpack_parameter(m)
        self.written.append((name, value))
        if (found := re.fullmatch(r"PWM_MAIN_FUNC(\d)", name)) and not self.values.get(name):
            if value // 100 == 1:
                self.values |= {f"PWM_MAIN_MIN{found[1]}": 1100, f"PWM_MAIN_MAX{found[1]}": 1900}
            elif value // 100 == 2:
                self.values[f"PWM_MAIN_DIS{found[1]}"] = 1500
        if self.built_in or name not in self.values:
            return False
        self.values[name] = value
        return self._tell(name)

    def _command_long(self, m):
        if m.command == mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
            self.reboots, self.hitl = self.reboots + 1, bool(self.values.get("SYS_HITL"))
            self.rebooted_s = self.now_s()
            self.values |= {"GPS_1_CONFIG": 0} if self.hitl else {}
            if self.confirms_reboot:
                self._send.command_ack_send(m.command, mav.MAV_RESULT_ACCEPTED)
        return m.command == mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN

    def _file_transfer_protocol(self, m):
        sequence, _, opcode, size, *_, offset = struct.unpack_from("<HBBBBBBI", bytes(m.payload))
        if opcode == 4:
            self._serving = b"actuators.json" in bytes(m.payload)
        if not self._serving:
            return False
        groups = [
            {"channels": [{"param-index": pin} for pin in pins], "parameters": [{"name": f"PWM_MAIN_TIM{timer}"}]}
            for timer, pins in enumerate(self.timers or ())
        ]
        file = lzma.compress(json.dumps({"outputs_v1": [{"subgroups": groups}]}).encode())
        data = struct.pack("<I", len(file)) if opcode == 4 else file[offset : offset + size]
        head = struct.pack("<HBBBBBBI", sequence + 1, 0, 128 if self.timers else 129, len(data), opcode, 0, 0, offset)
        self._send.file_transfer_protocol_send(0, 0, 0, (head + data).ljust(251, b"\0"))
        return True
