"""An aircraft's parameters from a flight, with a verdict on each channel."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import welch

from coaxial_base.errors import InputError
from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.design.search import VIBRATION_HZ, Vibration
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning import fits
from coaxial_ctrl.tuning.recording import Recording
from coaxial_ctrl.tuning.spectra import Bands, Fit, Spectra

CHANNELS = ("roll", "pitch", "yaw", "thrust")
_MIN_FLIGHT_S, _MIN_BANDS, _FAST_HZ = 10.0, 3, 2.0  # slower motion cannot part lag from delay
# The fit must be good enough for gains with a margin of 6 dB. benchmarks/unknown_aircraft.py checks that.
_MIN_R_SQUARED, _MIN_NOISY_R_SQUARED, _MAX_RELATIVE_ERROR = 0.8, 0.5, 0.12
_EXCITE = "Fly `coaxial autotune` or `coaxial fly excitation`, or move every stick briskly for 30 s."


class Channel(NamedTuple):
    problem: str  # empty if it was found
    effectiveness: float = math.nan  # acceleration per unit of PX4's normalised torque or throttle
    relative_error: float = math.nan
    r_squared: float = math.nan  # on the part of the flight that was not fitted
    hz: Array = np.zeros(0)
    measured: Complex = np.zeros(0, complex)  # response to the command, in that part
    modelled: Complex = np.zeros(0, complex)


@dataclass(frozen=True)
class Identified:
    channels: dict[str, Channel]
    cyclic: dict[str, float]  # as fits.py names them; empty if neither axis was found
    motors: dict[str, float]
    hover_loads: Array  # clockwise, counter-clockwise; at 1 g
    trim: Array | None
    imu_offset_m: Vec3 | None
    vibration: Vibration
    thrust_curve: float
    known_delay_s: float
    over_link: bool

    def found(self, name: str) -> bool:
        return not self.channels[name].problem

    @property
    def problems(self) -> list[str]:
        return [f"{name}: {channel.problem}" for name, channel in self.channels.items() if channel.problem]

    def as_json(self) -> dict[str, Any]:
        delays_s = [values["delay_s"] for values in (self.cyclic, self.motors) if values]
        return {
            "effectiveness_rad_s2": [self.channels[name].effectiveness for name in CHANNELS[:3]],
            "hover_throttle": float(self.hover_loads.mean()),
            "servo_lag_s": self.cyclic.get("servo_lag_s"),
            "motor_lags_s": [self.motors.get(f"{motor}_lag_s") for motor in ("clockwise", "counter")],
            "delay_ms": 1000 * min(delays_s),
            "delay_includes_link": self.over_link,
            "fits": {
                name: {"r_squared": c.r_squared, "effectiveness_error": c.relative_error, "problem": c.problem or None}
                for name, c in self.channels.items()
            },
        }


def _is_excited(bands: Bands, probe: int) -> bool:
    own = bands.probe == probe
    enough = all(np.sum(own & part) >= _MIN_BANDS for part in (bands.held_out, ~bands.held_out))
    return enough and bool(np.any(own & (bands.hz > _FAST_HZ)))


def _judge(spectra: Spectra, bands: Bands, found: Fit, probe: int, effectiveness: float) -> Channel:
    """On the held-out bands. Each counts alike, or the slow and large ones would hide a wrong lag."""
    row, checked = probe % 2, (bands.probe == probe) & bands.held_out
    measured, modelled, noise = (part[row, checked] for part in (found.measured, found.modelled, found.noise))
    scale = np.abs(measured) ** 2 + (4 * noise) ** 2  # but one that is lost in noise counts less
    total, missed = (float(np.sum(np.abs(part) ** 2 / scale)) for part in (measured, measured - modelled))
    r_squared, by_chance = 1 - missed / total, float(np.sum(noise**2 / scale)) / total
    uncertainty = float(np.median(found.uncertainty[row, (bands.probe == probe) & ~bands.held_out]))
    if r_squared < _MIN_R_SQUARED and 1 - r_squared > 3 * by_chance:
        problem = (
            f"the model does not fit: it explains {max(r_squared, 0):.0%} of the response that it was not fitted to, "
            "and noise is not the cause. Look for a loose link, a reversed or swapped output, or a stalling servo."
        )
    elif r_squared < _MIN_NOISY_R_SQUARED or uncertainty > _MAX_RELATIVE_ERROR:
        problem = (
            f"too little excitation: the response hardly stands out from wind and noise. The fit explains "
            f"{max(r_squared, 0):.0%} of it, and has an uncertainty of {min(uncertainty, 9.99):.0%}. {_EXCITE}"
        )
    else:
        problem = ""
    command = bands.of(spectra.outputs[probe])[0, checked]
    shown = np.abs(command) > 0.2 * np.percentile(np.abs(command), 75)  # the rest only leaked from a tone next door
    responses = measured[shown] / command[shown], modelled[shown] / command[shown]
    return Channel(
        problem, math.nan if problem else effectiveness, uncertainty, r_squared, bands.hz[checked][shown], *responses
    )


def _vibration(flight: Recording) -> Vibration:
    time_s, values = flight.imu
    inside = (time_s >= flight.airborne_s[0]) & (time_s <= flight.airborne_s[1])
    hz, density = welch(values[inside], 1 / np.median(np.diff(time_s[inside])), nperseg=100, axis=0)
    gyro, accelerometer = (2 * np.interp(VIBRATION_HZ, hz, density[:, at : at + 2].mean(axis=1)) for at in (0, 3))
    return Vibration(gyro, accelerometer)


def _means(flight: Recording) -> tuple[Array, float]:
    """The two motors' loads, and the lift."""
    start_s, end_s = flight.airborne_s
    commands, imu = (
        s.values[(s.time_s >= start_s) & (s.time_s <= end_s)].mean(axis=0) for s in (flight.commands, flight.imu)
    )
    return np.array([commands[3] - commands[2], commands[3] + commands[2]]), float(-imu[5])


def identify(flight: Recording, base: Vehicle) -> Identified:
    """Raises InputError only if no channel is found."""
    if (flown_s := flight.airborne_s[1] - flight.airborne_s[0]) < _MIN_FLIGHT_S:
        raise InputError(f"too little excitation: only {max(flown_s, 0):.0f} s are excited and in the air. {_EXCITE}")
    spectra, (loads, lift_m_s2) = Spectra(flight), _means(flight)
    quiet = Channel(f"too little excitation: nothing from outside the loop moves it above {_FAST_HZ:g} Hz. {_EXCITE}")
    channels, cyclic, motors = dict.fromkeys(CHANNELS, quiet), None, None

    bands = Bands(spectra, (0, 1))
    if excited := [probe for probe in (0, 1) if _is_excited(bands, probe)]:
        cyclic = fits.fit_cyclic(spectra, bands, base)
        x = cyclic.values
        sizes = math.hypot(x["roll"], x["pitch_from_roll"]), math.hypot(x["pitch"], x["roll_from_pitch"])
        channels |= {CHANNELS[probe]: _judge(spectra, bands, cyclic, probe, sizes[probe]) for probe in excited}
    bands = Bands(spectra, (2, 3))
    if excited := [probe for probe in (2, 3) if _is_excited(bands, probe)]:
        motors = fits.fit_motors(spectra, bands, base, loads)
        per_load = [motors.values["yaw"] * np.sum(1 / loads), motors.values["thrust"] / loads.mean()]
        channels |= {CHANNELS[p]: _judge(spectra, bands, motors, p, float(per_load[p - 2])) for p in excited}

    roll, pitch, yaw, thrust = (not channel.problem for channel in channels.values())
    if not (roll or pitch or yaw or thrust):
        causes: dict[str, list[str]] = {}
        for name, channel in channels.items():
            causes.setdefault(channel.problem, []).append(name)
        raise InputError("\n".join(f"{', '.join(names)}: {problem}" for problem, names in causes.items()))
    x = cyclic.values if cyclic and (roll or pitch) else {}
    both = np.array([[x["roll"], x["roll_from_pitch"]], [x["pitch_from_roll"], x["pitch"]]]) if roll and pitch else None
    return Identified(
        channels,
        x,
        motors.values if motors and (yaw or thrust) else {},
        loads * GRAVITY_M_S2 / lift_m_s2,
        None if both is None else fits.cyclic_trim(spectra, both),
        None if both is None else fits.imu_offset_m(spectra, motors if thrust else None, loads),
        _vibration(flight),
        flight.thrust_curve,
        flight.known_delay_s,
        flight.over_link,
    )
