"""The vehicle file's `wiring`: which pin drives what."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from coaxial_base.files.schema import NUMERIC, Flag, Model

LEAST_US, GREATEST_US = (800, 1400), (1600, 2200)  # what PX4 takes as the ends of a range


class Output(Model):
    pin: Annotated[int, Field(ge=1, le=16), NUMERIC] | None = None
    """The pin in the bank that `outputs` names. Left out, 1 and 2 for the motors, and from 3 on for the servos."""
    reversed: Flag | None = None
    """A servo that moves the other way. Left out, PX4's setting stays."""
    range_us: tuple[Annotated[int, NUMERIC], Annotated[int, NUMERIC]] | None = None
    """Pulses at idle and full throttle, or at full cyclic each way. Left out, PX4's setting stays."""
    trim_us: Annotated[int, Field(ge=-200, le=200), NUMERIC] = 0
    """Moves that range, which is then [1000, 2000] unless it is given."""

    @property
    def pulses_us(self) -> tuple[int, int] | None:
        low_us, high_us = self.range_us or (1000, 2000)
        return (low_us + self.trim_us, high_us + self.trim_us) if self.range_us or self.trim_us else None

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        low_us, high_us = self.pulses_us or (1000, 2000)
        if not (LEAST_US[0] <= low_us <= LEAST_US[1] and GREATEST_US[0] <= high_us <= GREATEST_US[1]):
            raise ValueError(
                f"with its trim the range is {low_us} to {high_us} us, but PX4 starts one at 800-1400 and ends it at "
                "1600-2200. Correct range_us; to turn a servo round, write `reversed: true`"
            )
        return self


class Wiring(Model):
    """For a real aircraft. A simulation is always wired in the default order."""

    clockwise_motor: Output = Output()
    counterclockwise_motor: Output = Output()
    """With the keys of `clockwise_motor`."""
    servos: Annotated[tuple[Output, ...], Field(max_length=4)] = ()
    """With the keys of `clockwise_motor`, in the order of `swashplate.servo_angles_deg`."""

    @model_validator(mode="after")
    def _motors_stop_at_idle(self) -> Self:
        if self.clockwise_motor.reversed or self.counterclockwise_motor.reversed:
            raise ValueError("a reversed motor output gives full throttle at idle. Swap two of the motor's wires")
        return self

    def outputs(self, servo_count: int) -> list[tuple[int, Output]]:
        """Each with its pin: the clockwise motor, the other, then the servos."""
        every = [self.clockwise_motor, self.counterclockwise_motor, *(self.servos or [Output()] * servo_count)]
        return [(output.pin or number, output) for number, output in enumerate(every, 1)]

    def check(self, servo_count: int) -> None:
        if len(self.servos) not in (0, servo_count):
            raise ValueError(f"wiring.servos has {len(self.servos)} entries for {servo_count} servos. Give one each")
        pins = [pin for pin, _ in self.outputs(servo_count)]
        if twice := [pin for pin in pins if pins.count(pin) > 1]:
            raise ValueError(f"wiring has two outputs on pin {twice[0]}. Name a pin for each motor and servo")
