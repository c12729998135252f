"""What is switched on in a flight. `design.laws.features_of` decides it, once, and the log records it."""

from typing import Literal, NamedTuple


class Features(NamedTuple):
    feed_forward: Literal["none", "hover", "exact"]
    force_observer: bool  # INDI in the velocity loop; without it, that loop is NDI
    bounded_feedback: bool  # a large error is made up gently, which needs the observer to carry the wind
    governor: bool  # the reference slows down when authority runs short
    real_rotors: bool  # they vibrate, and the wind changes their lift and tips them
    flapping: bool  # the file has a `disc`, whose lag, damping, blowback and flybar are modelled
    servo_rate_limit: bool  # commands stay within what the servos can follow
    yaw_decoupler: bool
    weathervane: bool  # the blowback's growth with the tilt is predicted, which needs a law that estimates it
    adaptation: bool
    self_tuning: bool  # autotune's take-off law, which identifies the aircraft as it flies
