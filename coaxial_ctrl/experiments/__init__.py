"""Flights without an autopilot: headless, sweeps, linear stability and the paper's experiments."""
