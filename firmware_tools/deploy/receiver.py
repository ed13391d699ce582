"""The robot's side of a deploy. Its source travels over ssh, so it uses the standard library alone.

Each line of standard input is a JSON request that names a method of `Receiver`, and gets one reply. No name
passes through a shell. However the conversation ends, an unused copy is removed and an unconfirmed run is ended.
"""

import base64
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPLY = "mapd-reply "  # tells replies from whatever a login script prints
KEPT_RELEASES = 5
PATIENCE = 3600.0  # seconds without a request, after which the operator is taken to be gone


class Refusal(Exception):
    """The request cannot be met, for the reason given."""


class Receiver:
    """One deploy into the robot's folder."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._current = home / "current"
        self._output = home / "last-run.txt"
        self._release: Path | None = None
        self._previous = os.readlink(self._current) if self._current.is_symlink() else None
        self._run: subprocess.Popen[bytes] | None = None
        self._confirmed = False

    def clock(self) -> float:
        return time.time()

    def stage(self, files: dict[str, tuple[str, str]], private: list[str]) -> None:
        """Store files, each (base64, SHA-256), as a new release. Read them back, and try them on the runtime."""
        releases = self._home / "releases"
        releases.mkdir(parents=True, exist_ok=True)
        release = self._release = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=releases))
        for name, (content, digest) in files.items():
            path = release / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(0o600 if name in private else 0o644)
            path.write_bytes(base64.b64decode(content))
            if hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                raise Refusal(f"the copy of {name} differs from the original. Deploy again, and check the SD card.")
        if not (release / "runtime").exists() and (self._current / "runtime").exists():
            shutil.copytree(self._current / "runtime", release / "runtime")
        self._try(release)
        for path in (*release.rglob("*"), release, releases):
            _sync(path)

    def swap(self) -> None:
        """Make the new release the current one, in one step."""
        assert self._release
        self._point_at(str(self._release.relative_to(self._home)))

    def settle(self) -> None:
        """Check that the swap has lasted, and remove old releases."""
        if not self._is_current():
            raise Refusal("another deploy replaced this one. Do two robots' hosts name the same computer?")
        for old in sorted((self._home / "releases").iterdir(), key=os.path.getmtime)[:-KEPT_RELEASES]:
            if old != self._release and str(old.relative_to(self._home)) != self._previous:
                shutil.rmtree(old, ignore_errors=True)

    def undo(self) -> None:
        """Take back the swap."""
        if self._is_current() and self._previous:
            self._point_at(self._previous)
        elif self._is_current():
            self._current.unlink()

    def launch(self, options: list[str], confirm_within: float) -> None:
        """Start `onboard run` apart from this connection. Without `confirm` in time, it is ended again."""
        signal.setitimer(signal.ITIMER_REAL, confirm_within)
        self._output.unlink(missing_ok=True)  # an earlier run may still be writing to it
        with self._output.open("wb") as output:
            self._run = subprocess.Popen(
                ["onboard", "run", *options],
                cwd=self._home,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def has_said(self, words: str) -> bool:
        """Whether the run has printed a line that begins with these words."""
        self._check_running()
        return any(line.startswith(words.encode()) for line in self._output.read_bytes().splitlines())

    def confirm(self) -> int:
        """Let the run outlive this connection. Returns its process id."""
        assert self._run
        signal.setitimer(signal.ITIMER_REAL, PATIENCE)
        self._check_running()
        self._confirmed = True
        return self._run.pid

    def cancel(self) -> None:
        """End the run, confirmed or not."""
        if self._run:
            self._run.terminate()
            try:
                self._run.wait(1)
            except subprocess.TimeoutExpired:
                self._run.kill()  # its watchdog stops the wheels

    def close(self) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        if not self._confirmed:
            self.cancel()
        if self._release and not self._is_current():
            shutil.rmtree(self._release, ignore_errors=True)

    def _try(self, release: Path) -> None:
        """Have the runtime read the release, in a stand-in for the robot's folder in which it is already current."""
        if not shutil.which("onboard"):
            raise Refusal("it has no `onboard` command. Run install.sh, from `mapd system-files`, on it.")
        with tempfile.TemporaryDirectory() as stand_in:
            Path(stand_in, "current").symlink_to(release)
            for name in ("robot.toml", "venv"):
                if (self._home / name).exists():
                    Path(stand_in, name).symlink_to(self._home / name)
            trial = subprocess.run(
                ["onboard", "doctor", "--only", "schedule"],
                env={**os.environ, "MAPD_HOME": stand_in},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        if trial.returncode:
            said = _last_lines(trial.stdout).replace(stand_in, str(self._home))
            raise Refusal(f"it cannot use the new files: {said}")

    def _check_running(self) -> None:
        assert self._run
        if self._run.poll() is not None:
            raise Refusal(_last_lines(self._output.read_bytes()))

    def _is_current(self) -> bool:
        return self._release is not None and self._current.resolve() == self._release.resolve()

    def _point_at(self, target: str) -> None:
        link = self._home / f".current-{os.getpid()}"
        link.unlink(missing_ok=True)
        link.symlink_to(target)
        try:
            link.replace(self._current)
        finally:
            link.unlink(missing_ok=True)
        _sync(self._home)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _last_lines(output: bytes) -> str:
    return " ".join(" ".join(output.decode(errors="replace").splitlines()[-3:]).split()) or "`onboard` said nothing."


def serve() -> None:
    receiver = Receiver(Path(os.environ.get("MAPD_HOME") or "~/.mapd").expanduser().absolute())
    for ending in (signal.SIGALRM, signal.SIGHUP, signal.SIGTERM):
        signal.signal(ending, lambda *_: sys.exit("the go-ahead did not come in time, so the robot gave up."))
    signal.setitimer(signal.ITIMER_REAL, PATIENCE)
    try:
        for line in sys.stdin.buffer:
            method, arguments = json.loads(line)
            try:
                reply = {"value": getattr(receiver, method)(**arguments)}
            except (Refusal, OSError) as error:
                reply = {"refusal": str(error)}
            print(f"\n{REPLY}{json.dumps(reply)}", flush=True)
    finally:
        receiver.close()


if __name__ == "__main__":
    serve()
