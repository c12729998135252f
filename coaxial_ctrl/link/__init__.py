"""MAVLink to the autopilot: telemetry, commands, parameters and the two routes to the actuators."""
