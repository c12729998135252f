"""The aircraft, the air, the ground and the sensors. Nothing here knows of MAVLink."""
