"""The scenario file: what the simulator knows and the controller does not. Times count from arming."""

from math import hypot
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from coaxial_base.files.schema import (
    ANY_CASE,
    NUMERIC,
    ONE_OR_MORE,
    Flag,
    Model,
    NonNegative,
    Number,
    Positive,
    Triple,
    Version,
    suggest,
)
from coaxial_base.units import ZERO, Vec3

_Speed = Annotated[float, Field(ge=-60, le=60), NUMERIC]
_Velocity = tuple[_Speed, _Speed, _Speed]
_Scale = Annotated[float, Field(ge=0.05, le=10), NUMERIC]
_Offset = Annotated[float, Field(ge=-45, le=45), NUMERIC]
_ImuRate = Annotated[float, Field(ge=180, le=240), NUMERIC]  # beyond these, PX4 would not sum two steps to a sample
_Noise = Annotated[float, Field(gt=0, le=100), NUMERIC]  # PX4 takes a noiseless sensor for a dead one


def _without_default(schema: dict[str, Any]) -> None:
    """An editor would offer the number that stands for no end."""
    del schema["default"]


class Timed(Model):
    start_s: NonNegative = 0.0
    """When it starts, after arming."""
    duration_s: Positive = Field(default=1e7, json_schema_extra=_without_default)
    """How long it lasts. Left out, it stays."""


class Gust(Timed):
    velocity_ned_m_s: _Velocity
    """The step in the wind."""


class Disturbance(Timed):
    force_ned_n: Triple = ZERO
    """A force at the centre of mass."""
    moment_body_n_m: Triple = ZERO
    """A roll, pitch and yaw moment."""


# For each kind, the default, least and greatest `size`. None if it has no size.
FAULT_SIZES: dict[str, tuple[float, float, float] | None] = {
    "gps_loss": None,
    "gps_jump": (10.0, -1000.0, 1000.0),
    "gps_poor": (5.0, 0.0, 60.0),
    "mocap_loss": None,
    "flow_loss": None,
    "range_loss": None,
    "compass_error": (30.0, -180.0, 180.0),
    "barometer_step": (10.0, -500.0, 500.0),
    "companion_silent": None,
    "link_burst_loss": (1.0, 0.0, 1.0),
    "link_delay_step": (30.0, 0.0, 2000.0),
    "transmitter_loss": None,
    "battery_sag": (0.1, 0.0, 0.9),
    "motor_weak": (0.2, 0.0, 1.0),
    "servo_slow": (3.0, 1.0, 1000.0),
    "cyclic_change": (0.5, 0.0, 10.0),
    "payload_drop": (0.2, 0.0, 0.6),
}
LINK_FAULTS = ("companion_silent", "link_burst_loss", "link_delay_step")


class Fault(Timed):
    kind: Annotated[str, ANY_CASE, Field(json_schema_extra={"enum": list(FAULT_SIZES)})]
    """What fails."""
    size: Number | None = None
    """How badly, in the kind's own unit."""
    angle_deg: Number = 0.0
    """The bearing of a `gps_jump`, or how far a `cyclic_change` turns the response."""
    output: Annotated[int, Field(ge=1, le=4), NUMERIC] = 1
    """Which motor or servo."""

    @field_validator("kind")
    @classmethod
    def _known(cls, kind: str) -> str:
        if kind not in FAULT_SIZES:
            raise ValueError(
                f"'{kind[:40]}' is not a kind of fault. {suggest(kind, list(FAULT_SIZES)).removesuffix('.')}"
            )
        return kind

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        sizes = FAULT_SIZES[self.kind]
        if self.size is not None and not (sizes and sizes[1] <= self.size <= sizes[2]):
            raise ValueError(
                f"{self.kind} takes " + ("a size from {1:g} to {2:g}".format(*sizes) if sizes else "no size")
            )
        if self.kind == "gps_poor" and self.amount % 1:
            raise ValueError("gps_poor's size is the satellites that are left. Give a whole number")
        if self.kind == "motor_weak" and self.output > 2:
            raise ValueError("there are two motors. Give output 1 or 2")
        return self

    @property
    def amount(self) -> float:
        """`size`, or its default. A cyclic that is only turned keeps its strength."""
        sizes, turned = FAULT_SIZES[self.kind], self.kind == "cyclic_change" and self.angle_deg
        return self.size if self.size is not None else sizes[0] if sizes and not turned else 1.0


PAPER_WIND_M_S = 3.0, 8.0


class Wind(Model):
    """The parts add up. Each is the way the air moves, not where it comes from."""

    steady_ned_m_s: _Velocity = ZERO
    """Constant wind, as the way the air moves. The parts of `wind` add up."""
    paper: Flag = False
    """Along north, a new speed from 3-8 m/s every 2 s, interpolated. `wind: paper` says the same."""
    dryden_m_s: Annotated[float, Field(ge=0, le=60), NUMERIC] = 0.0
    """Low-altitude Dryden turbulence for this mean wind at 6 m. The mean itself is not added."""
    gusts: tuple[Gust, ...] = ()

    def mean_m_s(self, gust_ned_m_s: Vec3 = ZERO) -> float:
        """Level, and with that gust. Turbulence alone counts as the wind that it goes with."""
        north_m_s = self.steady_ned_m_s[0] + gust_ned_m_s[0] + self.paper * sum(PAPER_WIND_M_S) / 2
        return max(hypot(north_m_s, self.steady_ned_m_s[1] + gust_ned_m_s[1]), self.dryden_m_s)


class Sensors(Model):
    """Standard deviations. Each bias is drawn once, from the seed."""

    imu_count: Annotated[int, Field(ge=1, le=3), NUMERIC] = 1
    """With more than one, PX4 SITL runs an estimator on each and switches between them, as larger boards do."""
    gyro_noise_rad_s: _Noise = 0.005
    """Standard deviation per sample."""
    gyro_bias_rad_s: NonNegative = 0.002
    """Spread of a constant bias, drawn once from the seed."""
    gyro_drift_rad_s: Annotated[float, Field(ge=0, le=1), NUMERIC] = 0.0003
    """A wandering bias, with a correlation time of 100 s."""
    accelerometer_noise_m_s2: _Noise = 0.1
    """Standard deviation per sample."""
    accelerometer_bias_m_s2: NonNegative = 0.02
    """Spread of a constant bias, drawn once from the seed."""
    accelerometer_drift_m_s2: Annotated[float, Field(ge=0, le=10), NUMERIC] = 0.003
    """A wandering bias, with a correlation time of 100 s."""
    magnetometer_noise_gauss: _Noise = 0.003
    """Standard deviation per sample."""
    magnetometer_bias_gauss: NonNegative = 0.002
    """Spread of a constant bias, drawn once from the seed."""
    barometer_noise_m: _Noise = 0.1
    """Standard deviation per sample."""
    barometer_bias_m: NonNegative = 1.0
    """Spread of a constant offset."""
    gps_noise_m: Annotated[float, Field(ge=0, le=20), NUMERIC] = 0.01
    """Standard deviation per fix."""
    gps_velocity_noise_m_s: Annotated[float, Field(ge=0, le=5), NUMERIC] = 0.02
    """Standard deviation per fix."""
    gps_drift_m: Annotated[float, Field(ge=0, le=20), NUMERIC] = 0.0
    """A wandering bias, with a correlation time of 100 s."""
    gps_rate_hz: Annotated[float, Field(ge=1, le=50), NUMERIC] = 10.0
    """Fixes per second."""
    gps_delay_ms: Annotated[float, Field(ge=0, le=250), NUMERIC] = 0.0
    """Age of a fix on arrival."""
    vibration_m_s2: NonNegative = 0.0
    """Amplitude on the accelerometer from each rotor, once per turn."""
    vibration_rad_s: NonNegative = 0.0
    """Amplitude on the gyro from each rotor, once per turn."""
    vibration_rms_m_s2: Annotated[float, Field(ge=0, le=20), NUMERIC] = 0.0
    """Real vibration: the accelerometer's RMS above 15 Hz, as the companion receives it."""
    vibration_rms_rad_s: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0.0
    """Real vibration: the gyro's RMS above 15 Hz, as the companion receives it."""
    position_source: Annotated[Literal["gps", "mocap", "flow"], ANY_CASE] = "gps"
    """In place of a GPS, `mocap` gives PX4 a pose and a heading, and `flow` optical flow and a range finder."""
    mocap_noise_m: Annotated[float, Field(ge=0, le=1), NUMERIC] = 0.001
    """Standard deviation per pose."""
    mocap_noise_deg: Annotated[float, Field(ge=0, le=10), NUMERIC] = 0.2
    """Standard deviation per pose."""
    mocap_rate_hz: Annotated[float, Field(ge=10, le=200), NUMERIC] = 100.0
    """Poses per second."""
    mocap_delay_ms: Annotated[float, Field(ge=0, le=250), NUMERIC] = 10.0
    """Age of a pose on arrival."""
    flow_noise_rad_s: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0.05
    """Standard deviation per reading."""
    flow_scale_error: Annotated[float, Field(ge=0, le=0.2), NUMERIC] = 0.03
    """Spread of a constant error of scale, drawn once from the seed."""
    flow_rate_hz: Annotated[float, Field(ge=10, le=100), NUMERIC] = 50.0
    """Readings per second."""
    flow_delay_ms: Annotated[float, Field(ge=0, le=150), NUMERIC] = 20.0
    """From the end of a reading to its arrival."""
    flow_most_rad_s: Annotated[float, Field(ge=1, le=50), NUMERIC] = 7.4
    """The camera loses a floor that moves faster through its view."""
    flow_least_m: Annotated[float, Field(ge=0.01, le=1), NUMERIC] = 0.08
    """The camera cannot focus on a nearer floor."""
    flow_mount_height_m: Annotated[float, Field(ge=0.01, le=1), NUMERIC] = 0.05
    """Of the camera and the range finder above the floor, while the aircraft stands."""
    range_noise: Annotated[float, Field(ge=0, le=0.2), NUMERIC] = 0.01
    """Standard deviation per reading, over the distance."""
    range_rate_hz: Annotated[float, Field(ge=10, le=100), NUMERIC] = 50.0
    """Readings per second."""
    range_delay_ms: Annotated[float, Field(ge=0, le=150), NUMERIC] = 20.0
    """Age of a reading on arrival."""
    range_least_m: Annotated[float, Field(ge=0.01, le=1), NUMERIC] = 0.1
    """A shorter distance reads as invalid."""
    range_most_m: Annotated[float, Field(gt=1, le=200), NUMERIC] = 8.0
    """A longer distance reads as invalid."""


class Terrain(Model):
    """Level around the take-off point, then a slope, then level again."""

    rise_m: Annotated[float, Field(ge=-500, le=500), NUMERIC]
    """Height of the ground far from the take-off point. Below zero, it is lower."""
    slope_from_m: NonNegative = 5.0
    """Distance from the take-off point at which the slope begins."""
    slope_to_m: Positive = 15.0
    """Distance from the take-off point at which the slope ends."""

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.slope_to_m <= self.slope_from_m:
            raise ValueError("slope_to_m must be above slope_from_m. Raise it")
        return self


class Scenario(Model):
    version: Version = 1
    """Format version."""
    name: str = "Scenario"
    """Shown in summaries and reports."""
    wind: Wind = Wind()
    mass_scale: _Scale = 1.0
    """True mass over the vehicle file's."""
    moment_scale: _Scale = 1.0
    """True control moment over the commanded one (zeta in Eq. 30)."""
    swashplate_offset_deg: tuple[_Offset, _Offset] = (0.0, 0.0)
    """Misalignment as the paper's delta_cx (pitch) and delta_cy (roll)."""
    heading_deg: Number = 0.0
    """Where the nose points at the start."""
    link_delay_ms: Annotated[float, Field(ge=0, le=1000), NUMERIC] = 0.0
    """Added to the companion's round trip, half each way."""
    link_baud: Annotated[float, Field(ge=9600, le=1e8), NUMERIC] | None = None
    """A serial link's speed, so that each message from the autopilot waits for the one before it."""
    link_loss: Annotated[float, Field(ge=0, lt=1), NUMERIC] = 0.0
    """Fraction of the messages lost, each way."""
    imu_loss: Annotated[float, Field(ge=0, le=0.5), NUMERIC] = 0.0
    """Fraction of the IMU's samples that the autopilot loses before it sends them, never two in a row."""
    imu_rate_hz: Annotated[tuple[_ImuRate, ...], Field(min_length=1), ONE_OR_MORE] = (200.0,)
    """The rate of the IMU's samples. Of a list, the seeds take each in turn."""
    imu_jitter_us: Annotated[float, Field(ge=0, le=300), NUMERIC] = 0.0
    """How far a reading of the IMU may be early or late."""
    terrain: Terrain | None = None
    sensors: Sensors = Sensors()
    disturbances: tuple[Disturbance, ...] = ()
    faults: tuple[Fault, ...] = ()

    @property
    def impairs_link(self) -> bool:
        """Throughout the flight. Faults can do so too."""
        return bool(self.link_delay_ms or self.link_baud or self.link_loss or self.imu_loss)

    @property
    def has_transmitter(self) -> bool:
        """One is simulated only where it is to be lost, as it would fight a pilot's own."""
        return any(fault.kind == "transmitter_loss" for fault in self.faults)

    @field_validator("wind", mode="before", json_schema_input_type=Wind | str)
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value.strip().lower() not in ("paper", "none"):
            raise ValueError("must be `paper`, `none`, or a mapping such as {steady_ned_m_s: [5, 0, 0]}")
        return {"paper": value.strip().lower() == "paper"}
