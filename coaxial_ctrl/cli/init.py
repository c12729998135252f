"""coaxial init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.files.text import write_all_new
from coaxial_ctrl.cli.output import show
from coaxial_ctrl.cli.schema import Kind, schema_text

_STEPS = """\
Wrote {mission} and {guess}, which is a guess at your aircraft. Put in your own values.

Rehearse on a simulated aircraft of that size:
  coaxial autotune --vehicle {guess} --write {simulated}
  coaxial fly {mission} --vehicle {simulated}

Your real aircraft starts from the guess again. Read "First real flight" in the manual before these:
  coaxial params apply --connect {link} --vehicle {guess}
  coaxial actuators --connect {link} --vehicle {guess}
  coaxial autotune --connect {link} --vehicle {guess} --fence {mission} --write {real}
  coaxial params apply --connect {link} --vehicle {real}
  coaxial fly hover --connect {link} --vehicle {real}"""


def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented mission and vehicle to start from, with schemas for your editor.

    \b
    coaxial init my-uav
    """
    from coaxial_base.files.find import DATA

    texts = {}
    for kind in (Kind.MISSION, Kind.VEHICLE):
        texts[folder / f"{kind}.yaml"] = (DATA / "templates" / f"{kind}.yaml").read_text(encoding="utf-8")
        texts[folder / f"{kind}.schema.json"] = schema_text(kind)
    write_all_new(folder, texts)
    names = "mission.yaml", "vehicle.yaml", "tuned-in-simulation.yaml", "tuned-on-aircraft.yaml"
    mission, guess, simulated, real = (shlex.quote(str(folder / name)) for name in names)
    show(_STEPS.format(mission=mission, guess=guess, simulated=simulated, real=real, link="/dev/ttyAMA0,921600"))
