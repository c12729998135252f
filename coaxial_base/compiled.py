"""Importing the modules that `make compile` built, but only while their sources are unchanged.

The machine code lives in a folder of its own, where Python would never look by itself.
"""

import hashlib
import json
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "coaxial_base" / "_compiled"
MANIFEST = FOLDER / "manifest.json"


def fingerprint(source: str) -> str:
    return hashlib.sha256((ROOT / source).read_bytes()).hexdigest()


def fresh_modules() -> dict[str, Path]:
    """All or none, as compiled modules call straight into each other."""
    try:
        manifest = json.loads(MANIFEST.read_text())
        files = {name: FOLDER / (name + EXTENSION_SUFFIXES[0]) for name in manifest["modules"]}
        unchanged = all(fingerprint(source) == known for source, known in manifest["sources"].items())
    except (OSError, ValueError, KeyError):
        return {}
    return files if unchanged and all(file.exists() for file in files.values()) else {}


class _Finder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, IN_USE[name]) if name in IN_USE else None


IN_USE = {} if os.environ.get("COAXIAL_PLAIN") else fresh_modules()
if IN_USE:
    sys.meta_path.insert(0, _Finder())
