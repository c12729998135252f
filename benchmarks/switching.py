"""Switching our law in and out under `serve`, from a hover and at 5 m/s, on real PX4."""

import argparse
import json
import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from crew import Crew, Script, attend

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.served_mission import without_mission
from coaxial_ctrl.launch.targets import Target

SPEED_M_S, _ALTITUDE_M = 5.0, 10.0
_AFTER_S, _BEFORE_S = 2.0, 1.0  # a bump is over within the first; the tilt before it is the most within the second


class Switch(NamedTuple):
    kind: str
    speed_m_s: float
    height_m: float  # the most that it changed
    tilt_deg: float  # by which the most tilt grew


def _measured(crew: Crew, kind: str, switch: Callable[[], None], switches: list[Switch]) -> Script:
    switched_s, speed_m_s, down_m = crew.now_s(), crew.speed_m_s, crew.place_ned_m[2]
    before_deg = max(point.tilt_deg for point in crew.since(switched_s - _BEFORE_S))
    switch()
    yield from crew.wait(_AFTER_S)
    assert (crew.telemetry.mode is Mode.OFFBOARD) == (kind == "in"), crew.events[-5:]
    after = crew.since(switched_s)
    height_m = max(abs(point.position_ned_m[2] - down_m) for point in after)
    switches.append(Switch(kind, speed_m_s, height_m, max(point.tilt_deg for point in after) - before_deg))


def in_and_out(rounds: int, switches: list[Switch], crew: Crew) -> Script:
    """Each round has a switch in and a switch out from a hover, and both again at speed, on another bearing."""
    switch_in = partial(crew.ask_for, Mode.OFFBOARD)
    yield from crew.ready()
    yield from crew.arm(Mode.TAKEOFF)
    yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
    crew.go_to(0.0, 0.0, _ALTITUDE_M)
    yield from crew.wait(12.0)
    for number in range(rounds):
        yield from _measured(crew, "in", switch_in, switches)
        yield from crew.wait(2.0)
        yield from _measured(crew, "out", partial(crew.ask_for, Mode.HOLD), switches)
        yield from crew.wait(2.0)
        north, east = math.cos(2.4 * number), math.sin(2.4 * number)

        def fly_on(north: float = north, east: float = east) -> None:
            north_m, east_m, down_m = crew.telemetry.state().position_ned_m
            crew.go_to(north_m + 100 * north, east_m + 100 * east, -down_m, SPEED_M_S)

        fly_on()
        yield from crew.wait(9.0)
        yield from _measured(crew, "in", switch_in, switches)
        crew.stream(velocity=(SPEED_M_S * north, SPEED_M_S * east, 0.0))
        yield from crew.wait(4.0)
        yield from _measured(crew, "out", fly_on, switches)
        crew.setpoint = None
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(1.0)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.wait(7.0)
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(4.0)
    yield from crew.land()


def measure(px4: Path, rounds: int, out: Path, **files: Any) -> list[Switch]:
    switches: list[Switch] = []
    config = without_mission(partial(load_configuration, **{"scenario": "field"} | files))
    crew = attend(config, Target(px4=px4), partial(in_and_out, rounds, switches), out, has_mission=False)
    assert crew.flights[0].outcome == "completed", crew.flights[0]
    return switches


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=10, help="of two switches in and two out")
    for name in ("vehicle", "plant", "law", "scenario"):
        parser.add_argument(f"--{name}")
    parser.add_argument("--seed", type=int, default=1)
    given = {key: value for key, value in vars(parser.parse_args()).items() if value is not None}
    with tempfile.TemporaryDirectory() as out:
        switches = measure(out=Path(out), **given)
    for kind in ("in", "out"):
        for is_fast in (False, True):
            some = [each for each in switches if each.kind == kind and (each.speed_m_s > SPEED_M_S / 2) == is_fast]
            worst = {key: round(max(getattr(each, key) for each in some), 2) for key in Switch._fields[1:]}
            print(json.dumps({"switch": kind, "count": len(some), **worst}))


if __name__ == "__main__":
    main()
