"""What the speed benchmarks share: their realistic flight, and a run on each build."""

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


def on_each_build(head, rows):
    """Print a table. The plain build's rows come from a second process, as a process has only one build."""
    if not os.environ.get("COAXIAL_PLAIN"):
        print(f"| Build | Flight | {' | '.join(head)} |\n{'|---' * (len(head) + 2)}|")
    for name, flight in FLIGHTS.items():
        print(f"| {'compiled' if IN_USE else 'plain'} | {name} | {' | '.join(rows(flight))} |", flush=True)
    if IN_USE:
        subprocess.run([sys.executable, *sys.argv], env=os.environ | {"COAXIAL_PLAIN": "1"}, check=True)
