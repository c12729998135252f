"""What was identified, as the keys of a vehicle file. A flight shows only ratios, so mass and inertia stay."""

import math
from typing import Any

import numpy as np

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Disc, LearntOn, Vehicle
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.design.search import VIBRATION_HZ, Vibration
from coaxial_ctrl.tuning.cyclic_fit import effectiveness_matrix
from coaxial_ctrl.tuning.estimate import values_of
from coaxial_ctrl.tuning.identify import Identified
from coaxial_ctrl.tuning.limits import SAFE_SIDE
from coaxial_ctrl.tuning.motor_fit import OTHER_CURVE

Keys = dict[str, Any]
_LEAST_DELAY_S, _LEAST_PHASE_DEG, _LEAST_OFFSET_M = 0.002, 1.0, 0.005  # less is within the fit's uncertainty
_ALIKE_LAGS = 1.15  # two disc lags within this factor are written as one
_SLOW_SERVO_1_S = 9.0  # full cyclic in a ninth of a second
_NOTCH_BELOW_HZ = 56.0  # the low-passes see to faster tones
_NOTCH_WIDTH = 0.15  # as far as the rotors' speed moves with the throttle
_NOTCH_POWER = 0.3  # of all the vibration; for less, its phase lag is not worth it


def identified_vehicle(base: Vehicle, found: Identified) -> Keys:
    """A channel that was not found keeps the base's parameters."""
    keys = base.model_dump(mode="json", exclude_none=True, exclude={"learnt_on", "gains", "sync_gains", "px4_gains"})
    keys["name"] = f"{base.name.removesuffix(', identified')}, identified"
    keys["control"].pop("delay_ms", None)  # preflight measures it on the day
    keys["control"]["notches_hz"] = _notches_hz(found.vibration)
    if found.cyclic:
        _put_cyclic(keys, base, found)
    if found.motors:
        _put_motors(keys["rotors"], base, found)
    if found.imu_offset_m:
        offsets_m = np.subtract([offset.value for offset in found.imu_offset_m], [0.0, 0.0, found.side_force_m])
        keys["imu_offset_m"] = (offsets_m * (np.abs(offsets_m) > _LEAST_OFFSET_M)).tolist()
        keys["swashplate"]["side_force_m"] = found.side_force_m
    _put_air(keys, base, found)
    return rounded(keys)  # type: ignore[no-any-return]


def marked(keys: Keys, learnt_on: LearntOn) -> Keys:
    """With `learnt_on` under the name, where a reader sees it."""
    first = {"version": keys["version"], "name": keys["name"], "learnt_on": learnt_on}
    return first | {key: value for key, value in keys.items() if key not in first}


def rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    return float(f"{value:.5g}") + 0.0 if isinstance(value, float) else value


def _notches_hz(vibration: Vibration) -> list[float]:
    """One, where a slow rotor's tone stands out. The low-passes see to faster ones."""
    power, slow_hz = vibration.gyro_rad2_s2, VIBRATION_HZ[(VIBRATION_HZ >= 24) & (VIBRATION_HZ < _NOTCH_BELOW_HZ)]
    fractions = [
        power[np.abs(VIBRATION_HZ / hz - 1) <= _NOTCH_WIDTH].mean() / np.median(power[VIBRATION_HZ < 70])
        for hz in slow_hz
    ]
    centre_hz = slow_hz[np.argmax(fractions)]
    near = np.abs(VIBRATION_HZ / centre_hz - 1) <= _NOTCH_WIDTH
    worth_it = power[near].sum() > max(_NOTCH_POWER * power.sum(), 0.02**2) and max(fractions) > 2
    return [round(float(np.average(VIBRATION_HZ[near], weights=power[near])), 1)] if worth_it else []


def _own_delay_s(fitted_s: float, found: Identified) -> float:
    return fitted_s - found.known_delay_s if fitted_s - found.known_delay_s > _LEAST_DELAY_S else 0.0


def _put_cyclic(keys: Keys, base: Vehicle, found: Identified) -> None:
    x, plate, (ix, iy, _) = values_of(found.cyclic), keys["swashplate"], base.inertia_kg_m2
    (roll, roll_from_pitch), (pitch_from_roll, pitch) = effectiveness_matrix(x).tolist()
    # Each input's moment, along its own axis and a quarter turn clockwise from it.
    columns = (ix * roll, iy * pitch_from_roll), (iy * pitch, -ix * roll_from_pitch)
    for axis, (along, across) in enumerate(columns):
        if found.found(("roll", "pitch")[axis]):
            phase_deg = math.degrees(math.atan2(across, along))
            plate["moment_n_m"][axis] = math.hypot(along, across)
            plate["phase_deg"][axis] = phase_deg * (abs(phase_deg) > _LEAST_PHASE_DEG)
    plate["lag_s"] = x["servo_lag_s"]
    if "max_rate_deg_s" not in base.swashplate.model_fields_set:  # a safe excitation is too gentle to show it
        plate["max_rate_deg_s"] = _SLOW_SERVO_1_S * base.swashplate.max_angle_deg

    servos = {key: value for key, value in keys.get("servos", {}).items() if key != "lag_s"}
    frame_s = 0.5 / float(np.mean(servos["frame_hz"])) if "frame_hz" in servos else 0.0
    servos["delay_s"] = _own_delay_s(x["delay_s"] - frame_s, found)
    servos["play"] = round(x["backlash"], 3)
    if found.trim is not None:  # that of the centre of mass looks just the same, so it is in here too
        trim = [axis.value for axis in found.trim]
        servos["trim"] = [round(float(np.dot(arms, trim)), 3) for arms in AircraftModel(base).servo_arms]
        keys["centre_of_mass_m"] = [0.0, 0.0]
    keys["servos"] = servos

    disc = {key: value for key, value in keys.pop("disc", {}).items() if key != "bar"}
    if "roll_lag_s" in x:
        lags_s = [x["roll_lag_s"], x["pitch_lag_s"]]
        disc["lag_s"] = math.sqrt(math.prod(lags_s)) if max(lags_s) < _ALIKE_LAGS * min(lags_s) else lags_s
        disc["damping_n_m_s"] = [ix * x["roll_damping"], iy * x["pitch_damping"]]
        if "flybar_1_s" in x:
            disc["bar"] = {
                "stiffness_n_m_rad": [ix * x["roll_flybar"], iy * x["pitch_flybar"]],
                "lag_s": 1 / x["flybar_1_s"],
            }
        keys["disc"] = disc


def _recurved(found: Identified) -> tuple[float, Any, float]:
    """The thrust curve, the hover loads on it, and how much faster they change than those that were flown."""
    old, loads, steeper = found.thrust_curve, found.hover_loads, found.motors["thrust"].value / GRAVITY_M_S2
    if not found.found("thrust") or abs(steeper - 1) < OTHER_CURVE:
        return old, loads, 1.0
    signals = 2 * loads / (1 - old + np.sqrt((1 - old) ** 2 + 4 * old * loads))
    signal = float(signals.mean())

    def slope(curve: float) -> float:  # of log load over log signal
        return (1 - curve + 2 * curve * signal) / (1 - curve + curve * signal)

    wanted = min(max(steeper * slope(old), 1.0), 2.0)
    curve = round((wanted - 1) / (wanted - 1 + signal * (2 - wanted)), 2)
    return curve, signals * (1 - curve + curve * signals), slope(curve) / slope(old)


def _put_motors(rotors: Keys, base: Vehicle, found: Identified) -> None:
    x, order = values_of(found.motors), 1 if base.rotors.upper_spin == "clockwise" else -1  # to upper, lower
    curve, loads, steeper = _recurved(found)
    loads = loads[::order]
    fractions = np.array(base.rotors.thrust_n) * loads / np.dot(base.rotors.thrust_n, loads)
    imbalance = float(fractions[1] - fractions[0])
    rotors |= {
        "thrust_n": (fractions * base.weight_n / loads / base.rotors.thrust_loss_factor).tolist(),
        "thrust_curve": curve,
        "torque_imbalance": round(imbalance, 3),
        "lag_s": [x["clockwise_lag_s"], x["counter_lag_s"]][::order],
        "delay_s": _own_delay_s(x["delay_s"], found),
    }
    if found.found("yaw"):
        yaw_kg_m2, kicks = base.inertia_kg_m2[2] / steeper, np.array([x["clockwise_kick"], x["counter_kick"]][::order])
        rotors["yaw_arm_m"] = 2 * x["yaw"] * yaw_kg_m2 / (base.weight_n * (1 - imbalance**2))
        rotors["inertia_kg_m2"] = (2 * kicks * yaw_kg_m2 / (base.rotors.max_speed_rad_s * np.sqrt(loads))).tolist()
        rotors["coasts"] = found.coasts


def _put_air(keys: Keys, base: Vehicle, found: Identified) -> None:
    """What no dash has shown stays as it was."""
    keys["limits"] |= {key: max(round(SAFE_SIDE * limit.value, 1), 0.2) for key, limit in found.limits_m_s.items()}
    if found.air and found.air.dashed:
        drag, mass_kg = found.air.drag.values, base.mass_kg
        keys["drag"]["rotor_n_s_m"] = drag["linear_1_s"] * mass_kg
        keys["drag"]["area_m2"] = drag["square_1_m"] * 2 * mass_kg / base.air_kg_m3
    if found.blowback_rad_m_s and "disc" in keys:  # the moment of a drag that acts off centre is in it too
        disc = Disc.model_validate(keys["disc"])
        both_n_m_deg = (1 + disc.upper_stiffness) * float(np.mean(keys["swashplate"]["moment_n_m"])) / disc.tilt_deg
        moment_n_s = found.blowback_rad_m_s.value * float(np.mean(base.inertia_kg_m2[:2]))
        keys["disc"]["blowback_deg_s_m"], keys["drag"]["height_m"] = max(moment_n_s / both_n_m_deg, 0.0), 0.0
