import math
import os
import random
import subprocess
from pathlib import Path

from firmware_tools.sim.base import Base
from tests.link.rig import Rig
from tests.programs import BIN, ROOT


class Remote:
    """A client of the rig whose logic runs in another process, on a simulated base."""

    def __init__(self, process, base):
        self.exited = False
        self._process, self._base, self._inbox = process, base, []

    def receive(self, message):
        self._inbox.append(message.hex())

    def step(self, now, elapsed):
        ticks = (now - 5000) % (1 << 30)  # they wrap in mid-run
        print(ticks, self._base.step().hex(), *self._inbox, sep=",", file=self._process.stdin, flush=True)
        self._inbox.clear()
        line = self._process.stdout.readline()
        assert line.count(",") == 2, line + self._process.stdout.read()
        command, message, finished = line.split(",")
        self._base.write(bytes.fromhex(command))
        self.exited = finished.strip() == "True"
        return bytes.fromhex(message)


def test_a_robot_fetches_its_commands_and_waits_its_turn_under_micropython_with_a_160_kb_heap(schedule):
    rig, rng = Rig(schedule, absent=["r4"], period=20), random.Random(0)
    rig.passes = lambda client, message: rng.random() > 0.3
    base = Base(random.Random(1), 0.0, 1.4, 0.0)
    command = [BIN / "micropython", "-X", "heapsize=160K", Path(__file__).with_name("micro_robot.py"), "r4"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env={**os.environ, "MICROPYPATH": str(ROOT)}, **pipes) as process:
        rig.clients["r4"] = Remote(process, base)
        rig.run(1).clients["r1"].pilot.stalled = True
        rig.run(25)
        assert 1 < base.x < 2.8 - 2 * 0.178 and not base.command[0]  # short of r1's path
        rig.clients["r1"].pilot.stalled = False
        assert rig.finish()
    assert process.returncode == 0
    assert math.dist((base.x, base.y), (5.6, 1.4)) < 0.25  # on odometry alone
