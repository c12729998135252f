"""Each learnt parameter with its interval, for the terminal, the page and `--json`.

A fit knows only its own scatter. What it cannot see is added here: the model's errors, and what the guess has wrong.
Those allowances come from generated aircraft whose truth is known: benchmarks/fleet.py.
"""

from collections.abc import Iterator
from math import degrees, isfinite, sin
from typing import Any, NamedTuple

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.tuning.cyclic_fit import AXES
from coaxial_ctrl.tuning.estimate import Estimate
from coaxial_ctrl.tuning.identify import Identified
from coaxial_ctrl.tuning.limits import SAFE_SIDE

_MODEL = 0.09  # of any figure of size
_INERTIA_RATIO = 0.12  # by which the pitch inertia over the roll inertia may differ from the guess's
_LAG_S, _DELAY_S = 0.002, 0.003  # about half a sample
_BATTERY = 0.2  # a sagging battery takes up to this fraction of the thrust that a full one would give at rest
_SIDE_FORCE_M = 0.04  # a disc's side force looks like an IMU that is up to this much higher
_LIMITS = {
    "fastest_climb_m_s": "Fastest climb",
    "fastest_airspeed_m_s": "Fastest airspeed",
    "strongest_wind_m_s": "Strongest mean wind",
}


class Parameter(NamedTuple):
    key: str  # with its unit
    label: str
    unit: str
    estimate: Estimate


def learnt_parameters(found: Identified, vehicle: Vehicle) -> list[Parameter]:
    """For a hover in still air. Pairs of rotors are upper and lower."""
    parts = _of_cyclic(found), _of_motors(found, vehicle), _of_offsets(found), _of_air(found, vehicle)
    return [parameter for part in parts for parameter in part if isfinite(parameter.estimate.high)]


def _of_cyclic(found: Identified) -> Iterator[Parameter]:
    if not (x := found.cyclic):
        return
    for axis in filter(found.found, AXES):
        name, phase = axis.capitalize(), x[f"{axis}_phase_rad"]
        size = x[axis].widened(fraction=_MODEL).widened(fraction=_INERTIA_RATIO * sin(phase.value) ** 2)
        yield Parameter(f"{axis}_effectiveness_rad_s2", f"{name} control effectiveness", "rad/s2", size)
        phase = phase.widened(0.02).widened(_INERTIA_RATIO * sin(2 * phase.value) / 2)
        yield Parameter(f"{axis}_phase_deg", f"{name} swashplate phase", "deg", phase.times(degrees(1)))
        if lag := x.get(f"{axis}_lag_s"):
            yield _in_ms(f"{axis}_disc_lag_ms", f"{name} disc lag", lag.widened(_LAG_S, _MODEL))
            damping = x[f"{axis}_damping"].widened(0.4, _MODEL).at_least(0)
            yield Parameter(f"{axis}_damping_1_s", f"{name} rate damping", "/s", damping)
        if flybar := x.get(f"{axis}_flybar"):
            yield Parameter(f"{axis}_flybar_1_s2", f"{name} flybar stiffness", "/s2", flybar.widened(4.0, _MODEL))
    if rate := x.get("flybar_1_s"):
        low, high = (1 / max(end, 0.1) for end in reversed(rate.widened(0.3)[1:3]))
        yield Parameter("flybar_lag_s", "Flybar lag", "s", Estimate(1 / rate.value, low, high, rate.on_bound))
    yield _in_ms("servo_lag_ms", "Servo lag", x["servo_lag_s"].widened(_LAG_S))
    delay = x["delay_s"].plus(-found.known_delay_s).widened(_DELAY_S)
    yield _in_ms("servo_delay_ms", "Servo delay, with half a frame", delay)
    play = x["backlash"].widened(0.004, 0.4).at_least(0).times(100)
    yield Parameter("servo_play_percent", "Servo play", "% of full cyclic", play)


def _of_motors(found: Identified, vehicle: Vehicle) -> Iterator[Parameter]:
    if not (x := found.motors):
        return
    motors = ("clockwise", "counter")[:: 1 if vehicle.rotors.upper_spin == "clockwise" else -1]
    for rotor, motor in zip(("upper", "lower"), motors, strict=True):
        lag = x[f"{motor}_lag_s"].widened(_LAG_S, _MODEL)
        yield _in_ms(f"{rotor}_motor_lag_ms", f"{rotor.capitalize()} motor lag", lag)
    yield _in_ms("motor_delay_ms", "Motor delay", x["delay_s"].plus(-found.known_delay_s).widened(_DELAY_S))
    if found.found("yaw"):
        yaw = x["yaw"].times(float(sum(1 / found.hover_loads))).widened(fraction=_MODEL)
        yaw = yaw._replace(high=yaw.high / (1 - _BATTERY))
        yield Parameter("yaw_effectiveness_rad_s2", "Yaw control effectiveness", "rad/s2", yaw)
    throttle = Estimate.around(sum(vehicle.hover_loads) / 2, 0.0).widened(fraction=found.hover_error)
    yield Parameter("hover_throttle", "Hover throttle", "", throttle._replace(low=throttle.low * (1 - _BATTERY)))
    loads = vehicle.hover_loads
    trim = Estimate.around(100 * (loads[1] - loads[0]) / sum(loads), 0.5)
    yield Parameter("yaw_trim_percent", "Yaw trim, to the lower rotor", "% of the throttle", trim)


def _of_offsets(found: Identified) -> Iterator[Parameter]:
    for axis, trim in zip(AXES, found.trim or (), strict=False):
        trim = trim.widened(0.01, _MODEL).times(100)
        yield Parameter(f"{axis}_trim_percent", f"{axis.capitalize()} trim", "% of full cyclic", trim)
    for way, offset in zip(("forward", "right", "down"), found.imu_offset_m or (), strict=False):
        offset = offset.widened(0.004)
        if way == "down":  # the side force's share is only likely, so the interval also holds none of it
            felt = offset._replace(high=offset.high + _SIDE_FORCE_M * ("roll_lag_s" in found.cyclic))
            offset = offset.plus(-found.side_force_m).spanning([felt])
        yield Parameter(f"imu_{way}_m", f"IMU offset, {way}", "m", offset)


def _of_air(found: Identified, vehicle: Vehicle) -> Iterator[Parameter]:
    if (air := found.air) and air.dashed:
        drag = air.drag.estimates()
        linear = drag["linear_1_s"].widened(0.03, _MODEL).at_least(0).times(vehicle.mass_kg)
        yield Parameter("rotor_drag_n_s_m", "Rotor drag", "N s/m", linear)
        area = drag["square_1_m"].widened(0.002, _MODEL).at_least(0).times(2 * vehicle.mass_kg / vehicle.air_kg_m3)
        yield Parameter("drag_area_m2", "Drag area", "m2", area)
    if blowback := found.blowback_rad_m_s:
        yield Parameter("blowback_rad_m_s", "Blowback", "rad/s2 for each m/s", blowback.widened(0.3, 0.3))
    for key, limit in found.limits_m_s.items():
        yield Parameter(key, _LIMITS[key], "m/s", Estimate.around(SAFE_SIDE * limit.value, 0.0).spanning([limit]))


def _in_ms(key: str, label: str, seconds: Estimate) -> Parameter:
    return Parameter(key, label, "ms", seconds.at_least(0).times(1000))


def parameter_rows(parameters: list[Parameter]) -> list[tuple[str, ...]]:
    def row(parameter: Parameter) -> tuple[str, ...]:
        value, low, high, on_bound = parameter.estimate
        form = f"z.{next((places for places in range(4) if high - low >= 4 * 10**-places), 4)}f"
        interval = f"{low:{form}} to {high:{form}}" + ", on a bound" * on_bound
        return parameter.label, f"{value:{form}} {parameter.unit}".strip(), interval

    return [("Parameter", "Learnt", "Interval"), *map(row, parameters)]


def remarks(found: Identified) -> list[str]:
    """What the table leaves out."""
    said = ["Its ESCs do not brake. If they have active braking, turn it on and tune again."] * found.coasts
    if found.cyclic and "flybar_1_s" not in found.cyclic:
        said.append(f"It shows no {'flybar' if 'roll_lag_s' in found.cyclic else 'disc lag, rate damping or flybar'}.")
    return said


def bound_warnings(parameters: list[Parameter]) -> list[str]:
    return [
        f"{parameter.label} sits on a bound of the fit, so its interval may not hold the true value. "
        "Check the guess's mass and size, and the linkage."
        for parameter in parameters
        if parameter.estimate.on_bound
    ]


def as_json(parameters: list[Parameter]) -> dict[str, Any]:
    return {parameter.key: parameter.estimate._asdict() for parameter in parameters}
