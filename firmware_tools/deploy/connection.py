"""One ssh connection to the receiver on one robot."""

import asyncio
import contextlib
import inspect
import json
import shlex
from pathlib import Path
from typing import Any

from firmware_tools.deploy import receiver

# The only text that the robot's shell sees.
_REMOTE_COMMAND = shlex.join(["python3", "-Ic", "import json, sys; exec(json.loads(sys.stdin.buffer.readline()))"])
_SSH_OPTIONS = ("BatchMode=yes", "ConnectTimeout=10", "ServerAliveInterval=5", "ServerAliveCountMax=3")
_SSH_FAILED = 255
_MENDS = {
    "Permission denied": "Give it your key: ssh-copy-id {host}",
    "Host key verification failed": "Check and accept its key by logging in once: ssh {host}",
}


class RobotError(Exception):
    """A robot refused a request, or could not be asked."""


class Connection:
    """Requests go one at a time, and each gets one reply."""

    def __init__(self, host: str, ssh_config: Path | None) -> None:
        self.host = host
        self._command = ["ssh", "-T", *(f"-o{option}" for option in _SSH_OPTIONS)]
        self._command += [*(["-F", str(ssh_config)] if ssh_config else []), "--", host, _REMOTE_COMMAND]
        self._ssh: asyncio.subprocess.Process | None = None
        self._asked = 0

    async def open(self) -> None:
        pipe = asyncio.subprocess.PIPE
        try:
            # In its own session, ssh outlives a Ctrl-C for long enough to call off a start.
            self._ssh = await asyncio.create_subprocess_exec(
                *self._command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise RobotError(f"cannot run ssh: {error.strerror}.") from error
        self._send(inspect.getsource(receiver))

    async def ask(self, method: str, within: float, **arguments: object) -> Any:
        """Call a method of the robot's Receiver, and wait `within` seconds for its answer."""
        self._send([method, arguments])
        self._asked += 1
        try:
            async with asyncio.timeout(within):
                while self._asked:  # replies to requests that were given up come first
                    reply = await self._next_reply()
                    self._asked -= 1
        except TimeoutError:
            raise RobotError("it did not answer in time.") from None
        if "refusal" in reply:
            raise RobotError(reply["refusal"])
        return reply["value"]

    async def close(self) -> None:
        if not self._ssh:
            return
        assert self._ssh.stdin
        self._ssh.stdin.close()
        try:
            await asyncio.wait_for(self._ssh.wait(), 5)
        except TimeoutError:
            with contextlib.suppress(ProcessLookupError):
                self._ssh.kill()
            await self._ssh.wait()

    def _send(self, message: object) -> None:
        assert self._ssh and self._ssh.stdin
        if not self._ssh.stdin.is_closing():
            self._ssh.stdin.write(json.dumps(message).encode() + b"\n")

    async def _next_reply(self) -> Any:
        assert self._ssh and self._ssh.stdout and self._ssh.stderr
        while line := (await self._ssh.stdout.readline()).decode(errors="replace"):
            if line.startswith(receiver.REPLY):
                return json.loads(line.removeprefix(receiver.REPLY))
        said = (await self._ssh.stderr.read()).decode(errors="replace").strip().splitlines()
        cause = said[-1].rstrip(".") if said else "the connection was lost"
        if await self._ssh.wait() != _SSH_FAILED:
            raise RobotError(f"{cause}.")
        mend = next((mend for words, mend in _MENDS.items() if words in cause), "Is it on? Try: ssh {host}")
        raise RobotError(f"unreachable: {cause}. {mend.format(host=self.host)}")
