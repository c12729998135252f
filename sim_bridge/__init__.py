"""The simulated vehicle, and what connects it to PX4 or to the built-in autopilot."""

import coaxial_base.compiled  # noqa: F401 - before any module that may be compiled
