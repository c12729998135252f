"""The compiled build gives the source's results, and never outlives an edit."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest
from support import ROOT

from coaxial_base import compiled

needs_build = pytest.mark.skipif(not compiled.IN_USE, reason="needs `make compile`")


def test_an_edit_or_a_missing_file_turns_all_of_it_off(monkeypatch, tmp_path):
    for name, path in {"ROOT": tmp_path, "FOLDER": tmp_path, "MANIFEST": tmp_path / "manifest.json"}.items():
        monkeypatch.setattr(compiled, name, path)
    assert compiled.fresh_modules() == {}
    Path("a.py").write_text("GAIN = 1\n")
    compiled.MANIFEST.write_text(json.dumps({"modules": ["a"], "sources": {"a.py": compiled.fingerprint("a.py")}}))
    assert compiled.fresh_modules() == {}
    Path(f"a{EXTENSION_SUFFIXES[0]}").touch()
    assert list(compiled.fresh_modules()) == ["a"]
    Path("a.py").write_text("GAIN = 2\n")
    assert compiled.fresh_modules() == {}


def test_no_tuple_of_floats_is_final():
    """mypyc 2.5 can compile the use of one into a NameError, which only the branch that uses it would show."""
    sources = [
        path for package in ("coaxial_base", "coaxial_ctrl", "sim_bridge") for path in (ROOT / package).rglob("*.py")
    ]
    nodes = [
        node for path in sources for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.AnnAssign)
    ]
    tuples = [node for node in nodes if "Final" in ast.unparse(node.annotation) and isinstance(node.value, ast.Tuple)]
    assert tuples
    assert [ast.unparse(node) for node in tuples if re.search(r"\d\.\d|radians", ast.unparse(node.value))] == []


def printed(program, **environment):
    words = [sys.executable, "-c", program]
    return subprocess.run(words, env=os.environ | environment, capture_output=True, text=True, check=True).stdout


@needs_build
def test_an_edited_constant_is_what_runs():
    for package in ("coaxial_base", "coaxial_ctrl", "sim_bridge"):
        shutil.copytree(ROOT / package, package)
    program = "from sim_bridge.physics import ground; print(ground.__file__[-3:], round(ground.GEAR_SAG_M, 4))"
    assert printed(program) == ".so 0.0061\n"
    units = Path("coaxial_base/units.py")
    units.write_text(units.read_text().replace("9.80665", "3.72076"))
    assert printed(program) == ".py 0.0023\n"


@needs_build
@pytest.mark.slow
def test_both_builds_fly_alike_to_the_last_bit():
    flight = (
        f"simulate('orbit', vehicle={str(ROOT / 'tests/data/stiff-tuned.yaml')!r}, plant='stiff', scenario='field')"
    )
    program = f"from coaxial_ctrl import simulate; print({flight})"
    assert "completed" in (result := printed(program))
    assert printed(program, COAXIAL_PLAIN="1") == result
