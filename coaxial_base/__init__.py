"""What the controller and the simulator both need: file formats and MAVLink plumbing, but no model."""
