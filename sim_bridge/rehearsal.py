"""A realistic aircraft that a guess could describe. The guess itself has ideal rotors, on which anything flies."""

import contextlib
from math import inf

from pydantic import ValidationError

from coaxial_base.errors import InputError
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics.noise import generator
from sim_bridge.random_aircraft import MOST_CYCLIC, Keys, aircraft_keys, cyclic_needed, esc_keys, flybar_diverges

_DRAWS = 50  # about half are kept in the generator's range, so only what the owner stated can use these up


def aircraft_like(guess: Vehicle, seed: int) -> Vehicle:
    """What the guess states is kept, and the rest is drawn. If all draws lack cyclic, the least bad is taken."""
    stated, random = guess.stated_keys(), generator(seed, "rehearsal")
    stated.setdefault("swashplate", {})["servo_angles_deg"] = list(guess.swashplate.servo_angles_deg)
    escs, drawn = esc_keys(random), []
    for _ in range(_DRAWS):
        keys = aircraft_keys(random, stated)
        keys["rotors"] |= escs
        with contextlib.suppress(ValidationError):  # a drawn trim may be too much for the thrust that is stated
            vehicle = Vehicle.model_validate(_merged(_giving_way(keys, stated), stated))
            needed = inf if flybar_diverges(vehicle) else cyclic_needed(vehicle)
            if needed < MOST_CYCLIC:
                return vehicle
            drawn.append((needed, vehicle))
    if not drawn:
        raise InputError("--vehicle: no realistic aircraft fits this guess. Check its units, or give --plant.")
    return min(drawn, key=lambda pair: pair[0])[1]


def _giving_way(drawn: Keys, stated: Keys) -> Keys:
    """Without what would overrule a stated key of another name."""
    del drawn["battery"]  # an invented one would end a long mission for no reason
    for key in {"lag_s", "max_rate_deg_s"} & stated["swashplate"].keys():
        del drawn["servos"][key]
    if "disc" in stated:
        drawn["disc"].pop("bar", None)
    return drawn


def _merged(drawn: Keys, stated: Keys) -> Keys:
    return drawn | {
        key: _merged(drawn.get(key, {}), value) if isinstance(value, dict) else value for key, value in stated.items()
    }
