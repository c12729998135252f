"""coaxial generate"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.files.text import write_all_new
from coaxial_ctrl.cli.output import show


def generate(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    seed: Annotated[int, typer.Option(min=0, help="The seed of the first aircraft.")] = 1,
    count: Annotated[int, typer.Option(min=1, max=10_000, help="How many aircraft, on consecutive seeds.")] = 1,
) -> None:
    """Write random, realistic aircraft for --plant, each with its owner's rough guess for --vehicle.

    \b
    coaxial generate fleet --seed 7 --count 3
    """
    from coaxial_base.files.tree import yaml_text
    from sim_bridge.random_aircraft import draw

    texts = {}
    for number in range(seed, seed + count):
        for suffix, keys in zip(("", "-guess"), draw(number), strict=True):
            note = f"# Drawn by `coaxial generate --seed {number}`. Every parameter is assumed.\n"
            texts[folder / f"aircraft-{number}{suffix}.yaml"] = note + yaml_text(keys)
    write_all_new(folder, texts)
    plant, guess = (shlex.quote(str(path)) for path in list(texts)[:2])
    show(f"Wrote {len(texts)} files. Try: coaxial fly hover --vehicle {guess} --plant {plant}")
