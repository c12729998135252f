"""Starting the user's PX4 SITL with our airframe, and leaving nothing behind."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

from coaxial_base.errors import InputError, LinkError, printable
from coaxial_base.mavlink.ports import LOOPBACK
from coaxial_base.process.children import die_with_parent
from coaxial_base.px4.airframe import AIRFRAME_NAME, AUTOSTART_ID

SIMULATOR_PORT, OFFBOARD_PORT, PX4_PORT = 4560, 14540, 14580  # plus the instance; PX4 sends from the last
_PX4_UDP_PORTS = (OFFBOARD_PORT, PX4_PORT, 18570)


def find_px4(folder: Path) -> tuple[Path, Path]:
    """The program and its `etc`, in a build folder, an install prefix, or a checkout that was built."""
    for root in (folder, folder / "px4", folder / "build" / "px4_sitl_default"):
        if os.access(root / "bin" / "px4", os.X_OK) and (root / "etc" / "init.d-posix" / "rcS").is_file():
            return (root / "bin" / "px4").absolute(), root / "etc"
    raise InputError(
        f"{folder}: holds no PX4 SITL (bin/px4 and etc/init.d-posix). Name a build folder such as "
        "PX4-Autopilot/build/px4_sitl_default, or an install prefix such as /opt/px4."
    )


def claim_instance() -> tuple[int, socket.socket]:
    """A free PX4 instance, held by listening on its simulator port. 0 is left for last: users expect it."""
    for instance in (*range(1, 10), 0):
        with contextlib.suppress(OSError), contextlib.ExitStack() as undo:
            server = undo.enter_context(socket.create_server((LOOPBACK, SIMULATOR_PORT + instance)))
            for port in _PX4_UDP_PORTS:
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                    probe.bind((LOOPBACK, port + instance))
            undo.pop_all()
            return instance, server
    raise LinkError("the ports of all ten PX4 instances are taken. Stop another simulation.")


class Px4Process:
    def __init__(self, folder: Path, airframe: str, instance: int) -> None:
        program, etc = find_px4(folder)
        try:
            self._folder = tempfile.TemporaryDirectory(prefix="coaxial-px4-", ignore_cleanup_errors=True)
            self.work = Path(self._folder.name)
            shutil.copytree(etc, self.work / "rootfs", copy_function=shutil.copyfile)
            airframes = self.work / "rootfs" / "init.d-posix" / "airframes"
            airframes.chmod(0o700)
            (airframes / AIRFRAME_NAME).write_text(airframe, encoding="utf-8")
        except OSError:
            raise InputError(
                f"{etc}: cannot be copied to a temporary folder. Free some space, or set TMPDIR."
            ) from None
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PX4_")}
        environment |= {"PX4_SYS_AUTOSTART": str(AUTOSTART_ID), "PX4_SIM_MODEL": "coaxial"}
        self.console = self.work / "px4.log"
        with self.console.open("wb") as console:
            self._process = subprocess.Popen(
                [program, "-d", "-i", str(instance), "-w", self.work, self.work / "rootfs"],
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
                env=environment,
                start_new_session=True,  # Ctrl-C must reach us alone: PX4 still has to land
                preexec_fn=die_with_parent,
            )

    def check(self) -> None:
        if self._process.poll() is not None:
            last = printable(self.console.read_text(errors="replace")[-1000:])
            raise LinkError(f"PX4 exited with status {self._process.returncode}. Its last words:\n{last}")

    def keep_logs(self, folder: Path) -> None:
        """Copy PX4's console, and its own ULog if it wrote one."""
        with contextlib.suppress(OSError):
            shutil.copyfile(self.console, folder / "px4.log")
            for log in sorted(self.work.glob("log/*/*.ulg"))[-1:]:
                shutil.copyfile(log, folder / "px4.ulg")

    def close(self) -> None:
        # In lockstep a polite shutdown would wait for a clock that has stopped.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._folder.cleanup()
