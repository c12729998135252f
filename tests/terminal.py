"""An interactive bash on a pseudo-terminal, which can be closed as a window or an SSH link is."""

import contextlib
import os
import pty
import select
import shlex
import signal
import subprocess
import time
from pathlib import Path


def wait_for(condition, timeout_s=120):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never came to that"
        time.sleep(0.01)
    return result


def _as_at_a_login():
    os.login_tty(0)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup themselves


class Terminal:
    def __init__(self):
        self._master, slave = pty.openpty()
        # The shell's SIGHUP and the kernel's merge if the job is waiting for a core. The trap keeps them apart.
        Path("bashrc").write_text("PS1='$ '; HISTFILE=; trap 'kill -HUP %+; sleep 0.2' EXIT\n")
        words = ["bash", "--rcfile", "bashrc", "-i"]
        self._shell = subprocess.Popen(
            words, stdin=slave, preexec_fn=_as_at_a_login, env=os.environ | {"TERM": "xterm"}
        )
        os.close(slave)
        self.screen, self._job = "", None

    def run(self, *words, then=""):
        """In the foreground. `then` is the rest of the line, for the shell."""
        Path("job").write_text(f"echo $$ > pid; exec {shlex.join(map(str, words))}\n")
        os.write(self._master, f"sh job {then}\n".encode())
        self._job = os.pidfd_open(int(wait_for(lambda: Path("pid").exists() and Path("pid").read_text())))

    def shows(self, text):
        while select.select([self._master], [], [], 0)[0]:
            self.screen += os.read(self._master, 65536).decode(errors="replace")
        assert text in self.screen or not self._ends(0), self.screen[-2000:]
        return text in self.screen

    def hang_up(self):
        """Returns once the job has ended."""
        os.close(self._master)
        self._master = None
        assert self._ends(200)

    def _ends(self, timeout_s):
        return bool(select.select([self._job], [], [], timeout_s)[0])

    def close(self):
        if self._job is not None:
            with contextlib.suppress(ProcessLookupError):
                signal.pidfd_send_signal(self._job, signal.SIGKILL)
            os.close(self._job)
        if self._master is not None:
            os.close(self._master)
        self._shell.kill()
        self._shell.wait()
