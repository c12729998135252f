"""What the parts of measure.py share: flights on real PX4, each kept on disk so that a stopped run goes on."""

import hashlib
import json
import shutil
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

from coaxial_base.errors import CoaxialError, LinkError
from coaxial_base.files.text import FileWarning
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.tuning import parameters
from coaxial_ctrl.tuning.autotune import autotune, hover_for_autotune

SHIPPED = "coax-measured", "hobby", "stiff", "jsbsim:hobby"
IDEAL = "reference", "small", "large"  # these behave just as the controller's model says
MAX_TOUCHDOWN_M_S, MAX_TILT_DEG = 1.5, 45.0
CALM_BOARD = "calm-board"  # a weather for autotune: `board` without its wind
_COAX_VIBRATION_RAD_S = load_configuration(scenario="field-coax").scenario.sensors.vibration_rad_s


def guess_of(plant):
    name = plant.removeprefix("jsbsim:").removesuffix(".yaml").removesuffix("-measured")
    return name if plant in IDEAL else name + "-guess" + ".yaml" * plant.endswith(".yaml")


def _shaking(plant):
    """The CoaX brings its own vibration to a scenario that has none of that kind."""
    return {"sensors.vibration_rad_s": _COAX_VIBRATION_RAD_S} if plant == "coax-measured" else {}


def finished_safely(flight):
    if flight.outcome != "completed":
        return False
    return (flight.touchdown_m_s or 0) < MAX_TOUCHDOWN_M_S and flight.max_tilt_deg < MAX_TILT_DEG and flight.disarmed


def means(flights, good=lambda flight: flight.outcome == "completed"):
    """How many of the flights are good, and the means over those."""
    done, row = [flight for flight in flights if good(flight)], {}
    for name in ("d_ave_m", "d_ave_estimate_m", "d_max_m", "servo_activity_1_s", "flight_s"):
        values = [getattr(flight, name) for flight in done]
        row[name] = fmean(values) if values and None not in values else None
    return {"good": len(done), "flights": len(flights)} | row


@dataclass(frozen=True)
class Bench:
    px4: Path | None  # without it, the built-in autopilot
    out: Path
    first: int  # seed of the flights that are scored; we develop on those below
    px4_newer: Path | None = None
    calm: str = "calm"  # the weather of an autotune, unless another is named
    scenario: str = "field"  # likewise of a flight

    def kept(self, key, work):
        """`work` gets a folder for its logs, and gives what is to be kept."""
        path = self.out / f"{hashlib.sha1(json.dumps(key).encode()).hexdigest()[:16]}.json"
        if not path.exists():
            result = _attempt(work)
            if result["outcome"] == LinkError.outcome:  # PX4 now and then dies as it boots
                result = _attempt(work)
            path.write_text(json.dumps(result | {"key": key}))
            print(key, *(result.get(name) for name in ("outcome", "cause", "d_ave_m")), file=sys.stderr, flush=True)
        return SimpleNamespace(**json.loads(path.read_text()))

    def tune(self, plant, weather=None, seed=None):
        """From the plant's guess. The result's `vehicle` is the file that was written, if any."""
        seed, weather = self.first if seed is None else seed, weather or self.calm
        scenario, settings = ("board", _shaking(plant) | {"wind": {}}) if weather == CALM_BOARD else (weather, None)
        path = self.out / f"{Path(plant).stem.replace(':', '-')}-{weather}-{seed}-{_name(self.px4)}.yaml"

        def work(folder):
            config = load_configuration("hover", guess_of(plant), scenario, seed=seed, settings=settings, plant=plant)
            config = replace(config, mission=hover_for_autotune(config.mission, 4.0, False))
            tuned = autotune(config, Target(px4=self.px4), Options(folder), folder / "tuned.yaml")
            if tuned.vehicle:
                shutil.copyfile(folder / "tuned.yaml", path)
            return tuned.summary.as_json() | {"parameters": parameters.as_json(tuned.learnt)}

        result = self.kept(["autotune", path.name], work)
        result.vehicle = path if result.outcome == "completed" else None
        return result

    def fly(self, plant, law, seed, scenario=None, settings=None, mission="square", vehicle=None, look=None):
        """On the file of a tune in calm air, unless a `vehicle` is given. `look` adds figures from the log."""
        if scenario is None:
            scenario, settings = self.scenario, _shaking(plant) | (settings or {})
        if (vehicle := vehicle or self.tune(plant).vehicle) is None:
            sys.exit(f"The autotune of {plant} in calm air has failed: {self.tune(plant).reason}")

        def work(folder):
            config = load_configuration(mission, vehicle, scenario, law, seed=seed, settings=settings, plant=plant)
            summary = fly(config, Target(px4=self.px4), Options(folder))
            return summary.as_json() | (look(Log(Path(summary.log))) if look else {})

        key = [Path(plant).name, Path(vehicle).name, law, seed, scenario, settings, mission, look and look.__name__]
        return self.kept([*key, _name(self.px4)], work)


def _name(px4):
    return hashlib.sha1(str(px4).encode()).hexdigest()[:4]


def _attempt(work):
    warnings.simplefilter("ignore", FileWarning)  # these flights go beyond the stated limits on purpose
    # On the main thread a flight would take Ctrl-C as an order to land, and that would be kept as its result.
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as aside:
        try:
            return aside.submit(work, Path(folder)).result()
        except CoaxialError as error:
            return {"outcome": error.outcome, "reason": str(error), "cause": None}


def each(pool, function, jobs):
    """The results in the jobs' order. A job is the arguments of one call."""
    return [future.result() for future in [pool.submit(function, *job) for job in jobs]]


def tuned(bench, pool, plants):
    """First, so that no two workers fly the same autotune."""
    return dict(zip(plants, each(pool, bench.tune, [(plant,) for plant in plants]), strict=True))
