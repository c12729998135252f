"""The charge that `coaxial check` states, over the one that headless flights take.

python benchmarks/charge.py hobby coax stiff
python benchmarks/charge.py hobby=hobby-tuned.yaml --only square,climb
"""

import argparse
import warnings
from unittest.mock import patch

from coaxial_ctrl.cli.supplies import Supplies
from coaxial_ctrl.experiments import headless
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.simulation import world_of
from coaxial_ctrl.planning.plan import Plan


def _through(*places, **keys):
    return {"waypoints": [{"north_m": n, "east_m": e, "altitude_m": up} for n, e, up in places], **keys}


_SEA = {"latitude_deg": 46, "longitude_deg": 8}
CASES = {
    "hover": ("hover", {}),
    "square": ("square", {}),
    "paper wind": ("square", {"wind": "paper"}),
    "turbulence": ("orbit", {"wind": {"steady_ned_m_s": [0, 4, 0], "dryden_m_s": 4}}),
    "climb": ("hover", _through((0, 0, 2), (0, 0, 30), climb_m_s=2.5)),
    "cruise": ("hover", _through((150, 0, 5), speed_m_s=6)),
    "upwind": ("hover", _through((-120, 0, 5), speed_m_s=5, wind={"steady_ned_m_s": [4, 0, 0]})),
    "downwind": ("hover", _through((120, 0, 5), speed_m_s=4, wind={"steady_ned_m_s": [4, 0, 0]})),
    "survey": ("survey", {"wind": {"steady_ned_m_s": [2, -2, 0], "dryden_m_s": 3}}),
    "figure eight": ("figure-eight", {}),
    "gust": ("hover", _through((40, 0, 6), wind={"gusts": [{"start_s": 8, "velocity_ned_m_s": [0, 6, 0]}]})),
    "too fast": ("hover", _through((-200, 0, 5), speed_m_s=9, wind={"steady_ned_m_s": [5, 0, 0]})),
    "thin air": ("square", {"home": _SEA | {"altitude_amsl_m": 2000}}),
    "thinnest air": ("square", {"home": _SEA | {"altitude_amsl_m": 3500}}),
}


def stated_and_flown_mah(mission, vehicle, plant, settings, seed=1):
    """With how the flight ended."""
    settings = {"home": _SEA} | settings  # without one, `check` takes the air to be the file's
    config = load_configuration(mission, vehicle, law="indi-sync", seed=seed, settings=settings, plant=plant)
    at_home, world = config.vehicle_at_home, world_of(config)
    pack = world.plant.aircraft.pack
    before = pack.charge
    with patch.object(headless, "world_of", lambda _: world):
        outcome = headless.run(config).outcome
    stated = Supplies(Plan(config.mission, at_home), at_home, config.scenario.wind).facts()["charge"]
    return stated["needed_mah"], (before - pack.charge) * pack.keys.capacity_mah, outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("aircraft", nargs="+", help="PLANT, or PLANT=VEHICLE for a file that was learnt on it")
    parser.add_argument("--only", default=",".join(CASES), help="cases, with commas between them")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for aircraft in args.aircraft:
        plant, _, vehicle = aircraft.partition("=")
        for name in args.only.split(","):
            mission, settings = CASES[name]
            stated, flown, outcome = stated_and_flown_mah(mission, vehicle or plant, plant, settings, args.seed)
            print(f"{aircraft:28} {name:12} {stated:5.0f} {flown:5.0f} mAh {stated / flown - 1:+6.1%} {outcome}")


if __name__ == "__main__":
    main()
