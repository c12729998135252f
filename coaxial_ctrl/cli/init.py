"""coaxial init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.files.text import write_all_new
from coaxial_ctrl.cli.output import show
from coaxial_ctrl.cli.schema import Kind, schema_text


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
    mission, vehicle = (shlex.quote(str(folder / name)) for name in ("mission.yaml", "vehicle.yaml"))
    show(f"Wrote {mission} and {vehicle}. Put in your own values, then try them in simulation:")
    show(f"  coaxial autotune --vehicle {vehicle} --write tuned.yaml")
    show(f"  coaxial fly {mission} --vehicle tuned.yaml")
