"""The simulated vehicle, and what connects it to PX4 or to the built-in autopilot."""
