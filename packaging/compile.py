"""Compile the modules that run at every step with mypyc, into coaxial_base/_compiled. Needs a C compiler."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from mypyc.build import mypycify
from setuptools import setup

from coaxial_base.compiled import FOLDER, MANIFEST, ROOT, fingerprint, fresh_modules

LAWS = ROOT / "coaxial_ctrl" / "control" / "laws"
# Not the log: it would only box numbers anew.
COMPILED = {
    "coaxial_base": "native_tuple units",
    "coaxial_base/mavlink": "framing",
    "coaxial_ctrl": "angles phases signals vectors",
    "coaxial_ctrl/control": "actuators adaptation allocation cascade differentiator equations feed_forward filters "
    "limits model moment_model observers rate_loop transfer weathervane",
    "coaxial_ctrl/control/laws": " ".join(sorted(path.stem for path in LAWS.glob("[a-z]*.py"))),
    "coaxial_ctrl/experiments": "headless_loop",
    "coaxial_ctrl/flight": "authority delay handover loop pilot session stalls standby",
    "coaxial_ctrl/guidance": "arrivals governor ground heading landing mission readiness rejoin sequencer sink_limit "
    "stages take_off task",
    "coaxial_ctrl/link": "connection gaps routes telemetry torque_path",
    "coaxial_ctrl/planning": "activity course legs stage vortex_ring",
    "coaxial_ctrl/record": "background_file durations health impact recorder score tlog",
    "coaxial_ctrl/safety": "bounds_watch course_watch estimator_watch flow_watch gps_watch lift_off monitor "
    "navigator obstacle_watch oscillation oscillation_watch watchdogs wiring_watch",
    "coaxial_ctrl/sensing": "contact entry lasting load track wind",
    "sim_bridge/builtin": "autopilot estimate flow_aid loops strapdown",
    "sim_bridge/physics": "actuators aerodynamics aircraft battery clock faults flow ground jsbsim_plant noise "
    "plant rigid_body rotor sensors user_class vibration wind world",
}
SOURCES = [f"{folder}/{name}.py" for folder, names in COMPILED.items() for name in names.split()]


def with_their_imports(sources):
    """Machine code also has the types and constants of what it imports built in."""
    found, waiting = set(), list(sources)
    while waiting:
        if (source := waiting.pop()) not in found and Path(source).is_file():
            found.add(source)
            for node in ast.walk(ast.parse(Path(source).read_bytes())):
                if isinstance(node, ast.ImportFrom):
                    path = node.module.replace(".", "/")
                    waiting += [f"{path}.py", *(f"{path}/{alias.name}.py" for alias in node.names)]
    return sorted(found)


def flown(**environment):
    program = "from coaxial_ctrl import simulate; print(simulate('orbit', vehicle='stiff', scenario='field'))"
    return subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, env=os.environ | environment, stdout=subprocess.PIPE
    ).stdout


def main():
    os.chdir(ROOT)
    if {source.removesuffix(".py").replace("/", ".") for source in SOURCES} < fresh_modules().keys():
        return
    fingerprints = {source: fingerprint(source) for source in with_their_imports(SOURCES)}
    shutil.rmtree(FOLDER, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        extensions = mypycify(SOURCES, opt_level="2", debug_level="0", target_dir=scratch, group_name="coaxial")
        for extension in extensions:  # fused multiply-adds would round otherwise than Python does
            extension.extra_compile_args = [*extension.extra_compile_args, "-ffp-contract=off"]
        built = Path(scratch, "lib")
        arguments = ["--quiet", "build_ext", "--build-lib", str(built), "--build-temp", scratch]
        os.chdir(scratch)  # away from pyproject.toml, which is for another build tool
        setup(name="coaxial", ext_modules=extensions, packages=[], script_args=arguments)
        FOLDER.mkdir()
        for file in built.rglob("*.so"):
            shutil.copy(file, FOLDER / ".".join(file.relative_to(built).parts))
    MANIFEST.write_text(json.dumps({"modules": [extension.name for extension in extensions], "sources": fingerprints}))
    if flown(COAXIAL_PLAIN="") != flown(COAXIAL_PLAIN="1"):
        shutil.rmtree(FOLDER)
        sys.exit("The compiled code flies otherwise than the source, so it was removed. Plain Python still works.")


if __name__ == "__main__":
    sys.exit(main())
