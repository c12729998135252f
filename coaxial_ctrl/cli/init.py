"""coaxial init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.files.text import write_new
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
    try:
        if taken := [str(path) for path in texts if path.exists()]:
            raise InputError(f"{', '.join(taken)}: there already, so nothing was written. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}. Name another folder.") from None
    for path, text in texts.items():
        write_new(path, text)
    mission, vehicle = (shlex.quote(str(folder / name)) for name in ("mission.yaml", "vehicle.yaml"))
    show(f"Wrote {mission} and {vehicle}. Try: coaxial fly {mission} --vehicle {vehicle}")
