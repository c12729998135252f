"""Sampled block diagrams. Multiplied out, a flying loop's polynomials lose every digit near z = 1."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coaxial_ctrl.design.margins import Complex, OpenLoop, Poly, poly

Array = NDArray[np.float64]


class StateSpace(NamedTuple):
    a: Array
    b: Array
    c: Array
    d: float


class Block(ABC):
    """`*` puts blocks in a row and `+` side by side. Each use is a state of its own, so share no integrator."""

    @abstractmethod
    def at(self, q: Complex) -> Complex:
        """The transfer function at q = 1/z."""

    @abstractmethod
    def states(self) -> StateSpace: ...

    def __mul__(self, other: "Block | float") -> "Block":
        return _Series(self, _block(other))

    def __add__(self, other: "Block | float") -> "Block":
        return _Sum(self, _block(other))

    def __sub__(self, other: "Block") -> "Block":
        return self + other * -1.0

    def against(self, feedback: "Block") -> "Block":
        """Closed by negative feedback."""
        return _Closed(self, feedback)


def _block(value: Block | float) -> Block:
    return value if isinstance(value, Block) else Gain(value)


@dataclass(frozen=True)
class Gain(Block):
    value: float

    def at(self, q: Complex) -> Complex:
        return np.asarray(self.value, dtype=complex)

    def states(self) -> StateSpace:
        return StateSpace(np.zeros((0, 0)), np.zeros(0), np.zeros(0), self.value)


class Ratio(Block):
    def __init__(self, numerator: Poly, denominator: Poly | None = None) -> None:
        self._top, self._bottom = numerator, poly(1) if denominator is None else denominator

    def at(self, q: Complex) -> Complex:
        return _horner(self._top, q) / _horner(self._bottom, q)

    def states(self) -> StateSpace:
        size = max(len(self._top), len(self._bottom))
        top, bottom = np.zeros(size), np.zeros(size)
        top[: len(self._top)], bottom[: len(self._bottom)] = self._top, self._bottom
        top, bottom, a = top / bottom[0], bottom / bottom[0], np.eye(size - 1, k=-1)
        a[:1] = -bottom[1:]
        return StateSpace(a, np.eye(1, size - 1)[0], top[1:] - top[0] * bottom[1:], top[0])


def _horner(coefficients: Poly, q: Complex) -> Complex:
    value = np.asarray(coefficients[-1], dtype=complex)
    for coefficient in coefficients[-2::-1].tolist():
        value = value * q + coefficient
    return value


def _side_by_side(first: StateSpace, second: StateSpace) -> Array:
    size = len(first.b)
    a = np.zeros((size + len(second.b),) * 2)
    a[:size, :size], a[size:, size:] = first.a, second.a
    return a


@dataclass(frozen=True)
class _Series(Block):
    first: Block
    second: Block

    def at(self, q: Complex) -> Complex:
        return self.first.at(q) * self.second.at(q)

    def states(self) -> StateSpace:
        one, two = self.first.states(), self.second.states()
        a = _side_by_side(one, two)
        a[len(one.b) :, : len(one.b)] = np.outer(two.b, one.c)
        b, c = np.concatenate([one.b, two.b * one.d]), np.concatenate([two.d * one.c, two.c])
        return StateSpace(a, b, c, one.d * two.d)


@dataclass(frozen=True)
class _Sum(Block):
    first: Block
    second: Block

    def at(self, q: Complex) -> Complex:
        return self.first.at(q) + self.second.at(q)

    def states(self) -> StateSpace:
        one, two = self.first.states(), self.second.states()
        b, c = np.concatenate([one.b, two.b]), np.concatenate([one.c, two.c])
        return StateSpace(_side_by_side(one, two), b, c, one.d + two.d)


@dataclass(frozen=True)
class _Closed(Block):
    forward: Block
    feedback: Block

    def at(self, q: Complex) -> Complex:
        forward = self.forward.at(q)
        return forward / (1 + forward * self.feedback.at(q))

    def states(self) -> StateSpace:
        forward, around = self.forward.states(), (self.forward * self.feedback).states()
        scale = 1 / (1 + around.d)  # the error is scale x (input - around.c x)
        c = np.concatenate([forward.c, np.zeros(len(around.c) - len(forward.c))]) - scale * forward.d * around.c
        return StateSpace(around.a - scale * np.outer(around.b, around.c), scale * around.b, c, scale * forward.d)


@dataclass(frozen=True)
class BlockLoop(OpenLoop):
    block: Block
    period_s: float

    def response(self, frequency_rad_s: Array) -> Complex:
        return self.block.at(np.exp(-1j * frequency_rad_s * self.period_s))

    def open_poles(self) -> Complex:
        return np.linalg.eigvals(self.block.states().a).astype(np.complex128)

    def closed_poles(self) -> Complex:
        return np.linalg.eigvals(self.block.against(Gain(1.0)).states().a).astype(np.complex128)
