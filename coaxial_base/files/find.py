"""Missions, vehicles, scenarios and pilot scripts, by path or by the name they ship under."""

from pathlib import Path
from typing import Literal

from coaxial_base.errors import InputError
from coaxial_base.files.schema import suggest
from coaxial_base.files.text import read_text
from coaxial_base.files.tree import Section, parse_yaml

Kind = Literal["mission", "vehicle", "scenario", "script"]
DATA = Path(__file__).parents[1] / "data"


def shipped(kind: Kind) -> dict[str, Path]:
    folder = DATA / f"{kind}s"
    if not folder.is_dir():  # a checkout keeps its missions where users see them
        folder = DATA.parents[1] / "mission_files"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def find(kind: Kind, name: str | Path) -> Path:
    path, names = Path(name), shipped(kind)
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}. Check the path.") from None
    if known := names.get(str(name).lower()):
        return known
    raise InputError(f"{name}: no such file, and no {kind} of that name. {suggest(path.stem, list(names))}")


def read_section(path: Path, text: str | None = None) -> Section:
    tree = parse_yaml(read_text(path) if text is None else text, str(path))
    if tree is None:
        return Section(f"{path}:1")
    if not isinstance(tree, Section):
        raise InputError(f"{path}:1: must be a mapping of `key: value` lines. `coaxial init` writes one.")
    return tree
