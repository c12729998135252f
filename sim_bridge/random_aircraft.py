"""Seeded aircraft over the range that must fly, each with its owner's guess."""

import itertools
from math import cos, dist, exp, hypot, log, pi, radians, sin, sqrt
from typing import Any

import numpy as np

from coaxial_base.guess import number_at
from coaxial_base.scenario import Scenario
from coaxial_base.units import AIR_KG_M3, GRAVITY_M_S2, ZERO
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics.actuators import servo_arms
from sim_bridge.physics.aircraft import Coaxial
from sim_bridge.physics.noise import generator

Keys = dict[str, Any]
MOST_CYCLIC = 0.9  # the rest is for turning
# Edgewise and along the shaft: the square's 3 m/s into the paper's strongest wind, and then braking from it.
_WORST_AIR_M_S = ((10.0, 4.4), (9.5, 1.0))


def draw(seed: int) -> tuple[Keys, Keys]:
    """The keys of an aircraft, and of a guess at it from a scale and a ruler alone.

    One that nobody would build is drawn again: it would run out of cyclic in the wind, or its flybar would shake it
    ever harder with the servos still.
    """
    random = generator(seed, "aircraft")
    while True:
        keys = _rounded(aircraft_keys(random, {}) | {"name": f"Aircraft {seed}"})
        vehicle = Vehicle.model_validate(keys)
        if not flybar_diverges(vehicle) and cyclic_needed(vehicle) < MOST_CYCLIC:
            keys["rotors"] |= _rounded(esc_keys(generator(seed, "ESCs")))
            return keys, _rounded(_measured(random, keys))


def esc_keys(random: np.random.Generator) -> Keys:
    """Most are a multicopter's, which start at once and brake."""
    is_soft, coasts = random.random(2) < 0.25
    return ({"soft_start_s": float(random.uniform(1, 8))} if is_soft else {}) | ({"coasts": True} if coasts else {})


def flybar_diverges(vehicle: Vehicle) -> bool:
    """A flybar acts through the disc's lag, and so takes its stiffness times that lag from the damping."""
    if not ((disc := vehicle.disc) and disc.bar and disc.damping_n_m_s):
        return False
    axes = zip(disc.bar.stiffness_n_m_rad, disc.lags_s, disc.damping_n_m_s, strict=True)
    return any(stiffness * lag_s > damping for stiffness, lag_s, damping in axes)


def cyclic_needed(vehicle: Vehicle) -> float:
    """The share of full cyclic that holds the worst air from the worst side, with the rotors carrying the weight."""
    shares, started = [], vehicle.rotors.model_copy(update={"soft_start_s": 0.0, "coasts": False})
    for (edgewise_m_s, climb_m_s), angle_rad in itertools.product(_WORST_AIR_M_S, np.arange(4) * pi / 2):
        aircraft = Coaxial(vehicle.model_copy(update={"battery": None, "rotors": started}), Scenario())
        loads = np.array(vehicle.hover_loads[:: -1 if vehicle.rotors.upper_spin == "counterclockwise" else 1])
        air_m_s = edgewise_m_s * cos(angle_rad), edgewise_m_s * sin(angle_rad), -climb_m_s
        for _ in range(12):
            aircraft.drive(loads.tolist(), [0.0] * 4)
            force_n, free_n_m = aircraft.loads(1.0, air_m_s, ZERO, 100.0)
            loads *= sqrt(vehicle.weight_n / max(-force_n[2], 0.25 * vehicle.weight_n))
        aircraft.drive(loads.tolist(), [pitch for _, pitch in servo_arms(vehicle.swashplate.servo_angles_deg)])
        for _ in range(4):
            _, full_n_m = aircraft.loads(1.0, air_m_s, ZERO, 100.0)
        shares.append(hypot(*free_n_m[:2]) / dist(full_n_m[:2], free_n_m[:2]))
    return max(shares)


def aircraft_keys(random: np.random.Generator, stated: Keys) -> Keys:
    """In proportion to whatever a vehicle file's `stated` keys say of its size and strength."""

    def given(path: str, drawn: float) -> float:
        return number_at(stated, *path.split(".")) or drawn

    def between(low: float, high: float) -> float:
        return float(random.uniform(low, high))

    def ratio(low: float, high: float) -> float:
        return exp(between(log(low), log(high)))

    def within(radius: float, dimensions: int) -> list[float]:
        way = random.standard_normal(dimensions)
        return list(between(0, radius) * way / np.linalg.norm(way))

    mass_kg = given("mass_kg", ratio(0.25, 2.0))
    size, weight_n = mass_kg ** (1 / 3), mass_kg * GRAVITY_M_S2
    gyration_m, yaw_share, blade_m = between(0.085, 0.125), between(0.17, 0.35), between(0.2, 0.27)  # at 1 kg
    length_m = given("rotors.blades.length_m", size * blade_m)
    size *= length_m / (size * blade_m)
    roll_kg_m2 = given("inertia_kg_m2", mass_kg * (size * gyration_m) ** 2)
    yaw_kg_m2 = roll_kg_m2 * yaw_share
    hover_rad_s = sqrt(weight_n / 2 / (AIR_KG_M3 * pi * length_m**4 * between(0.003, 0.008)))
    thrust_to_weight, yaw_arm_m, motor_lag_s = between(1.6, 2.4), length_m * between(0.08, 0.14), ratio(0.04, 0.19)
    if thrust_n := number_at(stated, "rotors", "thrust_n"):
        thrust_to_weight = 2 * 0.85 * thrust_n / weight_n
    if most_rad_s := number_at(stated, "rotors", "max_speed_rad_s"):
        hover_rad_s = most_rad_s / sqrt(thrust_to_weight)
    yaw_arm_m, motor_lag_s = given("rotors.yaw_arm_m", yaw_arm_m), given("rotors.lag_s", motor_lag_s)
    lags_s = [min(max(motor_lag_s * between(0.85, 1.15), 0.04), 0.19) for _ in range(2)]
    # A motor's lag is its inertia over its damping, of which the blades' drag is a third or more.
    rotor_kg_m2 = between(1.0, 3.0) * motor_lag_s * yaw_arm_m * weight_n / hover_rad_s
    moment_n_m, tilt_deg, upper_stiffness = between(25, 100) * roll_kg_m2, between(6, 10), between(0.3, 1.0)
    moment_n_m = given("swashplate.moment_n_m", moment_n_m)
    usual_angles_deg = [[0, 90], [60, 180, 300], [0, 120, 240]][random.integers(3)]
    angles_deg = stated.get("swashplate", {}).get("servo_angles_deg", usual_angles_deg)
    trim_roll, trim_pitch = within(0.1, 2)  # and as much again from the centre of mass
    # Real heads lag up to 3.5 times as long in pitch as in roll, and are damped less in pitch.
    pitch_lag_s, roll_damping_1_s, pitch_kg_m2 = ratio(0.01, 0.08), ratio(2.0, 60.0), roll_kg_m2 * between(0.9, 1.1)
    pitch_damping_1_s = max(roll_damping_1_s / ratio(1.0, 2.0), 2.0)
    keys: Keys = {
        "version": 1,
        "name": "",
        "mass_kg": mass_kg,
        "inertia_kg_m2": [roll_kg_m2, pitch_kg_m2, yaw_kg_m2],
        "centre_of_mass_m": within(0.1 * moment_n_m / weight_n, 2),
        "imu_offset_m": within(min(0.1, length_m), 3),
        "rotors": {
            "thrust_n": thrust_to_weight * weight_n / 2 / 0.85,
            "max_speed_rad_s": hover_rad_s * sqrt(thrust_to_weight),
            "yaw_arm_m": yaw_arm_m,
            "torque_imbalance": between(-0.05, 0.05) * thrust_to_weight,
            "imbalance_rad_s": between(0, 0.35),
            "lag_s": lags_s,
            "delay_s": between(0, 0.005),
            "inertia_kg_m2": rotor_kg_m2,
            "hub_height_m": [0.16 * size, 0.1 * size],
            "blades": {"length_m": length_m, "chord_m": length_m * between(0.12, 0.18)},
        },
        "swashplate": {"moment_n_m": moment_n_m, "phase_deg": between(-45, 45), "servo_angles_deg": angles_deg},
        "servos": {
            "frame_hz": ratio(50, 333),
            "delay_s": between(0, 0.02),
            "lag_s": between(0.01, 0.03),
            "max_rate_deg_s": between(136, 300),
            "play": [between(0, 0.03) for _ in angles_deg],
            "trim": [roll * trim_roll + pitch * trim_pitch for roll, pitch in servo_arms(angles_deg)],
        },
        "disc": {
            "lag_s": [max(pitch_lag_s / ratio(1.0, 3.5), 0.01), pitch_lag_s],
            "damping_n_m_s": [roll_damping_1_s * roll_kg_m2, pitch_damping_1_s * pitch_kg_m2],
            "tilt_deg": tilt_deg,
            "upper_stiffness": upper_stiffness,
        },
        "battery": {"cells": 3, "capacity_mah": 3500 * mass_kg, "resistance_ohm": between(0.005, 0.03) / mass_kg},
        "drag": {"area_m2": 0.026 * size**2, "rotor_n_s_m": between(0.05, 0.12) * mass_kg, "height_m": 0.015 * size},
    }
    if random.random() < 0.25:
        stiffness_n_m_rad = between(0.3, 0.65) * upper_stiffness * moment_n_m / radians(tilt_deg)
        keys["disc"]["bar"] = {"stiffness_n_m_rad": stiffness_n_m_rad, "lag_s": ratio(0.2, 1.6)}
    return keys


def _measured(random: np.random.Generator, true: Keys) -> Keys:
    return {
        "version": 1,
        "name": f"{true['name']}, guessed",
        "mass_kg": true["mass_kg"] * float(random.uniform(0.95, 1.05)),
        "rotors": {"blades": {"length_m": true["rotors"]["blades"]["length_m"] * float(random.uniform(0.95, 1.05))}},
        "swashplate": {"servo_angles_deg": true["swashplate"]["servo_angles_deg"]},
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value
