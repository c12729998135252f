"""The vehicle file: numbers only. The plant and the controller each build their own model from them."""

import itertools
import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    TypeAdapter,
    field_validator,
    model_validator,
)

from coaxial_base import guess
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
from coaxial_base.units import GRAVITY_M_S2, ZERO, standard_air_kg_m3
from coaxial_base.wiring import Wiring

_Gain = Annotated[float, Field(gt=0, le=1000), NUMERIC]
_Lag = Annotated[float, Field(ge=0.001, le=1), NUMERIC]
_Increment = Annotated[float, Field(gt=0, le=2), NUMERIC]
_Delay = Annotated[float, Field(ge=0, le=0.2), NUMERIC]
_Phase = Annotated[float, Field(ge=-80, le=80), NUMERIC]
_Offset = Annotated[float, Field(ge=-1, le=1), NUMERIC]
_Length = Annotated[float, Field(ge=0.002, le=10), NUMERIC]
_Lead = Annotated[float, Field(ge=0, le=10), NUMERIC]
_Corner = Annotated[float, Field(ge=0, le=90), NUMERIC]
Axes = Annotated[tuple[_Gain, _Gain, _Gain], PER_AXIS]
_Speed = Annotated[float, Field(ge=0.2, le=100), NUMERIC]
LearntOn = Literal["aircraft", "simulation"]
MOST_HOVER_THROTTLE = 0.85
_USUAL_CHORD = 0.15  # of a blade's length


def _guessable(*keys: str) -> ConfigDict:
    """Tells an editor that these keys may be left out, as guess.py fills them in."""

    def optional(schema: dict[str, Any]) -> None:
        schema["required"] = [key for key in schema["required"] if key not in keys]

    return ConfigDict(json_schema_extra=optional)


class Blades(Model):
    """With these, the simulator's thrust depends on the air and the ground."""

    model_config = _guessable("chord_m")

    length_m: _Length
    """Length from the shaft to the tip. With `blades`, thrust changes with climb, airspeed, ground and vortex ring."""
    chord_m: _Length
    """Mean width of a blade. Left out, 15% of its length."""
    count: Annotated[int, Field(ge=2, le=8), NUMERIC] = 2
    """Blades on each rotor."""

    @model_validator(mode="before")
    @classmethod
    def _usual_chord(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("chord_m") is None:
            return data | {"chord_m": max(_USUAL_CHORD * (guess.number_at(data, "length_m") or 1.0), 0.002)}
        return data


class Rotors(Model):
    model_config = _guessable("thrust_n")

    thrust_n: Annotated[tuple[Positive, Positive], PER_PAIR]
    """Thrust of the upper and lower rotor, each alone at full speed. Left out, they lift twice the weight."""
    thrust_loss_factor: Annotated[float, Field(ge=0.3, le=1), NUMERIC] = 0.85
    """Fraction of that thrust which is left when they run together (sigma in Eq. 5)."""
    cyclic_thrust_loss: Annotated[float, Field(ge=0, le=0.4), NUMERIC] = 0.05
    """Fraction of the lower rotor's thrust that full cyclic costs."""
    yaw_arm_m: Positive = 0.015
    """Yaw moment per newton of thrust difference."""
    max_speed_rad_s: Positive = 800.0
    """Rotor speed at full throttle."""
    lag_s: Annotated[tuple[_Lag, _Lag], PER_PAIR] = (0.05, 0.05)
    """Time constant of the upper and lower rotor's speed."""
    max_acceleration_rad_s2: Positive = 8000.0
    """Fastest change of rotor speed."""
    inertia_kg_m2: Annotated[tuple[NonNegative, NonNegative], PER_PAIR] = (0.0, 0.0)
    """Inertia of the upper and lower rotor, each with its motor, about the shaft."""
    thrust_curve: Share = 0.0
    """0 if thrust is linear in the motor signal, 1 if speed is (PX4's THR_MDL_FAC)."""
    upper_spin: Annotated[Literal["counterclockwise", "clockwise"], ANY_CASE] = "counterclockwise"
    """The way that the upper rotor turns, seen from above. Motor 1 is always the clockwise one."""
    delay_s: _Delay = 0.0
    """Delay from PX4's output until a motor begins to respond."""
    soft_start_s: Annotated[float, Field(ge=0, le=30), NUMERIC] = 0.0
    """Time in which an ESC raises the speed that it allows from zero to full, whenever its signal has been zero."""
    coasts: Flag = False
    """The ESCs do not brake, so only the blades' drag slows a rotor. It needs `inertia_kg_m2`."""
    torque_imbalance: Annotated[float, Field(ge=-0.5, le=0.5), NUMERIC] = 0.0
    """The upper rotor's yaw arm is this fraction longer, and the lower's shorter: the trim in yaw."""
    blades: Blades | None = None
    hub_height_m: Annotated[tuple[_Offset, _Offset], PER_PAIR] = (0.0, 0.0)
    """Height of the upper and lower hub above the centre of mass."""
    imbalance_rad_s: Annotated[float, Field(ge=0, le=5), NUMERIC] = 0.0
    """RMS vibration of the roll and pitch rates, once a turn. The simulator takes this or the scenario's, if larger."""

    @model_validator(mode="after")
    def _coasts_on_its_inertia(self) -> Self:
        if self.coasts and not all(self.inertia_kg_m2):
            raise ValueError("a rotor without inertia cannot coast. Give inertia_kg_m2, or leave coasts out")
        return self


class Swashplate(Model):
    model_config = _guessable("moment_n_m")

    moment_n_m: Annotated[tuple[Positive, Positive], PER_PAIR]
    """Control effectiveness: the roll and pitch moment at full cyclic, in a hover. Left out, it gives 55 rad/s2."""
    phase_deg: Annotated[tuple[_Phase, _Phase], PER_PAIR] = (0.0, 0.0)
    """How far clockwise, from above, the response to roll and to pitch cyclic is turned."""
    max_angle_deg: Annotated[float, Field(ge=1, le=45), NUMERIC] = 12.0
    """Swashplate tilt at full cyclic."""
    servo_angles_deg: Annotated[tuple[Number, ...], Field(min_length=2, max_length=4)] = (0.0, 90.0)
    """Where the 2 to 4 servos sit, clockwise from the nose (PX4's CA_SP0_ANGn)."""
    lag_s: _Lag = 0.02
    """Time constant of a servo."""
    max_rate_deg_s: Positive = 300.0
    """Fastest change of swashplate tilt."""
    side_force_m: _Offset = 0.0
    """The cyclic's side force feels like an IMU this much lower. `autotune` learns it; PX4 is not told."""

    @field_validator("servo_angles_deg")
    @classmethod
    def _span_both_axes(cls, angles: tuple[float, ...]) -> tuple[float, ...]:
        if all(abs(math.sin(math.radians(a - b))) < 0.2 for a, b in itertools.combinations(angles, 2)):
            raise ValueError("servos on one line cannot give both roll and pitch. Try [0, 90]")
        return angles


def _one_or_each(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_ONE_OR_MORE = BeforeValidator(_one_or_each, json_schema_input_type=float | list[float])


class Servos(Model):
    """Each key is one number for all servos, or a list with one for each."""

    frame_hz: Annotated[tuple[Annotated[float, Field(ge=20, le=2000), NUMERIC], ...], _ONE_OR_MORE] | None = None
    """How often a servo gets a new pulse; `params` sets a board's timers to it. Left out, at once."""
    delay_s: Annotated[tuple[_Delay, ...], _ONE_OR_MORE] = (0.0,)
    """Delay from a pulse until the servo begins to move."""
    lag_s: Annotated[tuple[_Lag, ...], _ONE_OR_MORE] | None = None
    """Time constant of each servo, in place of `swashplate.lag_s`."""
    max_rate_deg_s: Annotated[tuple[Positive, ...], _ONE_OR_MORE] | None = None
    """Top speed of each servo, in place of `swashplate.max_rate_deg_s`."""
    play: Annotated[tuple[Annotated[float, Field(ge=0, le=0.5), NUMERIC], ...], _ONE_OR_MORE] = (0.0,)
    """Backlash from end to end, as a fraction of full cyclic."""
    trim: Annotated[tuple[Annotated[float, Field(ge=-0.8, le=0.8), NUMERIC], ...], _ONE_OR_MORE] = (0.0,)
    """Where a servo stands when it is told to centre, as a fraction of full cyclic."""


class Bar(Model):
    stiffness_n_m_rad: Annotated[tuple[NonNegative, NonNegative], PER_PAIR]
    """Roll and pitch moment with which a flybar (stabiliser bar) resists a quick tilt."""
    lag_s: Annotated[float, Field(ge=0.05, le=10), NUMERIC]
    """Time constant with which the flybar follows the shaft."""


_ONE_LAG: TypeAdapter[float] = TypeAdapter(_Lag)
_TWO_LAGS = TypeAdapter(tuple[_Lag, _Lag])


def _one_lag_or_two(value: Any) -> Any:
    """One number stays one, as users' laws may read it so."""
    return (_TWO_LAGS if isinstance(value, list | tuple) else _ONE_LAG).validate_python(value)


class Disc(Model):
    """Rotors that flap. Without this, cyclic gives its moment at once and at any rotor speed, as in the paper."""

    lag_s: Annotated[
        float | tuple[float, float],
        PlainValidator(_one_lag_or_two, json_schema_input_type=float | list[float]),
        PlainSerializer(lambda lags_s: lags_s),
    ]
    """Time constant of a disc's tilt in a hover: one number, or roll and pitch. With `disc`, the rotors flap."""
    tilt_deg: Annotated[float, Field(ge=0.5, le=30), NUMERIC] = 7.0
    """Tilt of the lower disc at full cyclic. It sets the hub's stiffness and the side force."""
    upper_stiffness: Annotated[float, Field(ge=0.05, le=10), NUMERIC] = 1.0
    """The upper disc's moment for a given tilt, over the lower's."""
    damping_n_m_s: Annotated[tuple[NonNegative, NonNegative], PER_PAIR] | None = None
    """Roll and pitch moment against a rate of 1 rad/s. Left out, both discs' stiffness times `lag_s`."""
    blowback_deg_s_m: Annotated[float, Field(ge=0, le=10), NUMERIC] | None = None
    """Tilt of a disc away from 1 m/s of air, in a hover. Left out, it follows from `rotors.blades`, or is zero."""
    bar: Bar | None = None

    @property
    def lags_s(self) -> tuple[float, float]:
        return self.lag_s if isinstance(self.lag_s, tuple) else (self.lag_s, self.lag_s)


class Battery(Model):
    """The simulator flies on this pack, and `check` and preflight budget it."""

    cells: Annotated[int, Field(ge=1, le=10), NUMERIC]
    """Lithium-polymer cells in series. With `battery`, the rotors' parameters hold at 4.2 V a cell."""
    capacity_mah: Positive
    """Capacity of the full pack."""
    resistance_ohm: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0.0
    """Resistance of the whole pack with its wires."""
    charge: Share = 1.0
    """Fraction of the capacity that the pack holds at the start."""


class Consumption(Model):
    """What `coaxial autotune` measures of the battery. The simulator does not read this."""

    hover_a: Annotated[float, Field(ge=0.01, le=1000), NUMERIC]
    """Current in a hover in still air, on a full pack. Without it, `battery` is budgeted by the rotors' torque."""
    pack_mah: Positive | None = None
    """Capacity of the full pack, unless `battery` gives it."""


class Drag(Model):
    """The planner allows for this. In flight the controller learns the drag anew."""

    area_m2: NonNegative = 0.03
    """Drag coefficient times area of the fuselage."""
    rotor_n_s_m: NonNegative = 0.12
    """Rotor drag per m/s of air across the disc."""
    height_m: Number = 0.03
    """How far above the centre of mass both kinds of drag act."""


class Limits(Model):
    """What the aircraft can do, on the safe side. `coaxial autotune` learns these."""

    fastest_climb_m_s: _Speed | None = None
    """Fastest climb in still air, which plans keep to. Left out, paths assume 4.5 m/s for a real rotor."""
    fastest_airspeed_m_s: _Speed | None = None
    """Fastest airspeed in level flight. Faster legs are planned at this speed."""
    strongest_wind_m_s: _Speed | None = None
    """The mean of a gusty wind in which it still finishes a mission. `coaxial check` warns of a stronger one."""


class Gains(Model):
    """Each is one number or three. What is left out is tuned from the vehicle's parameters."""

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
    k4: Annotated[tuple[_Lead, _Lead, _Lead], PER_AXIS] | None = None
    """Lag compensation: in roll and pitch a lead (`indi`) or acceleration feedback (`indi-sync`); a lead on thrust."""
    rate_filter_hz: Annotated[tuple[_Corner, _Corner, _Corner], PER_AXIS] | None = None
    """Low-pass on the measured rates and their setpoint (roll, pitch, yaw). 0 is none."""
    moment_filter_hz: Annotated[tuple[_Corner, _Corner, _Corner], PER_AXIS] | None = None
    """Low-pass on the measured and the modelled angular acceleration. 0 is none."""
    gust_lead_s: Annotated[tuple[_Lead, _Lead, _Lead], PER_AXIS] | None = None
    """How far ahead the disturbance observer's estimate is extrapolated (north, east, down)."""


class Px4Gains(Model):
    """PX4's own loops, which carry route `rate` and land the vehicle when the companion stops."""

    rate_p: Axes | None = None
    """MC_ROLLRATE_P, MC_PITCHRATE_P, MC_YAWRATE_P."""
    rate_i: Axes | None = None
    """MC_ROLLRATE_I, MC_PITCHRATE_I, MC_YAWRATE_I."""
    attitude_p: Axes | None = None
    """MC_ROLL_P, MC_PITCH_P, MC_YAW_P."""


class Control(Model):
    law: Annotated[Literal["indi", "indi-sync", "ndi"], ANY_CASE] = "indi"
    """The control law that flies, unless `--controller` says otherwise."""
    adapt: Flag = False
    """Correct the gain and phase of the cyclic's control effectiveness in flight. For `indi` and `indi-sync`."""
    notches_hz: Annotated[
        tuple[Annotated[float, Field(ge=10, le=90), NUMERIC], ...], Field(max_length=4), _ONE_OR_MORE
    ] = ()
    """Centre frequencies of notch filters on the gyro. The model's output gets the same filters."""
    max_tilt_deg: Annotated[float, Field(ge=5, le=60), NUMERIC] = 35.0
    """Largest tilt that the controller asks for."""
    max_rate_deg_s: Annotated[tuple[Positive, Positive, Positive], PER_AXIS] = (180.0, 180.0, 90.0)
    """Highest roll, pitch and yaw rate that the controller asks for."""
    max_speed_m_s: Annotated[float, Field(ge=0.5, le=50), NUMERIC] = 12.0
    """Faster legs are capped at this, with a warning. To make up a lag, the controller asks for up to a fifth more."""
    differentiator_points: Annotated[Literal[3, 5, 7, 9, 11], NUMERIC] = 11
    """Length of the central differentiator."""
    differentiator_extra_delay_samples: Annotated[int, Field(ge=0, le=60), NUMERIC] = 0
    """Extra delay on the angular acceleration, for experiments such as the paper's Fig. 9."""
    force_filter_hz: Annotated[float, Field(ge=0.1, le=50), NUMERIC] = 8.0
    """Corner of the filter on the accelerometer and on the modelled thrust."""
    feed_forward: Flag = True
    """Use the trajectory's velocity, acceleration and body rates. The paper does not."""
    exact_feed_forward: Flag | None = None
    """Feed forward the real thrust, drag and blowback. Left out, on for paths and for accelerations over 3 m/s2."""
    height_first: Flag = True
    """When the thrust runs out, tilt less and drift, rather than sink."""
    delay_ms: Annotated[float, Field(ge=0, le=200), NUMERIC] | None = None
    """Delay from an IMU sample to the actuators. Left out, preflight measures it."""


class Safety(Model):
    action: Annotated[Literal["land", "return", "hold"], ANY_CASE] = "land"
    """After an alarm: `land` there, `return` to the take-off point, or `hold` in PX4's Hold, where that is safe."""
    resume_within_s: Annotated[float, Field(ge=0, le=10), NUMERIC] = 0.0
    """Take the mission up again after a stall of the link or the computer that is no longer than this; 0 is never."""
    tilt_limit_deg: Annotated[float, Field(ge=10, le=85), NUMERIC] = 60.0
    """An alarm beyond this tilt."""
    error_limit_m: Positive = 5.0
    """An alarm this far from the reference position, or once the estimate has jumped this far in all."""
    drift_limit_m: Positive | None = None
    """Land once the vehicle, at its limit, has drifted this far. Left out, four times `error_limit_m`."""
    oscillation_deg_s: Positive = 25.0
    """An alarm when the rate error keeps oscillating with this amplitude."""
    min_battery: Share = 0.2
    """The fraction of charge below which the mission ends."""
    max_start_distance_m: Positive = 500.0
    """A real aircraft refuses a first waypoint farther away than this."""
    px4_fence_radius_m: Annotated[float, Field(ge=5, le=10_000), NUMERIC] | None = None
    """PX4's own geofence on a real aircraft, which holds without us. Left out, any that is set, or else 500."""
    px4_fence_ceiling_m: Annotated[float, Field(ge=2, le=10_000), NUMERIC] | None = None
    """The ceiling of that geofence. Left out, any that is set, or else 120."""


class Vehicle(Model):
    model_config = _guessable("inertia_kg_m2", "rotors", "swashplate")
    _guessed: list[str] = PrivateAttr([])
    _filled: list[tuple[str, ...]] = PrivateAttr([])
    _is_guess: bool = PrivateAttr(False)

    version: Version = 1
    """Format version."""
    name: str = "Vehicle"
    """Shown in summaries and reports."""
    learnt_on: Annotated[LearntOn, ANY_CASE] | None = None
    """`aircraft` or `simulation`, from `autotune` or `identify`. A real aircraft takes `simulation` as a guess."""
    density_altitude_m: Annotated[float, Field(ge=-1000, le=10_000), NUMERIC] = 0.0
    """The altitude above sea level at which this file's figures hold. `autotune` writes where it flew."""
    mass_kg: Annotated[float, Field(ge=0.005, le=200), NUMERIC]
    """Take-off mass."""
    inertia_kg_m2: tuple[Positive, Positive, Positive]
    """Inertia about the forward, right and down axes. Left out, it follows from the mass and the blades' length."""
    rotors: Rotors
    swashplate: Swashplate
    servos: Servos | None = None
    disc: Disc | None = None
    centre_of_mass_m: tuple[_Offset, _Offset] = (0.0, 0.0)
    """Offset of the centre of mass, forward and right of the shaft."""
    imu_offset_m: tuple[_Offset, _Offset, _Offset] = ZERO
    """Offset of the IMU, forward, right and down from the centre of mass."""
    battery: Battery | None = None
    consumption: Consumption | None = None
    drag: Drag = Drag()
    limits: Limits = Limits()
    outputs: Annotated[Literal["main", "aux"], ANY_CASE] = "main"
    """The flight controller's PWM bank that motors and servos are wired to."""
    wiring: Wiring = Wiring()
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
        if self.hover_throttle > MOST_HOVER_THROTTLE:
            raise ValueError(
                f"hovering would take {self.hover_throttle:.0%} of full thrust, and {MOST_HOVER_THROTTLE:.0%} is the "
                "most. Lower mass_kg or raise rotors.thrust_n"
            )
        if self.safety.tilt_limit_deg <= self.control.max_tilt_deg:
            raise ValueError("safety.tilt_limit_deg must be above control.max_tilt_deg. Raise it")
        if abs(self.swashplate.phase_deg[0] - self.swashplate.phase_deg[1]) > 70:
            raise ValueError("with these swashplate.phase_deg, roll and pitch cyclic do nearly the same. Check them")
        count = len(self.swashplate.servo_angles_deg)
        self.wiring.check(count)
        for key, values in self.servos or ():
            if values is not None and len(values) not in (1, count):
                raise ValueError(f"servos.{key} has {len(values)} values for {count} servos. Give one, or {count}")
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _guess_the_rest(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not (missing := guess.missing_keys(data)):
            return handler(data)
        keys, filled = guess.completed(data)
        vehicle = handler(keys)
        vehicle._guessed, vehicle._filled, vehicle._is_guess = missing, filled, True
        return vehicle

    @property
    def guessed_keys(self) -> list[str]:
        """Those that were derived from the size. Any of them makes the file a guess."""
        return self._guessed

    @property
    def is_guess(self) -> bool:
        """Such a file is only good for `coaxial autotune`."""
        return self._is_guess

    def marked_as_guess(self) -> Self:
        vehicle = self.model_copy()
        vehicle._is_guess = True
        return vehicle

    def stated_keys(self) -> dict[str, Any]:
        """Without defaults, and without what was derived from the size. So a guess that is written out stays one."""
        keys = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        for *section, key in self._filled:
            del (keys[section[0]] if section else keys)[key]
        return {key: value for key, value in keys.items() if value != {}}

    def per_servo(self, values: tuple[float, ...]) -> tuple[float, ...]:
        return values * (len(self.swashplate.servo_angles_deg) // len(values))

    @property
    def felt_offset_m(self) -> tuple[float, float, float]:
        """The lever arm that explains what the accelerometer feels as the body turns."""
        forward_m, right_m, down_m = self.imu_offset_m
        return forward_m, right_m, down_m + self.swashplate.side_force_m

    @property
    def weight_n(self) -> float:
        return self.mass_kg * GRAVITY_M_S2

    @property
    def air_kg_m3(self) -> float:
        """In which its figures hold."""
        return standard_air_kg_m3(self.density_altitude_m)

    @property
    def has_real_rotors(self) -> bool:
        """The paper's ideal ones have no inflow and no wake."""
        return bool(self.disc or self.rotors.blades)

    @property
    def most_speeds_m_s(self) -> tuple[float, float, float]:
        """That a plan may ask for: along the path, up and down."""
        most_m_s, along_m_s, up_m_s = (
            self.control.max_speed_m_s,
            self.limits.fastest_airspeed_m_s,
            self.limits.fastest_climb_m_s,
        )
        return min(most_m_s, along_m_s or math.inf), min(most_m_s, up_m_s or math.inf), most_m_s

    @property
    def hover_throttle(self) -> float:
        """Weight as a fraction of the most thrust that leaves yaw in balance."""
        return max(self.hover_loads)

    @property
    def hover_loads(self) -> tuple[float, float]:
        """The upper and lower rotor's thrust in a hover, as shares of their most."""
        rotors = self.rotors
        upper_n, lower_n = (2 * rotors.thrust_loss_factor * thrust_n for thrust_n in rotors.thrust_n)
        imbalance = rotors.torque_imbalance
        return self.weight_n * (1 - imbalance) / upper_n, self.weight_n * (1 + imbalance) / lower_n
