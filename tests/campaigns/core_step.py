"""Times the core's step in CPython and in MicroPython with a 128 KB heap: python -m tests.campaigns.core_step

A simulated errand is recorded, then fed to each interpreter several times. The work in each step is the same every
time, garbage collection included, so a step's time is its least: that leaves out what other programs take.
"""

import statistics
import tempfile
from pathlib import Path

from tests.robot.remote import CPYTHON, MICROPYTHON, RemotePilot, board
from tests.robot.rig import ERRAND, Rig, make_schedule

REPEATS = 5


def microseconds(interpreter, schedule, lines):
    with board(interpreter, schedule) as process:
        return [int(line.split()[3]) for line in process.communicate("".join(lines))[0].splitlines()]


def main():
    rig = Rig(make_schedule([*ERRAND, (8, 5), (8, 1), (1, 3)]))
    with tempfile.TemporaryDirectory() as folder:
        schedule = Path(folder, "fleet.bin")
        schedule.write_bytes(rig.schedule.to_bytes())
        with board(CPYTHON, schedule) as process:
            rig.driver = rig.pilot = RemotePilot(process)
            rig.start().run(rig.body.course.duration + 1).assert_arrived()
        print(f"{len(rig.pilot.lines)} steps; microseconds a step")
        for name, interpreter in (("CPython", CPYTHON), ("MicroPython", MICROPYTHON)):
            runs = [microseconds(interpreter, schedule, rig.pilot.lines) for _ in range(REPEATS)]
            least = [min(times) for times in zip(*runs, strict=True)]
            single = statistics.median(statistics.quantiles(run, n=100)[98] for run in runs)
            print(
                f"{name}: median {statistics.median(least):.0f}, 99th percentile "
                f"{statistics.quantiles(least, n=100)[98]:.0f} ({single:.0f} in a single run), worst {max(least)}"
            )


if __name__ == "__main__":
    main()
