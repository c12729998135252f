"""What a flight is doing, in the words that the pilot and the log are given."""

from enum import StrEnum


class Activity(StrEnum):
    SPOOL_UP = "spool-up"
    TAKEOFF = "take-off"
    LEG = "leg"
    HOLD = "hold"
    RETURN = "return"
    APPROACH = "approach"
    PILOT = "pilot"
    STEERED = "steered"
    EXCITING = "exciting"
    FITTING = "fitting"
    TRIAL = "trial"
    LANDING = "landing"
    LANDED = "landed"
    HOLDING = "holding"
    AUTOPILOT = "autopilot"
