"""INDI flight control for micro coaxial-rotor UAVs, as a companion to stock PX4."""

__version__ = "0.1.0"
