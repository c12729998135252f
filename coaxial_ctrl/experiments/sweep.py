"""Headless flights over a grid of settings, with random draws at each of its points."""

import contextlib
import dataclasses
import functools
import itertools
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from coaxial_base.errors import InputError, PlantError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.text import FileWarning
from coaxial_ctrl.experiments.headless import Result, insist_on_headless, run
from coaxial_ctrl.experiments.parallel import in_order
from coaxial_ctrl.flight.users_law import UsersLaw, users_law
from coaxial_ctrl.launch.configuration import Configuration, load_configuration, with_settings
from coaxial_ctrl.launch.effects import tell_of_idle_in_sweep
from coaxial_ctrl.launch.settings import is_parameter, sets_law
from coaxial_ctrl.launch.simulation import world_of
from coaxial_ctrl.mission.script import Script
from sim_bridge.physics.noise import generator

METRICS = [field.name for field in dataclasses.fields(Result) if field.name not in ("outcome", "trace")]
MAX_POINTS = 1_000_000
OPTIONS = "controller", "plant", "vehicle", "scenario", "mission"  # that an axis may stand in for
_TRIED_DRAWS = 20  # if none of so many is valid, the distribution is wrong


@dataclass(frozen=True)
class Axis:
    key: str
    values: list[Any]

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """KEY=A,B,C or KEY=FIRST:LAST:COUNT, with `:log` for even ratios."""
        key, _, given = (part.strip() for part in text.partition("="))
        try:
            if (axis := cls(key, [word.strip() for word in given.split(",")])).is_choice and all(axis.values):
                return axis
            if ":" not in given or axis.is_choice:
                return cls(key, [_value(word.strip()) for word in given.split(",")])
            first, last, count, *scale = given.split(":")
            if scale not in ([], ["log"]) or not 1 <= int(count) <= MAX_POINTS:
                raise ValueError
            ends = parse_number(first), parse_number(last)
            if scale and min(ends) <= 0:
                raise ValueError
            space = np.geomspace if scale else np.linspace
            return cls(key, [float(f"{value:.6g}") for value in space(*ends, int(count))])
        except ValueError:
            raise InputError(
                f"--over {text}: write KEY=A,B,C or KEY=FIRST:LAST:COUNT[:log], as in k_delta=0.01:0.5:12:log."
            ) from None

    @property
    def is_choice(self) -> bool:
        """Whether it chooses a file or the law, so that `--set` must be read anew for each value."""
        return self.key.lower() in OPTIONS or sets_law(self.key, self.values[0])


def _value(word: str) -> float | str:
    if not word:
        raise ValueError
    try:
        return float(parse_number(word))
    except ValueError:
        return word


@dataclass(frozen=True)
class Draw:
    key: str
    distribution: str
    arguments: tuple[float, float]

    @classmethod
    def parse(cls, text: str) -> "Draw":
        """KEY=normal(MEAN,SD) or KEY=uniform(LOW,HIGH)."""
        found = re.fullmatch(r"(?i)\s*([^=\s]+)\s*=\s*(normal|uniform)\s*\(([^,]*),([^,]*)\)\s*", text)
        if not found:
            raise InputError(f'--draw {text}: write "KEY=normal(MEAN,SD)" or "KEY=uniform(LOW,HIGH)", in quotes.')
        try:
            first, second = parse_number(found[3]), parse_number(found[4])
        except ValueError as error:
            raise InputError(f"--draw {text}: {error}.") from None
        key, distribution = found[1], found[2].lower()
        if key.lower() in (*OPTIONS, "seed"):
            raise InputError(f"--draw {text}: {key} cannot be drawn. Give it to --over; --count varies the seed.")
        if not 0 <= second - first * (distribution == "uniform") < math.inf:
            cure = "Give LOW first, and then HIGH" if distribution == "uniform" else "Give an SD of 0 or more"
            raise InputError(f"--draw {text}: that is no distribution. {cure}.")
        return cls(key, distribution, (first, second))

    def value(self, seed: int, number: int) -> float:
        """It depends on no other draw, and is rounded to what the table shows."""
        random = generator(seed, f"draw {number} of {self.key.lower()}")
        return float(f"{getattr(random, self.distribution)(*self.arguments):.6g}")


@dataclass(frozen=True)
class Sweep:
    """Every point has the same draws and seeds, so points differ by their settings alone."""

    config: Configuration
    axes: list[Axis]
    script: Script | None = None
    draws: Sequence[Draw] = ()
    count: int = 1  # flights at each point
    variants: Mapping[tuple[str, ...], Configuration] = dataclasses.field(default_factory=dict)  # by the choices

    @classmethod
    def load(
        cls,
        options: Mapping[str, Any],
        settings: Mapping[str, Any],
        axes: list[Axis],
        script: Script | None,
        draws: Sequence[Draw],
        count: int,
    ) -> Self:
        """`options` has the seed, and each of OPTIONS. A wrong key or value is refused now, not an hour in."""
        if (size := count * math.prod(len(axis.values) for axis in axes)) > MAX_POINTS:
            raise InputError(f"{size:,} flights are over the limit of {MAX_POINTS:,}. Use fewer values.")
        choices = [axis for axis in axes if axis.is_choice]
        names = next((a.values for a in choices if a.key.lower() == "controller"), [options["controller"]])
        laws = {name: users_law(name) for name in names}
        variants = {}
        for values in itertools.product(*(axis.values for axis in choices)):
            chosen = {axis.key.lower(): value for axis, value in zip(choices, values, strict=True)}
            files = {name: chosen.pop(name, options[name]) for name in OPTIONS}
            law = files.pop("controller")
            own = _without_others({**settings, **chosen}, laws[law], list(laws.values()))
            with _naming_option([axis.key for axis in choices], "--over"):
                variants[values] = load_configuration(law=law, seed=options["seed"], settings=own, **files)
        sweep = cls(next(iter(variants.values())), axes, script, draws, count, variants if choices else {})
        sweep._check(settings)
        return sweep

    @property
    def size(self) -> int:
        return self.count * math.prod(len(axis.values) for axis in self.axes)

    @property
    def keys(self) -> list[str]:
        """Of what varies from row to row."""
        return [each.key for each in self._varied] + ["seed"] * self._varies_seed

    @property
    def configs(self) -> list[Configuration]:
        return list(self.variants.values()) or [self.config]

    def points(self) -> Iterator[tuple[Any, ...]]:
        return itertools.product(*(axis.values for axis in self.axes))

    def rows(self, skip: int = 0) -> Iterator[dict[str, Any]]:
        """The values of `keys`, for each flight."""
        flights = ((point, number) for point in self.points() for number in range(self.count))
        return itertools.starmap(self._row, itertools.islice(flights, skip, None))

    def flights(self, skip: int = 0, workers: int | None = None) -> Iterator[Result | InputError]:
        """The numbers do not depend on who flies which."""
        return in_order(functools.partial(_fly, self.script), map(self._job, self.rows(skip)), workers)

    def results(self) -> Iterator[Result]:
        return map(as_result, self.flights())

    @property
    def _varied(self) -> list[Axis | Draw]:
        return [*self.axes, *self.draws]

    @property
    def _varies_seed(self) -> bool:
        return self.count > 1 and all(axis.key != "seed" for axis in self.axes)

    def _row(self, point: tuple[Any, ...], number: int) -> dict[str, Any]:
        seed = self.config.seed
        values = *point, *(draw.value(seed, number) for draw in self.draws), *[seed + number] * self._varies_seed
        return dict(zip(self.keys, values, strict=True))

    def _job(self, row: Mapping[str, Any]) -> tuple[Configuration, dict[str, Any]]:
        settings = dict(row)
        config = self.variants.get(tuple(settings.pop(a.key) for a in self.axes if a.is_choice), self.config)
        return config, _without_others(settings, config.own_law, [each.own_law for each in self.configs])

    def _check(self, settings: Mapping[str, Any]) -> None:
        keys = [each.key for each in self._varied]
        laws = [axis for axis in self.axes if sets_law(axis.key, axis.values[0])]
        is_chosen = any(a.key.lower() == "controller" and ":" not in "".join(a.values) for a in self.axes)
        if len(laws) + is_chosen > 1 or len({key.lower() for key in keys}) < len(keys):
            raise InputError("--over and --draw name one setting twice. Give each once.")
        for key in (key for key, value in settings.items() if laws and sets_law(key, value)):
            _tell_overruled(key, "the law")
        if self.count > 1 and not (self.draws or self._varies_seed):
            raise InputError("with --over seed, --count would repeat each flight. Drop one of them, or add a --draw.")
        for config in self.configs:
            insist_on_headless(config, self.script)
            world_of(config)
            self._check_values(config, settings)
        tell_of_idle_in_sweep(self._corners(), keys, bool(self.script))

    def _check_values(self, config: Configuration, settings: Mapping[str, Any]) -> None:
        """Each alone. Only a flight finds those that cannot go together."""
        owners, laws = dict(config.set_paths), [each.own_law for each in self.configs]
        config = dataclasses.replace(config, set_paths={})
        for each in self._varied:
            if not _without_others({each.key: None}, config.own_law, laws):
                continue
            if isinstance(each, Draw):
                with _naming_option([each.key], "--draw"):
                    changed = _first_valid(config, each)
            elif each.is_choice:
                continue
            else:
                with _naming_option([each.key], "--over"):
                    for value in each.values:
                        changed = _at(config, {each.key: value})
            for path in changed.set_paths:
                if (other := owners.get(path, "")) in settings:
                    _tell_overruled(other, path.partition(".")[2])
                elif other:
                    raise InputError(f"{other} and {each.key} name one setting twice. Give each once.")
                owners[path] = each.key

    def _corners(self) -> Iterator[Configuration]:
        """With every word of an axis, and the ends of its numbers."""
        ends = (
            axis.values
            if any(isinstance(v, str) for v in axis.values)
            else sorted({min(axis.values), max(axis.values)})
            for axis in self.axes
        )
        for point in itertools.product(*ends):
            for number in range(_TRIED_DRAWS if self.draws else 1):
                with contextlib.suppress(InputError):
                    yield _at(*self._job(self._row(point, number)))
                    break


def as_result(flight: Result | InputError) -> Result:
    if isinstance(flight, Result):
        return flight
    return Result("invalid", **dict.fromkeys(METRICS, math.nan))  # type: ignore[arg-type]


def _tell_overruled(key: str, what: str) -> None:
    warnings.warn(f"--set {key}: {what} is varied, so this value of it has no effect.", FileWarning, stacklevel=1)


def _without_others(settings: Mapping[str, Any], law: UsersLaw | None, laws: list[UsersLaw | None]) -> dict[str, Any]:
    """Without the parameters that only the laws of other rows have."""

    def has(each: UsersLaw | None, key: str) -> bool:
        return bool(each and each.name_of(key) and is_parameter(key, each))

    return {k: v for k, v in settings.items() if has(law, k) or not any(has(other, k) for other in laws)}


@contextlib.contextmanager
def _naming_option(keys: list[str], option: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = str(error)
        for key in keys:
            text = text.replace(f"--set {key}:", f"{option} {key}:")
        raise type(error)(text) from None


def _first_valid(config: Configuration, draw: Draw) -> Configuration:
    for number in range(1, _TRIED_DRAWS):
        with contextlib.suppress(InputError):
            return _at(config, {draw.key: draw.value(config.seed, number)})
    return _at(config, {draw.key: draw.value(config.seed, 0)})


def _at(config: Configuration, settings: dict[str, Any]) -> Configuration:
    seed = settings.pop("seed", config.seed)
    if not (isinstance(seed, int | float) and seed >= 0 and seed == int(seed)):
        raise InputError(f"--over seed: {seed} is not a seed. Give whole numbers from 0.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)
        return with_settings(dataclasses.replace(config, seed=int(seed)), settings)


def _fly(script: Script | None, job: tuple[Configuration, dict[str, Any]]) -> Result | InputError:
    try:
        with _naming_option(list(job[1]), "its"):
            return run(_at(*job), script)
    except PlantError:
        raise
    except InputError as error:  # a draw out of range, values that are fine only alone, or a user's law that fails
        return error
