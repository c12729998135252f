"""Measure every published figure on real PX4, write them to docs/results.json, and bring the manual up to date.

python benchmarks/measure.py --px4 DIR --px4-newer DIR --real-coax DIR --out FOLDER [PART ...]

Name the parts that a change can touch to measure only those. Each flight's result is kept in FOLDER, so a run
that was stopped goes on where it was. A refusal is kept too, so take a new FOLDER for new code or a rebuilt PX4.
"""

import argparse
import json
import platform
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import at_the_limit
import campaign
import fast_course
import fleet
import held_rotors
import instability
import real_coax
import tracking
import wind_limits
from bench import CALM_BOARD, Bench
from pool import pinned_pool

from coaxial_ctrl.experiments.parallel import cores
from coaxial_ctrl.tuning.vehicle_file import rounded

ROOT = Path(__file__).parents[1]
DATA = ROOT / "docs" / "results.json"
PRODUCT = "coaxial_base", "coaxial_ctrl", "sim_bridge"


def _output(*words):
    return subprocess.run(words, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def _alone(script, bench, pool, args):
    """These are timed, so they get the machine to themselves. Each prints lines of JSON."""
    words = ("--px4", bench.px4, "--busy") if script == "soak.py" else ()

    def work(_):
        lines = _output(sys.executable, ROOT / "benchmarks" / script, *words).splitlines()
        return {"outcome": "completed", "rows": [json.loads(line) for line in lines]}

    return {"rows": bench.kept([script], work).rows}


def _paper(bench, pool, args):
    def work(folder):
        words = "paper", "--px4", bench.px4, "--out", folder / "paper.html", "--json"
        return {"outcome": "completed"} | json.loads(_output(sys.executable, "-m", "coaxial_ctrl", *words))

    return {"claims": bench.kept(["paper"], work).claims}


PARTS = {
    "real-coax": real_coax.measure,
    "jsbsim": held_rotors.measure,
    "shipped": tracking.shipped,
    "picture": tracking.picture,
    "best-px4": tracking.best_px4,
    "park": tracking.park,
    "ideal": tracking.ideal,
    "paper": _paper,
    "fast": fast_course.measure,
    "fleet": fleet.measure,
    "at-the-limit": at_the_limit.measure,
    "limits": wind_limits.measure,
    "dryden": campaign.dryden,
    "instability": instability.measure,
    "faults": campaign.faults,
    "loop": partial(_alone, "loop.py"),
    "headless": partial(_alone, "headless.py"),
    "soak": partial(_alone, "soak.py"),
}


def _commit(out, published):
    """The last that changed the product before the folder was begun. `published` figures must all be of that one."""
    if not (path := out / "commit").exists():
        if _output("git", "status", "--porcelain", "--", *PRODUCT):
            sys.exit("The product has changes that are not committed, so no commit could name it. Commit them first.")
        path.write_text(_output("git", "log", "-1", "--format=%h", "--abbrev=7", "--", *PRODUCT))
    if changed := _output("git", "diff", "--name-only", commit := path.read_text(), "--", *PRODUCT).split():
        problem = f"{out} is of {commit}, and {len(changed)} files have changed since."
        if published:
            sys.exit(f"{problem} Name a new folder with --out.")
        print(f"warning: {problem}", file=sys.stderr)
    return commit


def _machine():
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{cores()} cores of {name[1] if name else platform.machine()}, with Python {platform.python_version()}"


def record(part, figures, how, autopilot, data=DATA):
    """`how` has this part's commit, first seed and machine. The other parts stay, each with its own."""
    before = json.loads(data.read_text())
    parts = before["parts"] | {part: rounded(figures)}
    header = {"autopilot": autopilot, "measured": before["measured"] | {part: how}}
    lines = ",\n".join(f'  "{name}": {json.dumps(parts[name])}' for name in PARTS)
    data.write_text(f'{json.dumps(header)[:-1]}, "parts": {{\n{lines}\n}}}}\n')


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all of them if none is named: {', '.join(PARTS)}")
    parser.add_argument("--px4", type=Path, required=True, help="a SITL build")
    parser.add_argument("--px4-newer", type=Path, help="a second one, which flies the fast course too")
    parser.add_argument("--real-coax", type=Path, help="the folder of real flights, as for real_coax.py")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--first", type=int, default=50000, help="the first seed; we develop on those below")
    parser.add_argument("--seeds", type=int, default=5, help="of each row of the square")
    parser.add_argument("--sweeps", type=int, default=3, help="passes of the search for PX4's best gains")
    parser.add_argument("--aircraft", type=int, default=40, help="how many are generated")
    parser.add_argument("--trials", type=int, default=500, help="with faults")
    parser.add_argument("--again", type=int, metavar="TRIAL", help="fly one trial anew, and keep its log in FOLDER")
    parser.add_argument("--workers", type=int, default=min(cores(), 8))
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if "real-coax" in args.parts and not args.real_coax:
        parser.error("the part real-coax needs --real-coax")
    parts = args.parts or [part for part in PARTS if part != "real-coax" or args.real_coax]
    args.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.px4, args.out.absolute(), args.first, args.px4_newer, CALM_BOARD, "board")
    commit = _commit(args.out, published=args.again is None)
    with pinned_pool(args.workers) as pool:
        if args.again is not None:
            fault_free = "dryden" if "dryden" in args.parts else None
            print(campaign.flier(bench, pool, args)(args.again, None, fault_free, args.out))
            return
        autopilot = pool.submit(bench.tune, "hobby").result().autopilot
        how = {"commit": commit, "first_seed": args.first, "machine": _machine()}
        for part in parts:
            record(part, PARTS[part](bench, pool, args), how, autopilot)
    for script in ("tables.py", "pictures.py"):
        _output(sys.executable, ROOT / "docs" / script)


if __name__ == "__main__":
    main()
