"""Rotors that are held in a steady motion, on our physics and on JSBSim's."""

import math

import numpy as np

from coaxial_base.units import ZERO
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.simulation import world_of

DT = 0.0025
VACUUM = {"area_m2": 0, "rotor_n_s_m": 0}
# The same freely following blades in both.
_ROTORS = {
    "blades": {"length_m": 0.15, "chord_m": 0.03},
    "disc": {"lag_s": 0.03, "tilt_deg": 12},
    "hub_height_m": 0.15,
}
# Each load's motion, and its index: force or moment, and the axis.
LOADS = {
    "thrust in a hover (N)": ({}, (0, 2)),
    "thrust in a 2 m/s climb (N)": ({"air": (0, 0, -2)}, (0, 2)),
    "thrust at 10 m/s (N)": ({"air": (10, 0, 0)}, (0, 2)),
    "thrust in a 4 m/s descent (N)": ({"air": (0, 0, 4)}, (0, 2)),
    "blowback moment at 5 m/s (N m)": ({"air": (5, 0, 0)}, (1, 1)),
    "blowback force at 5 m/s (N)": ({"air": (0, 5, 0)}, (0, 1)),
    "rate damping (N m s)": ({"rates": (1, 0, 0)}, (1, 0)),
    "roll moment at 20% of cyclic (N m)": ({"servos": (0, 0.2)}, (1, 0)),
    "pitch moment at 20% of cyclic (N m)": ({"servos": (0.2, 0)}, (1, 1)),
}


def hovering(load=1.0, plant=None, **settings):
    """The reference vehicle, without its drag."""
    config = load_configuration(settings=VACUUM | settings, plant=plant)
    aircraft = world_of(config).plant.aircraft
    upper, lower = (load * fraction for fraction in config.vehicle.hover_loads)
    aircraft.hover = lower, upper
    aircraft.drive(aircraft.hover, [0, 0])
    aircraft.motors.speeds_rad_s = 800 * math.sqrt(upper), 800 * math.sqrt(lower)
    return aircraft


def loads(aircraft, duration_s=1.0, servos=(0, 0), air=ZERO, rates=ZERO, height_m=1000, dt_s=DT):
    aircraft.drive(aircraft.hover, servos)
    for _ in range(round(duration_s / dt_s)):
        force_n, moment_n_m = aircraft.loads(dt_s, air, rates, height_m)
    return np.array(force_n), np.array(moment_n_m)


def _on_jsbsim(air=ZERO, rates=ZERO, servos=(0, 0)):
    """Once their inflow has settled."""
    aircraft = hovering(plant="jsbsim", **_ROTORS)
    for axis, speed_m_s, turn, rate_rad_s in zip("uvw", air, "pqr", rates, strict=True):
        aircraft.fdm[f"ic/{axis}-fps"], aircraft.fdm[f"ic/{turn}-rad_sec"] = speed_m_s / 0.3048, rate_rad_s
    loads(aircraft, servos=servos, air=air, rates=rates)
    for _ in range(40):
        aircraft.fdm.run_ic()
    return np.array(aircraft.rotor_loads())


def ours_and_jsbsims(name):
    motion, index = LOADS[name]
    return float(np.array(loads(hovering(**_ROTORS), **motion))[index]), float(_on_jsbsim(**motion)[index])


def measure(bench, pool, args):
    return {name: [abs(load) for load in ours_and_jsbsims(name)] for name in LOADS}
