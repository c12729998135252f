"""Building and running the Dockerfile's image with buildah in a chroot, which needs no engine and no registry."""

import contextlib
import os
import re
import shutil
import ssl
import subprocess
import tempfile
from pathlib import Path

from support import ROOT

NAME = "localhost/coaxial"
_DEBIAN = "trixie"  # the release that has the Dockerfile's Python
_PYTHON = "python3,python3-venv,python-is-python3,libpython3-dev,ca-certificates"  # no compiler, as in `slim`
_TOOLS = "buildah", "debootstrap", "unshare", "nsenter", "ip"


def obstacle():
    """Why this machine cannot do it, or nothing."""
    if missing := [tool for tool in _TOOLS if not shutil.which(tool)]:
        return f"needs {', '.join(missing)}"
    if os.geteuid():
        return "needs root, for debootstrap and the chroot"
    if subprocess.run(["unshare", "--mount", "--net", "--pid", "--fork", "true"], capture_output=True).returncode:
        return "needs the right to make namespaces"
    return None


def _output(*words):
    done = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, f"{words}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout.strip()


class Store:
    """Images and containers in one folder, apart from the machine's own."""

    def __init__(self, folder):
        self._words = ["buildah", "--root", folder / "root", "--runroot", folder / "run"]

    def buildah(self, *words):
        return _output(*self._words, *words)

    def build(self):
        (base,) = set(re.findall(r"(?m)^FROM (\S+)", (ROOT / "Dockerfile").read_text()))
        if f"localhost/{base}" not in self.buildah("images", "--format", "{{.Name}}:{{.Tag}}").split():
            self._stand_in_for(base)
        self.buildah("bud", "--isolation=chroot", "--pull-never", "--layers", "--tag", NAME, ROOT)

    def _stand_in_for(self, base):
        """Debian's own Python under the base image's name. Its pip trusts the certificates that this machine does."""
        with tempfile.TemporaryDirectory() as scratch, self.container("scratch") as container:
            tree = Path(scratch, "tree")
            _output("unshare", "--mount", "debootstrap", "--variant=minbase", f"--include={_PYTHON}", _DEBIAN, tree)
            shutil.rmtree(tree / "var/cache/apt/archives")
            if certificates := ssl.get_default_verify_paths().cafile:
                shutil.copyfile(certificates, tree / "etc/ssl/certs/ca-certificates.crt")
            self.buildah("add", container, tree, "/")
            path = "PATH=/usr/local/bin:/usr/sbin:/usr/bin"
            self.buildah("config", "--env", path, "--env", "PIP_CERT=/etc/ssl/certs/ca-certificates.crt", container)
            self.buildah("commit", container, f"localhost/{base}")

    @contextlib.contextmanager
    def container(self, image=NAME):
        name = self.buildah("from", "--pull-never", image)
        try:
            yield name
        finally:
            self.buildah("rm", name)

    def command(self, container, words, options=()):
        """In a process namespace, so that all of it ends with the command."""
        alone = "unshare", "--pid", "--fork", "--kill-child", "--mount-proc"
        return [*alone, *self._words, "run", "--isolation=chroot", *options, container, "--", *words]

    def output(self, *words):
        with self.container() as container:
            return _output(*self.command(container, words))


@contextlib.contextmanager
def fresh_network():
    """Gives the words that run a command in a network namespace with nothing but loopback."""
    words = ["unshare", "--net", "sh", "-c", "ip link set lo up && echo up && exec cat"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"up\n"
        yield ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
