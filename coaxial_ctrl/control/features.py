"""What is switched on in a flight. `design.laws.features_of` decides it, once, and the log records it."""

from typing import Literal, NamedTuple


class Features(NamedTuple):
    feed_forward: Literal["none", "hover", "exact"]
    force_observer: bool  # INDI in the velocity loop; without it, that loop is NDI
    shaft_disturbance: bool  # the observer keeps what acts along the shaft apart
    thrust_limiter: str  # "height-first" or "path-first"; old logs have those of reports/old_limiters.py
    bounded_feedback: bool  # a large error is made up gently, which needs the observer to carry the wind
    governor: bool  # the reference slows down when authority runs short
    thrust_lead: bool  # compensates the motors' lag
    rotor_damping: bool  # the discs' damping and a flybar are modelled, and fed forward
    scheduled_effectiveness: bool  # the cyclic's control effectiveness follows the rotor's speed
    servo_rate_limit: bool  # commands stay within what the servos can follow
    yaw_decoupler: bool
    adaptation: bool
    vibration_filters: bool  # tuned gains get low-passes by default, and route `rate` filters yaw too
    fast_watchdogs: bool  # those on a fast-growing oscillation and on the thrust; autotune backs off by itself
    self_tuning: bool  # autotune's take-off law identifies the aircraft; old logs have reports/old_take_off_law.py
    known_air: bool  # exact feed-forward starts from the file's blowback
    rate_aware_feedback: bool  # `bounded_feedback` is tighter where damping or a flybar makes the body slow to tilt
    steady_landing_tilt: bool  # a gust near the ground is not leant into, as that costs a real rotor its lift
    lift_off_boost: bool  # full thrust while the cyclic fights a wind that tips the aircraft as it lifts off
    run_down_trim: bool  # after touchdown, the cyclic stays into the wind
    yaw_first_at_lift_off: bool  # during `lift_off_boost`, thrust gives way to yaw
    steady_thrust_limit: bool  # while thrust stays short, the tilt is limited from its recent mean
    weathervane: bool  # the blowback's growth with the tilt is predicted, which needs a law that estimates it
    weathervane_counts_k4: bool  # so that `k4` cannot raise that prediction beyond its bound
    smooth_thrust_floor: bool  # the least thrust that the cyclic needs does not follow the vibration in its command
    scheduled_disc_lag: bool  # the modelled disc lags more when the rotor is slower
