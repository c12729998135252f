"""What the controller and the simulator both need: file formats and MAVLink plumbing, but no model."""

import coaxial_base.compiled  # noqa: F401 - before any module that may be compiled
