"""Preflight's checks of the streams, the delay and the computer that we run on."""

from itertools import pairwise
from statistics import median
from time import perf_counter

from coaxial_base.px4.airframe import RATE_LOOP_HZ
from coaxial_base.units import LOOP_PERIOD_S, ZERO
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import insist_unchanged
from coaxial_ctrl.link.streams import MAX_ROUND_TRIP_S, MIN_IMU_HZ, MIN_ODOMETRY_HZ, LinkQuality, wait_for_full_rate
from coaxial_ctrl.safety.board_checks import TRANSMITTER, hear_transmitter
from coaxial_ctrl.safety.checks import Level, Preflight
from coaxial_ctrl.signals import Law, Reference, State

_GOOD_IMU_HZ = 190  # the slowest that a sound board gives
_MOST_GAPS = 0.02  # we make up for five times as many, but these already show that the board races
_MOST_OVERTAKEN = 0.02  # of the samples; an idle host misses a tenth of that
_FASTER_LINK = (
    "Use USB, Ethernet or 921600 baud or more, and set this link's MAV_n_RATE to 92000 or more. "
    "On three wires, set its MAV_n_FLOW_CTRL to 0."
)


def check_link(result: Preflight, link: Link, vehicle: Vehicle, quality: LinkQuality) -> None:
    _check_imu(result, quality)
    result.add("estimate stream", quality.odometry_hz >= MIN_ODOMETRY_HZ, f"{quality.odometry_hz:.0f} Hz", _FASTER_LINK)
    if quality.round_trip_s is None or quality.worst_round_trip_s is None:
        result.add("round trip", False, "no answer to TIMESYNC", "Check the link both ways.")
    else:
        detail = f"{quality.round_trip_s * 1000:.1f} ms, at worst {quality.worst_round_trip_s * 1000:.1f} ms"
        cure = "Use a wire, not a radio, and set a USB adapter to low latency."
        result.add("round trip", quality.round_trip_s <= MAX_ROUND_TRIP_S, detail, cure)
    given_ms, measured_s = vehicle.control.delay_ms, quality.loop_delay_s
    result.delay_s = measured_s if given_ms is None else given_ms / 1000
    if measured_s > result.delay_s + 0.01:
        detail = f"measured {measured_s * 1000:.0f} ms, but the vehicle file says {given_ms:g}"
        result.add("delay", False, detail, "Correct or delete control.delay_ms.")
    systems = sorted({*link.autopilots, *link.strangers.values()})
    if len(systems) > 1 and not link.chosen:
        detail = f"systems {', '.join(map(str, systems))} share this link"
        result.add("autopilots", False, detail, "Choose one with --system.")
    for (host, port), system in link.strangers.items():
        if system == link.system:
            detail = f"another at {host}:{port} is system {system} too, and is ignored; this is {result.identity}"
            result.add("autopilots", False, detail, "Stop one, or give each its own MAV_SYS_ID.", "warning")


def _check_imu(result: Preflight, quality: LinkQuality) -> None:
    """The rate alone hides gaps, as an IMU at 222 Hz that loses a tenth gives 200."""
    result.imu_hz, detail, cure = quality.imu_hz, f"{quality.imu_hz:.0f} Hz", _FASTER_LINK
    if quality.gaps:
        detail += f", with a gap before {quality.gaps:.1%} of the samples"
    if result.parameters.get("IMU_GYRO_RATEMAX", 0) > RATE_LOOP_HZ:
        cure = f"Set IMU_GYRO_RATEMAX to {RATE_LOOP_HZ}, as `coaxial params apply` does, and reboot."
    elif quality.gaps > _MOST_GAPS:
        cure = f"If IMU_GYRO_RATEMAX has just been set to {RATE_LOOP_HZ}, reboot. {cure}"
    level: Level = "failed" if quality.imu_hz < MIN_IMU_HZ else "warning"
    result.add("IMU stream", quality.imu_hz >= _GOOD_IMU_HZ and quality.gaps <= _MOST_GAPS, detail, cure, level)


def check_host(result: Preflight, quality: LinkQuality, granted: str) -> None:
    """A tick on a loop that has just woken takes about ten times a warm control step."""
    step_s = 0.0
    if result.gains:
        controller = Controller(tuning_for(result.vehicle, Law.INDI_SYNC, result.gains), result.delay_s)
        hover, times_s = Reference(ZERO, ZERO, ZERO, ZERO, ZERO, 0.0, 0.0, True), [perf_counter()]
        for tick in range(40):
            controller.step(State(tick * LOOP_PERIOD_S, ZERO, ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, ZERO), hover)
            times_s.append(perf_counter())
        step_s = median(after - before for before, after in pairwise(times_s))
    detail = (
        f"at {granted} it woke too late for {quality.overtaken:.1%} of the samples; a step takes {step_s * 1e6:.0f} us"
    )
    cure = "Stop other programs, allow real-time priority, or install the compiled wheel."
    result.add("host", quality.overtaken <= _MOST_OVERTAKEN and 10 * step_s < LOOP_PERIOD_S, detail, cure, "warning")


def check_again(result: Preflight, link: Link) -> None:
    """What may have changed while the user was asked."""
    imu_hz = wait_for_full_rate(link, max(0.95 * result.imu_hz, MIN_IMU_HZ))
    result.add("IMU stream", imu_hz >= MIN_IMU_HZ, f"{imu_hz:.0f} Hz of 200 after the prompt", _FASTER_LINK)
    if any(check[:2] == (TRANSMITTER, "ok") for check in result.checks):
        result.add(TRANSMITTER, hear_transmitter(link) is not None, "looked for again", "Switch it on again.")
    result.insist()
    insist_unchanged(link, result.identity)
    link.insist_disarmed()  # before even an idle setpoint goes out
