"""What a numbered trial of the fault campaign flies, and how its ending is judged."""

import math
import random

from bench import MAX_TILT_DEG, MAX_TOUCHDOWN_M_S

from coaxial_base.errors import CoaxialError
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, prepare, run_on
from coaxial_ctrl.launch.targets import open_target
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
REACHED_M = 2.0


def _fault(chance, kind):
    size, duration = RANGES[kind]
    fault = {"kind": kind, "start_s": round(chance.uniform(2, 18), 2)}
    fault |= {"size": round(chance.uniform(*size), 0 if kind == "gps_poor" else 3)} if size else {}
    fault |= {"duration_s": round(math.exp(chance.uniform(*map(math.log, duration))), 3)} if duration else {}
    fault |= {"output": chance.choice((1, 2))} if kind in ("motor_weak", "servo_slow") else {}
    most_deg = {"gps_jump": 180, "cyclic_change": 30}.get(kind)
    return fault | ({"angle_deg": round(chance.uniform(-most_deg, most_deg))} if most_deg else {})


def draw_trial(number, fault_free=None):
    """The scenario and its settings. `fault_free` names a scenario to fly as it is shipped."""
    chance = random.Random(f"trial {number}")
    waypoints = [
        {name: round(chance.uniform(*span), 1) for name, span in _BOX.items()} for _ in range(chance.randint(2, 3))
    ]
    settings = {"waypoints": waypoints, "speed_m_s": round(chance.uniform(2, 4), 1), "radius_m": chance.choice((0, 1))}
    if fault_free:
        return fault_free, settings
    first = chance.choice([kind for kind in RANGES if kind not in _OF_FLOW])
    indoors = random.Random(f"indoors {number}").choice(list(RANGES))  # on a stream of its own, to shift no other
    if indoors in _OF_FLOW:
        first = indoors
        for waypoint in waypoints:  # within the range finder's reach
            waypoint["altitude_m"] /= 2
    scenario = _ONLY_IN.get(first) or chance.choice(("park", "park", "mocap"))
    faults = [_fault(chance, first)]
    if chance.random() < 0.2:
        second = chance.choice([kind for kind in RANGES if kind != first and _ONLY_IN.get(kind, scenario) == scenario])
        faults.append(_fault(chance, second) | {"start_s": faults[0]["start_s"]})
    speed_m_s, bearing_rad = chance.uniform(0, 6) * (scenario == "park"), chance.uniform(0, math.tau)
    steady = [round(speed_m_s * f(bearing_rad), 2) for f in (math.cos, math.sin)]
    wind = {"steady_ned_m_s": [*steady, 0], "dryden_m_s": speed_m_s}
    return scenario, settings | _FINISH_IF_SAFE | {"faults": faults, "wind": wind}


def fly_trial(number, vehicle, plant, target, folder, law=None, fault_free=None):
    """The summary, with `problems`: how the truth at the end falls short of a safe and honest ending."""
    scenario, settings = draw_trial(number, fault_free)
    config = load_configuration("square", vehicle, scenario, law, seed=number, settings=settings, plant=plant)
    try:
        with open_target(config, target) as opened:
            flight = prepare(config, opened, Options(folder))
            summary, truth = run_on(opened, flight), opened.truth()
    except CoaxialError as error:
        return {"outcome": error.outcome, "reason": str(error), "cause": None, "problems": ["did not fly"]}
    track = Log(flight.folder / "flight.ulg").topic("coaxial_truth")["position_ned_m"][::10].tolist()
    missed_m = max(
        min(math.dist(place, goal) for place in track) for goal in flight.sequencer.context.plan.waypoints_ned_m
    )
    never_flew = max(-down_m for _, _, down_m in track) < 0.2
    wrong = {
        "crashed": truth.crashed,
        "is not down": not ((truth.landed or never_flew) and summary.disarmed),
        f"touched down at {truth.touchdown_m_s:.1f} m/s": truth.touchdown_m_s >= MAX_TOUCHDOWN_M_S,
        f"tilted {summary.max_tilt_deg:.0f} deg": summary.max_tilt_deg >= MAX_TILT_DEG,
        "hid the crash": truth.crashed != (summary.outcome == "crashed"),
        f"completed {missed_m:.1f} m from a waypoint": summary.outcome == "completed"
        and missed_m > REACHED_M + settings["radius_m"],
        "raised a false alarm": fault_free and summary.outcome != "completed",
    }
    return summary.as_json() | {"problems": [text for text, is_so in wrong.items() if is_so]}
