"""Puts what `make compile` built into the wheel, and tags it for this platform and Python."""

import runpy
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompiledWheel(BuildHookInterface):
    def initialize(self, version, build_data):
        if not runpy.run_path(str(Path(self.root, "coaxial_base", "compiled.py")))["fresh_modules"]():
            raise SystemExit("The compiled modules are missing or stale. Run `make wheel`.")
        build_data["artifacts"].append("/coaxial_base/_compiled/*")
        build_data.update(pure_python=False, infer_tag=True)
