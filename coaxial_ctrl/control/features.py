"""What is switched on in a flight. `design.laws.features_of` decides it, once, and the log records it."""

from typing import Literal, NamedTuple


class Features(NamedTuple):
    feed_forward: Literal["none", "hover", "exact"] = "hover"
    force_observer: bool = False  # INDI in the velocity loop; without it, that loop is NDI
    bounded_feedback: bool = False  # a large error is made up gently, which needs the observer to carry the wind
    governor: bool = False  # the reference slows down when authority runs short
    real_rotors: bool = False  # they vibrate, and the wind changes their lift and tips them
    flapping: bool = False  # the file has a `disc`, whose lag, damping, blowback and flybar are modelled
    servo_rate_limit: bool = False  # commands stay within what the servos can follow
    yaw_decoupler: bool = False
    weathervane: bool = False  # the blowback's growth with the tilt is predicted, which needs a law that estimates it
    adaptation: bool = False
    self_tuning: bool = False  # autotune's take-off law, which identifies the aircraft as it flies


NO_FEATURES = Features()  # where PX4's own controller flies
