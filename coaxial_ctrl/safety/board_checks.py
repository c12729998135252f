"""Preflight's checks of what only a real flight controller has: pins, a pilot, and a past on the bench."""

from math import hypot

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.px4.outputs import FAST_HZ, Board, bank_of, live_outputs, locks_outputs_in_hitl, wired
from coaxial_base.vehicle import Servos, Vehicle
from coaxial_ctrl.bench.bench_switch import leftovers
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.sticks import as_throttle, read_channels
from coaxial_ctrl.link.streams import set_rate
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.checks import Preflight

TRANSMITTER = "transmitter"
_SLOTS = [f"COM_FLTMODE{slot}" for slot in range(1, 7)]
_PILOTED = {0, 1, 2, 8, 9, 16}  # Manual, Altitude, Position, Stabilized, Position Slow, Altitude Cruise
_JOYSTICK_ONLY, _STICKS_OFF, _OFFBOARD_EXCEPTED = 1, 4, 4
_GPS_DELAYS = ("EKF2_GPS_DELAY", "SENS_GPS0_DELAY")
_TIME_LEFT = ("RTL_TIME_MARGIN", "BAT1_CAPACITY")  # without a capacity, PX4 reckons no time left at all
READ = ["COM_RC_IN_MODE", "COM_RCL_EXCEPT", "RC_MAP_KILL_SW", "RC_MAP_FLTMODE", "RC_MAP_FLTM_BTN", *_SLOTS, "SYS_HITL"]
_OFF_CENTRE = 0.2  # of half the throttle's travel; within this, Position mode about holds its height
_FROM_THE_BENCH = "Left from a bench? Run `coaxial params flight`"


def check_bench(result: Preflight, board: Board) -> None:
    if (live := live_outputs(board.values)) and not locks_outputs_in_hitl(
        result.identity.version, result.identity.released
    ):
        detail = f"this firmware drives {', '.join(live)} in HITL too, so real rotors would turn"
        result.add("real outputs", False, detail, "Run `coaxial params bench`.")


def check_aircraft(result: Preflight, link: Link, board: Board, sticks_fly: bool = False) -> None:
    result.parameters |= read_parameters(link, [*READ, *_GPS_DELAYS, "GPS_1_CONFIG", "RC_MAP_THROTTLE", *_TIME_LEFT])
    _check_pins(result, board)
    check_way_out(result, link, sticks_fly)
    _check_leftovers(result, link)


def _check_pins(result: Preflight, board: Board) -> None:
    vehicle = result.vehicle
    bank, pins = bank_of(vehicle), [pin for pin, _ in wired(vehicle)]
    if unread := [str(pin) for pin in pins if f"{bank}_DIS{pin}" not in board.values]:
        detail = f"the pulses of pins {', '.join(unread)} cannot be read"
        result.add("outputs", False, detail, "Check in QGroundControl that the motors stop when disarmed.", "warning")
    rates_hz = [board.values.get(board.timers.get(pin, "")) for pin in pins]
    if None in rates_hz:
        cure = "Set the servos' rate in QGroundControl, and name it as servos.frame_hz."
        result.add("timers", False, "the board does not say which pins share one", cure, "warning")
        return
    timers = [board.timers[pin] for pin in pins]
    if shared := [timer for timer in timers[:2] if timer in timers[2:]]:
        free = ", ".join(str(pin) for pin, timer in board.timers.items() if timer not in timers[:2])
        cure = f"Move the servos to pins of another timer ({free}), and name them under `wiring`."
        result.add("timers", False, f"a motor and a servo share {shared[0]}, and so one rate", cure, "warning")
    result.vehicle = _with_frames(vehicle, [float(hz or 0) for hz in rates_hz])


def _with_frames(vehicle: Vehicle, rates_hz: list[float]) -> Vehicle:
    """A delay that was identified without naming the frame has the frame in it already."""
    servos, servos_hz, motors_hz = vehicle.servos or Servos(), tuple(rates_hz[2:]), min(rates_hz[:2])
    known = vehicle.per_servo(servos.frame_hz) == servos_hz if servos.frame_hz else any(servos.delay_s)
    if not known and min(servos_hz) >= 20:
        vehicle = vehicle.model_copy(update={"servos": servos.model_copy(update={"frame_hz": servos_hz})})
    if 20 <= motors_hz < FAST_HZ and not vehicle.rotors.delay_s:
        vehicle = vehicle.model_copy(update={"rotors": vehicle.rotors.model_copy(update={"delay_s": 0.5 / motors_hz})})
    return vehicle


def has_transmitter(link: Link) -> bool:
    """As of PX4's last report."""
    status = link.telemetry.latest.get(mav.MAVLINK_MSG_ID_SYS_STATUS)
    good = status.onboard_control_sensors_present & status.onboard_control_sensors_health if status else 0
    return bool(good & mav.MAV_SYS_STATUS_SENSOR_RC_RECEIVER)


def hear_transmitter(link: Link) -> Message | None:
    """Fresh channels that PX4 itself takes for good. A receiver in failsafe goes on sending its last ones."""
    latest, channels, status = link.telemetry.latest, mav.MAVLINK_MSG_ID_RC_CHANNELS, mav.MAVLINK_MSG_ID_SYS_STATUS
    set_rate(link, channels, 10)
    latest.pop(channels, None)
    latest.pop(status, None)

    def live() -> bool:
        return bool(channels in latest and latest[channels].chancount and has_transmitter(link))

    return latest[channels] if link.wait(live, 2.0) else None


def check_way_out(result: Preflight, link: Link, sticks_fly: bool = False) -> None:
    values, channels = result.parameters, hear_transmitter(link)

    def warn_unless(name: str, ok: object, good: str, bad: str, cure: str) -> None:
        result.add(name, bool(ok), good if ok else bad, cure, "warning")

    def pulse_us(name: str) -> int | None:
        number = int(values.get(name, 0))
        if channels and 0 < number <= min(channels.chancount, 18):
            return int(getattr(channels, f"chan{number}_raw"))
        return 1500 if number and not channels else None

    if values.get("COM_RC_IN_MODE") == _STICKS_OFF:
        result.add("COM_RC_IN_MODE", False, "is 4, so no pilot can take over", f"Set it to 0. {_FROM_THE_BENCH}.")
    elif values.get("COM_RC_IN_MODE") == _JOYSTICK_ONLY:
        result.add("COM_RC_IN_MODE", False, "is 1, so the transmitter is ignored", "Set it to 0.", "warning")
    missed = "none is heard, so nobody can take over, and PX4 will never miss it"
    warn_unless(TRANSMITTER, channels, "live", missed, "Switch it on before arming.")
    assign = "Assign one on QGroundControl's Flight Modes page."
    warn_unless("kill switch", pulse_us("RC_MAP_KILL_SW") is not None, "assigned", "is on no channel", assign)
    mode_us, buttons = pulse_us("RC_MAP_FLTMODE"), values.get("RC_MAP_FLTM_BTN")
    piloted = {slot for slot, name in enumerate(_SLOTS) if values.get(name) in _PILOTED}
    usable = piloted and (mode_us is not None or buttons)
    warn_unless("mode switch", usable, "assigned", "none leads to a mode that the pilot flies", assign)
    if usable and channels and mode_us is not None and piloted == {_slot_at(link, result, mode_us)}:
        detail = "stands at its only piloted mode, and PX4 acts only on a change"
        result.add("mode switch", False, detail, "Move it to another position before arming.", "warning")
    if channels and not sticks_fly and (throttle_us := pulse_us("RC_MAP_THROTTLE")) is not None:
        throttle = as_throttle(*read_channels(link, [int(values["RC_MAP_THROTTLE"])])).read(throttle_us)
        off = f"is at {(throttle + 1) / 2:.0%}, so a take-over would not hold the height, and moving it takes over"
        warn_unless("throttle stick", abs(throttle) <= _OFF_CENTRE, "centred", off, "Centre it before arming.")
    if int(values.get("COM_RCL_EXCEPT", 0)) & _OFFBOARD_EXCEPTED:
        result.add("COM_RCL_EXCEPT", False, "lets Offboard fly on without a pilot", "Clear that bit (4).", "warning")


def _slot_at(link: Link, result: Preflight, pulse_us: int) -> int:
    (channel,) = read_channels(link, [int(result.parameters["RC_MAP_FLTMODE"])])
    return mode_slot(channel.read(pulse_us))


def mode_slot(position: float) -> int:
    """From 0 to 5, as PX4 divides a channel that goes from -1 to 1."""
    return min(int((position + 1.05) / 2.1 * 6 + 0.246), 5)


def _check_leftovers(result: Preflight, link: Link) -> None:
    values, cure = result.parameters, f"{_FROM_THE_BENCH}."
    found = {name: "is 0, which suits only a simulated GPS" for name in _GPS_DELAYS if values.get(name) == 0}
    if values.get("SYS_HITL"):
        found["SYS_HITL"] = "is set, so the next boot has no real sensors"
    if values.get("RTL_TIME_MARGIN", 0) < 0 < values.get("BAT1_CAPACITY", 0):
        found["RTL_TIME_MARGIN"] = "is negative, so PX4 never finds the battery too low for the way home"
    heard = link.telemetry.receivers.report is not None
    if values.get("GPS_1_CONFIG") == 0 and values.get("EKF2_GPS_CTRL") and not heard:
        found["GPS_1_CONFIG"] = "is 0, as every boot in HITL leaves it, so the GPS is off"
    for name, actual, saved, _ in leftovers(link, result.identity):
        found.setdefault(name, f"is {actual:g}, and was {saved:g} before the bench")
    for name, detail in found.items():
        result.add(name, False, detail, cure, "warning")


def check_px4_fence(result: Preflight, plan: Plan) -> None:
    places = [stage.leg.end_ned_m for stage in plan.aloft]
    reaches = (
        ("GF_MAX_HOR_DIST", "radius", max(hypot(north_m, east_m) for north_m, east_m, _ in places)),
        ("GF_MAX_VER_DIST", "ceiling", max(-down_m for _, _, down_m in places)),
    )
    for name, key, reach_m in reaches:
        if 0 < result.parameters.get(name, 0) <= reach_m:
            detail = f"is {result.parameters[name]:g} m, so PX4 will end a mission that reaches {reach_m:.0f} m"
            result.add(
                name, False, detail, f"Raise safety.px4_fence_{key}_m, and run `coaxial params apply`.", "warning"
            )
