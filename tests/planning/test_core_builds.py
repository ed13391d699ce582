"""The C core with warnings as errors, under the sanitizers, and on aarch64."""

import functools
import io
import random
import shutil
import struct
import subprocess
from dataclasses import replace
from itertools import compress

import pytest

from planner import Obstacle, Plan, verify
from planner._native import ffi, lib
from planner.generators.problems import pallet_problem
from planner.generators.warehouse import warehouse
from planner.native import structs
from tests.planning.oracle import one_at_a_time, why_impossible
from tests.planning.problems import IDEAL, grid, random_problem, scattered, trips
from tests.planning.shifts import random_shift
from tests.planning.test_crowds import IMPOSSIBLE, corridor
from tests.planning.test_shifts import parcels
from tests.programs import ROOT

# The Makefile has their flags. Here are the compiler of each, and what runs it.
BUILDS = {
    "address": ("cc", []),
    "thread": ("cc", ["setarch", "-R"]),  # its map needs fixed addresses
    "aarch64": ("aarch64-linux-gnu-gcc", ["qemu-aarch64"]),
}


def crowd():
    rng = random.Random(1)
    floor = grid(*["........", ".@..@...", "........"] * 2)
    free = [(x, y) for y in range(6) for x in range(8) if floor.is_free((x, y))]
    return trips(floor, *zip(rng.sample(free, 20), rng.sample(free, 20), strict=True))


def request(problem, *, iterations=16, stop_after=0, memory=None, live_step=0):
    fields = structs.problem_fields(problem)
    settings = structs.c_settings(replace(problem, settings=replace(problem.settings, threads=3)))
    settings.memory_limit = memory or settings.memory_limit
    names = ("robots", "tasks", "goals", "choices", "stations", "pallets", "obstacles", "knots")
    tables = (settings, ffi.new("mapd_problem *", fields), fields["map"]["blocked"], *map(fields.get, names))
    arrays = [struct.pack("=3i", iterations, stop_after, live_step), *(ffi.buffer(each)[:] for each in tables)]
    return b"".join(struct.pack("=I", len(array)) + array for array in arrays)


@pytest.fixture(scope="module", params=BUILDS)
def core(request):
    """Runs problems through one build. Returns each status, having verified each plan."""
    compiler, emulator = BUILDS[request.param]
    if not all(map(shutil.which, ["make", compiler, *emulator[:1]])):
        pytest.skip(f"needs make, {compiler} and {emulator}")
    program = ROOT / "build" / f"driver-{request.param}"
    subprocess.run(["make", "--silent", program.relative_to(ROOT)], cwd=ROOT, check=True)

    def run(problems, requests):
        done = subprocess.run([*emulator, program], input=b"".join(requests), capture_output=True, timeout=600)
        assert (done.returncode, done.stderr.decode()) == (0, "")
        output = io.BytesIO(done.stdout)

        def number():
            return struct.unpack("=i", output.read(4))[0]

        statuses = []
        for problem in problems:
            statuses.append(number())
            if statuses[-1] == lib.MAPD_OK:
                routes, last = [[] for _ in problem.robots], structs.first_poses(problem)
                while (count := number()) >= 0:
                    records = output.read(count * structs.ACTION.size)
                    for robot, actions in structs.routes_of(records, structs.in_service(problem), last).items():
                        routes[robot] += actions
                        last[robot] = actions[-1]
                assert verify(Plan(problem, tuple(map(tuple, routes)))) == []
        return statuses

    return run


def test_a_warehouse_a_crowd_and_a_corridor_give_valid_plans(core):
    visitor = Obstacle("o", 0.5, ((0, (2, 3)), (6, (2, 0)), (12, (2, 3))))
    visited = trips(grid(".....", *["@@.@@"] * 3), ((0, 0), (4, 0)), ((1, 0), (3, 0)), obstacles=(visitor,))
    swaps = corridor(24, 12, (23, 20, 16, 0, 14, 7, 1), (5, 3, 11, 15, 7, 12, 17))
    problems = [pallet_problem(warehouse(), 72, 1), crowd(), visited, swaps, trips(grid("."))]
    assert core(problems, map(request, problems)) == [lib.MAPD_OK] * 5


def test_fleets_in_unit_steps_get_valid_plans(core):
    problems = [scattered(70, 12, 100, moves="cardinal"), scattered(70, 5, 100, model=IDEAL, objective="makespan")]
    assert core(problems, map(request, problems)) == [lib.MAPD_OK] * 2


@functools.cache
def random_problems():
    """Each with whether it surely has a plan, and whether it surely has none."""
    problems = [
        random_problem(seed, robots=6, radii=(0.3, 0.5, 0.7), walls=0.03, obstacles=seed % 3) for seed in range(25)
    ]
    return [(each, bool(one_at_a_time(each)), bool(why_impossible(each))) for each in problems]


def test_random_problems_give_valid_plans(core):
    problems, solvable, impossible = zip(*random_problems(), strict=True)
    requests = [request(each, stop_after=0 if sure else 100) for each, sure in zip(problems, solvable, strict=True)]
    planned = [status == lib.MAPD_OK for status in core(problems, requests)]
    assert sum(solvable) >= 15
    assert all(compress(planned, solvable)) and not any(compress(planned, impossible))


def test_shifts_give_valid_plans_offline_and_live(core):
    shifts = [each for each in map(random_shift, range(14)) if one_at_a_time(each)]
    assert set(core(shifts, [request(each, iterations=40) for each in shifts])) == {lib.MAPD_OK}
    arriving = [parcels(seed, 6, 20, every=1) for seed in range(2)]
    assert core(arriving, [request(each, live_step=700) for each in arriving]) == [lib.MAPD_OK] * 2


def test_failures_stops_and_short_memory_leave_nothing_behind(core):
    impossible = [*IMPOSSIBLE.values(), corridor(12, 1, (2, 4, 6, 8, 10), (2, 4, 6, 10, 8))]
    assert not {lib.MAPD_OK, lib.MAPD_STOPPED} & set(core(impossible, map(request, impossible)))
    large = pallet_problem(warehouse(), 64, 1)
    requests = [request(large, memory=1000), *(request(large, iterations=-1, stop_after=ms) for ms in (1, 50, 900))]
    assert core([large] * 4, requests)[0] == lib.MAPD_NO_MEMORY
