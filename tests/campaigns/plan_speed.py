"""Times whole `mapd plan` processes beside the authors' AA-SIPP(m), on the same XML files.

usage: python -m tests.campaigns.plan_speed AASIPP_BINARY [TASK.xml ...] [--seeds 5] [--first 1]
       [--crowd FILE.scen]

The binary is that of the branch `task-assignement`. Task files are for the paper's warehouse; without any,
scenarios are generated.
"""

import argparse
import os
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

import planner
from planner.formats.aasipp_writer import config_xml, map_xml, task_xml
from planner.generators.problems import pallet_problem
from planner.generators.warehouse import warehouse
from tests.programs import BIN, MAPS

REPEATS = 5


def timed(*command):
    """Seconds, peak megabytes and output of a process, which must succeed."""
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, output
    return time.perf_counter() - began, usage.ru_maxrss / 1024, output


def write_problem(folder, problem, moves):
    """The peer gets its best allocation, and starts reserved for 10 s, without which it often fails."""
    settings = planner.Settings(moves=moves, order="listed", reorder="none", reserve_starts=10, time_limit=600)
    files = [folder / name for name in ("task.xml", "map.xml", "config.xml")]
    for file, writer in zip(files, (task_xml, map_xml, config_xml), strict=True):
        file.write_text(writer(replace(problem, settings=settings)))
    return files


def race(binary, folder, problems, moves):
    """Returns the peer's mean time. Each mapd time is the median of a few runs."""
    theirs, ours = [], []
    for problem in problems:
        task, floor, config = write_problem(folder, problem, moves)
        seconds, _, output = timed(binary, task, floor, config)
        if "Task solved: 1" not in output:
            print(f"{moves}: AA-SIPP(m) found no plan for one scenario, which is left out")
            continue
        command = BIN / "mapd", "plan", task, floor, "--moves", moves, "--out", folder / "fleet.bin"
        theirs.append(seconds)
        ours.append(median(timed(*command)[0] for _ in range(REPEATS)))
    each = " ".join(f"{a / b:.1f}" for a, b in zip(theirs, ours, strict=True))
    print(
        f"{moves}: AA-SIPP(m) {mean(theirs):.2f} s, mapd {mean(ours):.3f} s: "
        f"{sum(theirs) / sum(ours):.1f} times ({each})"
    )
    return mean(theirs)


def plan_once(label, folder, yardstick, *arguments):
    seconds, megabytes, _ = timed(BIN / "mapd", "plan", *arguments, "--out", folder / "fleet.bin")
    flowtime = planner.load_plan(folder / "fleet.bin").flowtime
    print(
        f"{label}: {seconds:.2f} s, {seconds / yardstick:.2f} of AA-SIPP(m)'s time for 164; "
        f"{megabytes:.0f} MB; flowtime {flowtime:.0f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("tasks", type=Path, nargs="*")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--crowd", type=Path, help="a MovingAI scenario, to plan for up to 400 robots")
    options = parser.parse_args()
    problems = [planner.load(file, map=MAPS / "paper-warehouse.map") for file in options.tasks]
    seeds = range(options.first, options.first + options.seeds)
    problems = problems or [pallet_problem(warehouse(), 164, seed) for seed in seeds]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yardstick = race(options.binary.resolve(), folder, problems, "any-angle")
        race(options.binary.resolve(), folder, problems, "cardinal")
        large = pallet_problem(warehouse(columns=20, rows=40, margin=50), 1000, 1)
        plan_once("1,000 robots with pallets", folder, yardstick, *write_problem(folder, large, "any-angle")[:2])
        for robots in (100, 150, 200, 250, 400) if options.crowd else ():
            plan_once(
                f"crowd of {robots}", folder, yardstick, options.crowd, "--agents", str(robots), "--time-limit", "30"
            )


if __name__ == "__main__":
    main()
