"""The vehicle file: numbers only. The plant and the controller each build their own model from them."""

import itertools
import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from coaxial_base.files.schema import (
    ANY_CASE,
    NUMERIC,
    PER_AXIS,
    PER_PAIR,
    Flag,
    Model,
    NonNegative,
    Number,
    Positive,
    Share,
    Version,
)
from coaxial_base.units import GRAVITY_M_S2

_Gain = Annotated[float, Field(gt=0, le=1000), NUMERIC]
_Lag = Annotated[float, Field(ge=0.001, le=1), NUMERIC]
_Increment = Annotated[float, Field(gt=0, le=2), NUMERIC]
Axes = Annotated[tuple[_Gain, _Gain, _Gain], PER_AXIS]


class Rotors(Model):
    thrust_n: Annotated[tuple[Positive, Positive], PER_PAIR]
    """Upper and lower rotor, each alone at full speed."""
    thrust_loss_factor: Annotated[float, Field(ge=0.3, le=1), NUMERIC] = 0.85
    """Share of that thrust which is left when they run together (sigma in Eq. 5)."""
    cyclic_thrust_loss: Annotated[float, Field(ge=0, le=0.4), NUMERIC] = 0.05
    """Share of the lower rotor's thrust that full cyclic costs."""
    yaw_arm_m: Positive = 0.015
    """Yaw moment per newton of thrust difference."""
    max_speed_rad_s: Positive = 800.0
    """Rotor speed at full throttle."""
    lag_s: Annotated[tuple[_Lag, _Lag], PER_PAIR] = (0.05, 0.05)
    """Time constant of the upper and lower rotor's speed."""
    max_acceleration_rad_s2: Positive = 8000.0
    """Fastest change of rotor speed."""
    inertia_kg_m2: NonNegative = 0.0
    """Of one rotor with its motor, about the shaft."""
    thrust_curve: Share = 0.0
    """0 if thrust is linear in the motor signal, 1 if speed is (PX4's THR_MDL_FAC)."""
    upper_spin: Annotated[Literal["counterclockwise", "clockwise"], ANY_CASE] = "counterclockwise"
    """Seen from above. Motor 1 is always the clockwise one."""


class Swashplate(Model):
    moment_n_m: Annotated[tuple[Positive, Positive], PER_PAIR]
    """Roll and pitch moment at full cyclic."""
    max_angle_deg: Annotated[float, Field(ge=1, le=45), NUMERIC] = 12.0
    """Swashplate tilt at full cyclic."""
    servo_angles_deg: Annotated[tuple[Number, ...], Field(min_length=2, max_length=4)] = (0.0, 90.0)
    """Where the 2 to 4 servos sit, clockwise from the nose (PX4's CA_SP0_ANGn)."""
    lag_s: _Lag = 0.02
    """Time constant of a servo."""
    max_rate_deg_s: Positive = 300.0
    """Fastest change of swashplate tilt."""

    @field_validator("servo_angles_deg")
    @classmethod
    def _span_both_axes(cls, angles: tuple[float, ...]) -> tuple[float, ...]:
        if all(abs(math.sin(math.radians(a - b))) < 0.2 for a, b in itertools.combinations(angles, 2)):
            raise ValueError("servos on one line cannot give both roll and pitch. Try [0, 90]")
        return angles


class Drag(Model):
    """Only the simulator reads this."""

    area_m2: NonNegative = 0.03
    """Drag coefficient times area of the fuselage."""
    rotor_n_s_m: NonNegative = 0.12
    """Rotor drag per m/s of air across the disc."""
    height_m: Number = 0.03
    """How far above the centre of mass both act."""


class Gains(Model):
    """Each is one number or three. What is left out is tuned from the vehicle's figures."""

    k0: Axes | None = None
    """Position loop (north, east, down), in 1/s."""
    k1: Axes | None = None
    """Velocity loop (north, east, down), in 1/s."""
    k2: Axes | None = None
    """Attitude loop (roll, pitch, yaw), in 1/s."""
    k3: Axes | None = None
    """Rate loop (roll, pitch, yaw), in 1/s."""
    k_delta: Annotated[tuple[_Increment, _Increment, _Increment], PER_AXIS] | None = None
    """Incremental gain of Eq. 22 (roll, pitch, yaw), per 5 ms. Only `indi` uses it."""


class Px4Gains(Model):
    """PX4's own loops, which carry route `rate` and land the vehicle when the companion stops."""

    rate_p: Axes | None = None
    """MC_ROLLRATE_P, MC_PITCHRATE_P, MC_YAWRATE_P."""
    attitude_p: Axes | None = None
    """MC_ROLL_P, MC_PITCH_P, MC_YAW_P."""


class Control(Model):
    max_tilt_deg: Annotated[float, Field(ge=5, le=60), NUMERIC] = 35.0
    """Most tilt that the controller asks for."""
    max_rate_deg_s: Annotated[tuple[Positive, Positive, Positive], PER_AXIS] = (180.0, 180.0, 90.0)
    """Most roll, pitch and yaw rate that it asks for."""
    max_speed_m_s: Annotated[float, Field(ge=0.5, le=50), NUMERIC] = 12.0
    """Most speed that it asks for. Faster legs are capped, with a warning."""
    differentiator_points: Annotated[Literal[3, 5, 7, 9, 11], NUMERIC] = 11
    """Length of the central differentiator."""
    differentiator_extra_delay_samples: Annotated[int, Field(ge=0, le=60), NUMERIC] = 0
    """Makes the angular acceleration later still, for experiments such as the paper's Fig. 9."""
    force_filter_hz: Annotated[float, Field(ge=0.1, le=50), NUMERIC] = 8.0
    """Corner of the filter on the accelerometer and on the modelled thrust."""
    feed_forward: Flag = True
    """Use the trajectory's velocity, acceleration and body rates. The paper does not."""
    delay_ms: Annotated[float, Field(ge=0, le=200), NUMERIC] | None = None
    """From an IMU sample to the actuators. Left out, preflight measures it."""


class Safety(Model):
    action: Annotated[Literal["land", "hold"], ANY_CASE] = "land"
    """The PX4 mode that a watchdog hands over to. A low battery always lands."""
    tilt_limit_deg: Annotated[float, Field(ge=10, le=85), NUMERIC] = 60.0
    """Hand over beyond this tilt."""
    error_limit_m: Positive = 5.0
    """Hand over this far from the reference position."""
    oscillation_deg_s: Positive = 25.0
    """Hand over when the rate error keeps swinging this far to both sides."""
    min_battery: Share = 0.2
    """Hand over below this share of charge."""
    max_start_distance_m: Positive = 500.0
    """A real aircraft refuses a first waypoint farther away than this."""


class Vehicle(Model):
    version: Version = 1
    """Format version."""
    name: str = "Vehicle"
    """Shown in summaries and reports."""
    mass_kg: Annotated[float, Field(ge=0.005, le=200), NUMERIC]
    """Take-off mass."""
    inertia_kg_m2: tuple[Positive, Positive, Positive]
    """About the forward, right and down axes."""
    rotors: Rotors
    swashplate: Swashplate
    drag: Drag = Drag()
    outputs: Annotated[Literal["main", "aux"], ANY_CASE] = "main"
    """The flight controller's PWM bank that motors and servos are wired to."""
    control: Control = Control()
    gains: Gains = Gains()
    """For `indi` and `ndi`."""
    sync_gains: Gains = Gains()
    """For `indi-sync`."""
    px4_gains: Px4Gains = Px4Gains()
    safety: Safety = Safety()

    @field_validator("inertia_kg_m2")
    @classmethod
    def _is_a_body(cls, inertia: tuple[float, float, float]) -> tuple[float, float, float]:
        if 2 * max(inertia) > 1.05 * sum(inertia):
            raise ValueError("no body has one inertia above the sum of the other two. Check the units")
        return inertia

    @model_validator(mode="after")
    def _can_fly(self) -> Self:
        if self.hover_throttle > 0.85:
            raise ValueError(
                f"hovering would take {self.hover_throttle:.0%} of full thrust, and 85% is the most. "
                "Lower mass_kg or raise rotors.thrust_n"
            )
        if self.safety.tilt_limit_deg <= self.control.max_tilt_deg:
            raise ValueError("safety.tilt_limit_deg must be above control.max_tilt_deg. Raise it")
        return self

    @property
    def weight_n(self) -> float:
        return self.mass_kg * GRAVITY_M_S2

    @property
    def hover_throttle(self) -> float:
        """Weight as a share of the most thrust that leaves yaw in balance."""
        return self.weight_n / (2 * self.rotors.thrust_loss_factor * min(self.rotors.thrust_n))
