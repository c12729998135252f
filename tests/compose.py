"""The services of docker-compose.yml, as local processes."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import yaml
from support import COAXIAL, ROOT

from coaxial_base.process.children import die_with_parent
from sim_bridge.transports.px4_process import find_px4

COMPOSE = ROOT / "docker-compose.yml"


def services(**variables):
    text = re.sub(r"\$\{(\w+):-([^}]*)\}", lambda found: variables.get(found[1], found[2]), COMPOSE.read_text())
    return yaml.safe_load(text)["services"]


def start(name, service, px4, under=()):
    """A folder stands for the container's root, with copies for the mounts."""
    root = Path(name).absolute()
    if "image" in service:
        program, etc = find_px4(px4)
        shutil.copytree(etc, root / "opt/px4/etc")
        words = [program, *service["command"], "-w", root, root / "opt/px4/etc"]
    else:
        words = [*COAXIAL, *(re.sub(r"=/(?=flights|dev)", f"={root}/", word) for word in service["command"])]
    for volume in service["volumes"]:
        source, target = volume.split(":")[:2]
        if (ROOT / source).is_file():
            shutil.copy(ROOT / source, f"{root}{target}")
        else:
            shutil.copytree(ROOT / source, f"{root}{target}", ignore=shutil.ignore_patterns("2*"))
    where = f"{root}{service.get('working_dir', '')}"
    return logged(name, [*under, *words], cwd=where, env=os.environ | service.get("environment", {}))


def logged(name, words, **options):
    with Path(f"{name}.log").open("wb") as log:
        return subprocess.Popen(
            words, stdout=log, stderr=log, start_new_session=True, preexec_fn=die_with_parent, **options
        )


def kill(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
