"""What the speed benchmarks share: their realistic flight, and a run on each build."""

import json
import os
import subprocess
import sys
from pathlib import Path

from coaxial_base.compiled import IN_USE

# Autotuned: `indi-sync` with its notch, filters and adaptation, on flapping discs, real servos and vibration.
REALISTIC = {
    "vehicle": Path(__file__).parents[1] / "tests" / "data" / "stiff-tuned.yaml",
    "plant": "stiff",
    "scenario": "field",
}
IDEAL = {"scenario": "paper-wind"}
FLIGHTS = {"realistic": REALISTIC, "ideal": IDEAL}


def on_each_build(row):
    """Print a line of JSON for each flight. A second process gives the plain build's, as a process has one build."""
    for name, flight in FLIGHTS.items():
        print(json.dumps({"build": "compiled" if IN_USE else "plain", "flight": name} | row(flight)), flush=True)
    if IN_USE:
        subprocess.run([sys.executable, *sys.argv], env=os.environ | {"COAXIAL_PLAIN": "1"}, check=True)
