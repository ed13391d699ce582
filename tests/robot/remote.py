"""Puts the core in another interpreter behind the step function."""

import json
import os
import subprocess
import sys
from pathlib import Path

from onboard.core.pilot import LOCATING, Orders
from tests.programs import BIN, ROOT

MICROPYTHON = [BIN / "micropython", "-X", "heapsize=128K"]
CPYTHON = [sys.executable, "-P"]


def board(interpreter, schedule_path):
    return subprocess.Popen(
        [*interpreter, Path(__file__).with_name("board.py"), schedule_path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "MICROPYPATH": str(ROOT)},
    )


class RemotePilot:
    """As much of a pilot as a rig needs. `lines` are the inputs so far, and `heaps` the samples of memory in use."""

    fault, fixes = None, ()

    def __init__(self, process):
        self._process = process
        self.orders, self.state, self.plan_ms = Orders(), LOCATING, 0
        self.lines, self.heaps = [], []

    def step(self, now, data, images):
        self.lines.append(json.dumps([now, self.orders.start_at, data.hex(), images]) + "\n")
        print(self.lines[-1], end="", file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        assert answer[:4] == "aa55", answer + self._process.communicate()[0]
        command, *numbers = answer.split()
        self.state, self.plan_ms, _, heap = map(int, numbers)
        self.heaps += [heap] if heap else []
        return bytes.fromhex(command)
