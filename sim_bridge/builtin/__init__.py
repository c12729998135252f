"""The built-in autopilot: a stand-in, so that a newcomer needs no PX4. It proves nothing about PX4."""
