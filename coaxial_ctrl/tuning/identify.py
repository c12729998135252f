"""An aircraft's parameters from a flight, with a verdict on each channel."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import welch

from coaxial_base.errors import InputError
from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.design.search import VIBRATION_HZ, Vibration
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.air import Air, fit_air
from coaxial_ctrl.tuning.cyclic_fit import HUB_SHARE, effectiveness_matrix, fit_cyclic
from coaxial_ctrl.tuning.estimate import Estimate, Values, values_of
from coaxial_ctrl.tuning.limits import authority, limits_m_s
from coaxial_ctrl.tuning.motor_fit import fit_motors
from coaxial_ctrl.tuning.offsets import cyclic_trim, imu_offset_m, side_force_m, trim_at_rest
from coaxial_ctrl.tuning.recording import Recording
from coaxial_ctrl.tuning.spectra import Bands, Fit, Spectra

CHANNELS = ("roll", "pitch", "yaw", "thrust")
_MIN_FLIGHT_S, _MIN_BANDS, _FAST_HZ = 10.0, 3, 2.0  # slower motion cannot part lag from delay
_GUSTS_HZ = 0.55  # below this, one gust that falls in step with a tone would pass for a misfit
# The fit must be good enough for gains with a margin of 6 dB. benchmarks/fleet.py checks that.
_MIN_R_SQUARED, _MIN_NOISY_R_SQUARED, _MAX_RELATIVE_ERROR = 0.8, 0.5, 0.12
_UNKNOWN_WIND = 0.25  # the fraction by which a wind that nothing measures may have lightened the rotors' load
_HUB_SHARE_ERROR = 0.12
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
    cyclic: dict[str, Estimate]  # as cyclic_fit.py names them; empty if neither axis was found
    motors: dict[str, Estimate]  # as motor_fit.py does
    hover_loads: Array  # clockwise, counter-clockwise
    trim: list[Estimate] | None
    imu_offset_m: list[Estimate] | None  # as it is felt, so with `side_force_m` in the last
    vibration: Vibration
    thrust_curve: float
    known_delay_s: float
    over_link: bool
    side_force_m: float = 0.0
    coasts: bool = False  # the ESCs do not brake
    hover_error: float = _UNKNOWN_WIND  # half the interval of the hover loads, over them
    air: Air | None = None
    blowback_rad_m_s: Estimate | None = None
    limits_m_s: dict[str, Estimate] = field(default_factory=dict)

    def found(self, name: str) -> bool:
        return not self.channels[name].problem

    @property
    def problems(self) -> list[str]:
        return [f"{name}: {channel.problem}" for name, channel in self.channels.items() if channel.problem]

    def as_json(self) -> dict[str, Any]:
        cyclic, motors = values_of(self.cyclic), values_of(self.motors)
        delays_s = [values["delay_s"] for values in (cyclic, motors) if values]
        return {
            "effectiveness_rad_s2": [self.channels[name].effectiveness for name in CHANNELS[:3]],
            "hover_throttle": float(self.hover_loads.mean()),
            "servo_lag_s": cyclic.get("servo_lag_s"),
            "motor_lags_s": [motors.get(f"{motor}_lag_s") for motor in ("clockwise", "counter")],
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
    row, checked = probe % 2, (bands.probe == probe) & bands.held_out & (bands.hz > _GUSTS_HZ)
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


def _motor_lag_s(motors: Values, base: Vehicle) -> float:
    return (motors["clockwise_lag_s"] + motors["counter_lag_s"] if motors else sum(base.rotors.lag_s)) / 2


def identify(flight: Recording, base: Vehicle) -> Identified:
    """For a hover in still air. Raises InputError only if no channel is found."""
    return in_still_air(as_flown(flight, base), flight, base)


def as_flown(flight: Recording, base: Vehicle) -> Identified:
    """The responses at the rotor speed of the excitation."""
    if (flown_s := flight.airborne_s[1] - flight.airborne_s[0]) < _MIN_FLIGHT_S:
        raise InputError(f"too little excitation: only {max(flown_s, 0):.0f} s are excited and in the air. {_EXCITE}")
    spectra, (loads, lift_m_s2) = Spectra(flight), _means(flight)
    quiet = Channel(f"too little excitation: nothing from outside the loop moves it above {_FAST_HZ:g} Hz. {_EXCITE}")
    channels, motors = dict.fromkeys(CHANNELS, quiet), None
    x: dict[str, Estimate] = {}

    bands = Bands(spectra, (2, 3))
    if excited := [probe for probe in (2, 3) if _is_excited(bands, probe)]:
        motors, responses = fit_motors(spectra, bands, base, loads)
        per_load = [motors.values["yaw"] * np.sum(1 / loads), motors.values["thrust"] / loads.mean()]
        channels |= {CHANNELS[p]: _judge(spectra, bands, motors, p, float(per_load[p - 2])) for p in excited}
    bands = Bands(spectra, (0, 1))
    if excited := [probe for probe in (0, 1) if _is_excited(bands, probe)]:
        cyclic, x = fit_cyclic(spectra, bands, base, _motor_lag_s(motors.values if motors else {}, base))
        channels |= {CHANNELS[p]: _judge(spectra, bands, cyclic, p, x[CHANNELS[p]].value) for p in excited}

    roll, pitch, yaw, thrust = (not channel.problem for channel in channels.values())
    if not (roll or pitch or yaw or thrust):
        causes: dict[str, list[str]] = {}
        for name, channel in channels.items():
            causes.setdefault(channel.problem, []).append(name)
        raise InputError("\n".join(f"{', '.join(names)}: {problem}" for problem, names in causes.items()))
    lift = responses(motors.values)[1] if motors and thrust else None
    offset_m = imu_offset_m(spectra, lift) if roll and pitch else None
    return Identified(
        channels,
        x if roll or pitch else {},
        motors.solution.estimates() if motors and (yaw or thrust) else {},
        loads * GRAVITY_M_S2 / lift_m_s2,
        cyclic_trim(flight, effectiveness_matrix(values_of(x))) if roll and pitch else None,
        offset_m,
        _vibration(flight),
        flight.thrust_curve,
        flight.known_delay_s,
        flight.over_link,
        side_force_m(offset_m[2].value - base.imu_offset_m[2], values_of(x)) if offset_m else 0.0,
        bool(motors and responses.coasting),
    )


def in_still_air(flown: Identified, flight: Recording, base: Vehicle) -> Identified:
    """Wind lifts a real rotor, which then turns slower: its cyclic and its yaw are weaker, and its disc lags longer."""
    both_axes = values_of(flown.cyclic) if flown.trim else {}
    imu_down_m = flown.imu_offset_m[2].value if flown.imu_offset_m else 0.0
    if not (air := fit_air(flight, base, both_axes, _motor_lag_s(values_of(flown.motors), base), imu_down_m)):
        return flown
    hover, mean_load = air.thrust.estimates()["hover_load"], float(_means(flight)[0].mean())
    load, error = mean_load / hover.value, hover.relative  # as flown, over that in still air
    scale = 1 + HUB_SHARE * (load - 1) if "roll_lag_s" in flown.cyclic else 1.0
    scale_error = math.hypot(error, _HUB_SHARE_ERROR * (load - 1))

    def corrected(estimates: dict[str, Estimate], factors: dict[str, tuple[float, float]]) -> dict[str, Estimate]:
        known = {name: pair for name, pair in factors.items() if name in estimates}
        return estimates | {name: estimates[name].times(by).widened(fraction=off) for name, (by, off) in known.items()}

    on_cyclic: dict[str, tuple[float, float]] = {}
    speed = math.sqrt(load)
    for axis in CHANNELS[:2]:
        on_cyclic |= dict.fromkeys((axis, f"{axis}_flybar"), (1 / scale, scale_error))
        on_cyclic |= {f"{axis}_damping": (speed / scale, scale_error / 2), f"{axis}_lag_s": (speed, error / 2)}
    on_motors = {"yaw": (1 / load, error)} | dict.fromkeys(("clockwise_kick", "counter_kick"), (1 / speed, error / 2))
    channels = {
        name: channel._replace(effectiveness=channel.effectiveness * factor)
        for (name, channel), factor in zip(flown.channels.items(), (1 / scale, 1 / scale, 1.0, load), strict=True)
    }
    loads, limits, blowback, trim = flown.hover_loads * hover.value / flown.hover_loads.mean(), {}, None, flown.trim
    if air.blowback and air.dashed:
        blowback = air.blowback.estimates()["rad_m_s"].times(1 / scale)
        trim = trim_at_rest(air.blowback, effectiveness_matrix(both_axes))
    if trim:
        off_centre = math.hypot(*(axis.value for axis in trim))
        limits = limits_m_s(air, authority(base, loads, min(both_axes["roll"], both_axes["pitch"]), off_centre))
    return replace(
        flown,
        channels=channels,
        cyclic=corrected(flown.cyclic, on_cyclic),
        motors=corrected(flown.motors, on_motors),
        hover_loads=loads,
        trim=trim,
        hover_error=error,
        air=air,
        blowback_rad_m_s=blowback,
        limits_m_s=limits,
    )
