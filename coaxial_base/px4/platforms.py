"""What the autopilot runs on, and the routes through it to the outputs."""

from enum import StrEnum


class Route(StrEnum):
    RATE = "rate"
    DIRECT = "direct"


class Platform(StrEnum):
    BUILT_IN = "built-in"
    SITL = "sitl"
    HITL = "hitl"
    HITL_ON_HOST = "hitl-on-host"  # a desktop build of PX4 in HITL mode, whose outputs have SITL's names
    AIRCRAFT = "aircraft"
