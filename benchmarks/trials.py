"""What a numbered trial of the fault campaign flies."""

import math
import random
from itertools import pairwise
from pathlib import Path

from endings import problems_of

from coaxial_base.errors import CoaxialError
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly, prepare, run_on
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.reports.logs import Log

# For each kind, the range of its size and of its duration. None is no size, or for good.
RANGES = {
    "gps_loss": (None, (0.2, 30)),
    "gps_jump": ((1, 30), None),
    "gps_poor": ((3, 5), (0.2, 30)),
    "mocap_loss": (None, (0.2, 30)),
    "flow_loss": (None, (0.2, 30)),
    "range_loss": (None, (0.2, 30)),
    "compass_error": ((-60, 60), None),
    "barometer_step": ((-20, 20), None),
    "companion_silent": (None, (0.02, 3)),
    "link_burst_loss": ((0.3, 1), (0.05, 3)),
    "link_delay_step": ((5, 80), None),
    "transmitter_loss": (None, (0.2, 30)),
    "battery_sag": ((0.02, 0.1), None),
    "motor_weak": ((0.02, 0.15), None),
    "servo_slow": ((1.2, 3), None),
    "cyclic_change": ((0.6, 1.8), None),
    "payload_drop": ((0.05, 0.3), None),
}
_ONLY_IN = {"mocap_loss": "mocap"} | dict.fromkeys(("gps_loss", "gps_jump", "gps_poor", "compass_error"), "park")
_OF_FLOW = ("flow_loss", "range_loss")
_ONLY_IN |= dict.fromkeys(_OF_FLOW, "flow")
_FINISH_IF_SAFE = {"safety.action": "return", "safety.resume_within_s": 1}
_BOX = {"north_m": (-12, 12), "east_m": (-12, 12), "altitude_m": (3, 8)}
_LONG_S = (180, 360)
# What each phase is called in a log, and its share of the faults.
PHASES = {"spool-up": 1, "take-off": 2, "leg": 4, "landing": 3}


def _waypoint(chance, spread=1):
    place = {name: round(chance.uniform(*span), 1) for name, span in _BOX.items()}
    return place | {name: spread * place[name] for name in ("north_m", "east_m")}


def draw_slope(chance, highest_m):
    from_m = round(chance.uniform(1, 5), 1)
    return {"rise_m": round(chance.uniform(-3, highest_m), 1), "slope_from_m": from_m, "slope_to_m": from_m + 10}


def _hardships(chance, speed_m_s, is_outdoors):
    """The companion is told of none: neither the ESCs' ramp, nor the height of the ground where it lands."""
    settings = {"plant.rotors.soft_start_s": round(chance.uniform(1, 8), 1)} if chance.random() < 1 / 3 else {}
    if is_outdoors and chance.random() < 1 / 2:
        settings["terrain"] = draw_slope(chance, highest_m=2)
    if is_outdoors and chance.random() < 1 / 16:
        far_m, waypoints = speed_m_s * chance.uniform(*_LONG_S), []
        while sum(math.dist(a.values(), b.values()) for a, b in pairwise(waypoints)) < far_m:
            waypoints.append(_waypoint(chance, spread=8))
        settings["waypoints"] = waypoints
    return settings


def _fault(chance, kind):
    size, duration = RANGES[kind]
    fault = {"kind": kind}
    fault |= {"size": round(chance.uniform(*size), 0 if kind == "gps_poor" else 3)} if size else {}
    fault |= {"duration_s": round(math.exp(chance.uniform(*map(math.log, duration))), 3)} if duration else {}
    fault |= {"output": chance.choice((1, 2))} if kind in ("motor_weak", "servo_slow") else {}
    most_deg = {"gps_jump": 180, "cyclic_change": 30}.get(kind)
    return fault | ({"angle_deg": round(chance.uniform(-most_deg, most_deg))} if most_deg else {})


def draw_trial(number, fault_free=None):
    """The scenario and its settings, whose faults have no time yet. `fault_free` names a shipped scenario."""
    chance = random.Random(f"trial {number}")
    waypoints = [_waypoint(chance) for _ in range(chance.randint(2, 3))]
    settings = {"waypoints": waypoints, "speed_m_s": round(chance.uniform(2, 4), 1), "radius_m": chance.choice((0, 1))}
    if fault_free:
        return fault_free, settings
    if (first := chance.choice(list(RANGES))) in _OF_FLOW:
        for waypoint in waypoints:  # within the range finder's reach
            waypoint["altitude_m"] /= 2
    scenario = _ONLY_IN.get(first) or chance.choice(("park", "park", "mocap"))
    faults = [_fault(chance, first)]
    if chance.random() < 0.2:
        second = chance.choice([kind for kind in RANGES if kind != first and _ONLY_IN.get(kind, scenario) == scenario])
        faults.append(_fault(chance, second))
    speed_m_s, bearing_rad = chance.uniform(0, 6) * (scenario == "park"), chance.uniform(0, math.tau)
    steady = [round(speed_m_s * f(bearing_rad), 2) for f in (math.cos, math.sin)]
    wind = {"steady_ned_m_s": [*steady, 0], "dryden_m_s": speed_m_s}
    settings |= _hardships(chance, settings["speed_m_s"], scenario == "park")
    return scenario, settings | _FINISH_IF_SAFE | {"faults": faults, "wind": wind}


def hardships_of(settings):
    has = {"a slope": "terrain" in settings, "a soft start": "plant.rotors.soft_start_s" in settings}
    return [name for name, is_so in (has | {"a long flight": len(settings["waypoints"]) > 3}).items() if is_so]


def _phases(log):
    """When each began, counted from arming."""
    armed_s = next(time_s for time_s, text in log.events if text == "armed")
    return [(time_s - armed_s, text.split(": ")[1]) for time_s, text in log.events if text.startswith("phase: ")]


def _strike_s(number, rehearsal, folder):
    """A moment in a phase of the same flight without faults, on the built-in autopilot."""
    chance, spans_s = random.Random(f"strike {number}"), {}
    phases = _phases(Log(Path(fly(rehearsal, Target(), Options(folder / "rehearsal")).log)))
    for (start_s, name), (end_s, _) in pairwise(phases):
        if name in PHASES:
            spans_s[name] = spans_s.get(name, (start_s,))[0], end_s
    (name,) = chance.choices(list(spans_s), [PHASES[name] for name in spans_s])
    return round(chance.uniform(*spans_s[name]), 2)


def fly_trial(number, vehicle, plant, target, folder, law=None, fault_free=None):
    """The summary, with the `problems` of its ending and the phase that the faults `struck`."""
    scenario, settings = draw_trial(number, fault_free)

    def configured(law, faults):
        changes = settings | {"faults": faults}
        return load_configuration(
            "square", vehicle, scenario, law, seed=number, settings=changes, plant=plant or vehicle
        )

    try:
        strike_s = 0.0 if fault_free else _strike_s(number, configured(None, []), folder)
        config = configured(law, [fault | {"start_s": strike_s} for fault in settings.get("faults", [])])
        with open_target(config, target) as opened:
            flight = prepare(config, opened, Options(folder))
            summary, truth = run_on(opened, flight), opened.truth()
    except CoaxialError as error:
        return {"outcome": error.outcome, "reason": str(error), "cause": None, "problems": ["did not fly"]}
    log = Log(flight.folder)
    problems = problems_of(summary, truth, log, flight.sequencer.context.plan)
    problems += ["raised a false alarm"] * bool(fault_free and summary.outcome != "completed")
    struck = [name for start_s, name in _phases(log) if start_s <= strike_s] or ["spool-up"]
    return summary.as_json() | {"problems": problems, "strike_s": strike_s, "struck": struck[-1]}
