"""Robots' computers for `mapd deploy`: folders behind one real sshd on loopback, with keys and settings of its own."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

from firmware_tools.system_files import write_system_files
from tests.programs import mapd

SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")

FLOOR = """
map = [".....", ".....", ".....", "....."]
cell_size = 0.7
[defaults]
model = "turtlebot2"
"""


def plan(folder, robots=("r1", "r2"), goal=2):
    """Each robot drives along its own row, from column 1."""
    entries = [
        f"[[robots]]\nid = '''{robot}'''\nstart = [1, {y}]\ngoal = [{goal}, {y}]\n" for y, robot in enumerate(robots, 1)
    ]
    (folder / "fleet.toml").write_text(FLOOR + "".join(entries))
    done = mapd("plan", "--out", "fleet.bin", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "fleet.bin"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def ssh_server(folder):
    """Gives the lines of a client's configuration that reach it. Logins are chatty, as a Pi's may be."""
    for name in ("host", "client"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    write_system_files(folder / "bin", "127.0.0.1")
    (folder / "bin" / "python3").symlink_to(os.path.realpath(sys.executable))
    (folder / ".bashrc").write_text("printf 'Welcome!'\n")
    port = free_port()
    (folder / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/client.pub\n"
        "PidFile none\nUsePAM no\nStrictModes no\nPasswordAuthentication no\nKbdInteractiveAuthentication no\n"
        f"PermitUserRC no\nAcceptEnv MAPD_HOME\nSetEnv HOME={folder} PATH={folder}/bin:/usr/bin:/bin\n"
    )
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    if os.geteuid() == 0:
        os.makedirs("/run/sshd", exist_ok=True)  # as root it insists on this empty folder
    log = folder / "sshd.log"
    log.touch()
    with subprocess.Popen([SSHD, "-D", "-f", folder / "sshd_config", "-E", log]) as server:
        try:
            while "listening" not in log.read_text():
                assert server.poll() is None, log.read_text()
                time.sleep(0.02)
            yield (
                f"Host *\nHostName 127.0.0.1\nPort {port}\nUser {getpass.getuser()}\nIdentityFile {folder}/client\n"
                f"IdentitiesOnly yes\nIdentityAgent none\nUserKnownHostsFile {folder}/known_hosts\n"
                "KexAlgorithms curve25519-sha256\n"
            )
        finally:
            server.terminate()


class Lab:
    """An operator's folder, and the computers pi-r1, pi-r2 and so on."""

    def __init__(self, folder, client_config, robots=("r1", "r2")):
        self.folder = folder
        self.homes = {robot: folder / f"home of {robot}" for robot in robots}
        hosts = [f'Host pi-{robot}\nSetEnv "MAPD_HOME={home}"\n' for robot, home in self.homes.items()]
        self._client_config = "".join(hosts) + client_config
        self.configure()

    def configure(self, text="", ssh=""):
        """`text` goes at the top of deploy.toml, and `ssh` at the top of the client's configuration."""
        (self.folder / "ssh.conf").write_text(ssh + self._client_config)
        (self.folder / "deploy.toml").write_text(f'ssh_config = "ssh.conf"\n{text}\n[defaults]\nhost = "pi-{{id}}"\n')

    def borrow_python(self):
        """Give each robot the libraries of this environment, but not its copy of the project."""
        libraries = sysconfig.get_path("purelib")
        for home in self.homes.values():
            python = Path(home, "venv", "bin", "python")
            python.parent.mkdir(parents=True)
            python.write_text(f'#!/bin/sh\nPYTHONPATH="$PYTHONPATH:{libraries}" exec "{sys.executable}" -S "$@"\n')
            python.chmod(0o755)

    def deploy(self, *options):
        return mapd("deploy", *options, cwd=self.folder)

    def ssh(self, robot, command):
        ssh = ["ssh", "-F", self.folder / "ssh.conf", f"pi-{robot}", command]
        return subprocess.run(ssh, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
