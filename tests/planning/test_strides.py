"""A large fleet's search skips cells. It must still find the ways that lie among them."""

import math
import os
from dataclasses import replace

import pytest

from planner import Obstacle, plan
from planner.generators.problems import pallet_problem
from planner.generators.warehouse import warehouse
from planner.schedule.encode import encode
from tests.planning.problems import IDEAL, grid, moves, solved, trips

WIDTH = 140
QUICK = replace(IDEAL, turn_speed=math.inf)


def in_a_large_fleet(rows, *ends, **more):
    """Thirty more robots stand on their goals, behind a wall."""
    idle = [((x, len(rows) + 1),) * 2 for x in range(0, 60, 2)]
    return trips(grid(*rows, "@" * WIDTH, "." * WIDTH), *ends, *idle, model=QUICK, **more)


@pytest.mark.parametrize("goal", [(139, 3), (137, 8), (138, 17), (131, 20)])
def test_the_open_floor_is_crossed_in_one_move(goal):
    found = solved(in_a_large_fleet(["." * WIDTH] * 21, ((1, 3), goal)))
    assert moves(found.routes[0]) == [goal]


@pytest.mark.parametrize("gap", [9, 10])
def test_the_one_gap_in_a_line_of_standing_obstacles_is_found_on_an_odd_or_an_even_row(gap):
    line = tuple(Obstacle(str(y), 0.5, ((0, (71, y)),)) for y in range(21) if y != gap)
    found = solved(in_a_large_fleet(["." * WIDTH] * 21, ((1, 3), (139, 3)), obstacles=line))
    assert found.flowtime < 1.01 * (math.dist((1, 3), (70, gap)) + 2 + math.dist((72, gap), (139, 3)))


@pytest.mark.parametrize("kind", ["any-angle", "cardinal"])
@pytest.mark.parametrize("bay", range(40, 48))
def test_a_robot_gives_way_in_a_bay_wherever_that_lies_within_a_stride(kind, bay):
    rows = ["." * WIDTH, "@" * bay + "." + "@" * (WIDTH - bay - 1)]
    oncoming = Obstacle("o", 0.5, ((0, (139, 0)), (139, (0, 0))))
    found = solved(in_a_large_fleet(rows, ((1, 0), (139, 0)), obstacles=(oncoming,)), moves=kind)
    assert moves(found.routes[0]) == [(bay, 0), (bay, 1), (bay, 0), (139, 0)]


def test_long_trips_give_the_same_bytes_at_any_thread_count():
    problem = pallet_problem(warehouse(), 48, 2)
    assert len({encode(plan(problem, threads=count)) for count in (1, 2, 5)}) == 1


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_threads_that_must_share_one_processor_give_the_same_plan():
    problem, allowed = pallet_problem(warehouse(), 48, 2), os.sched_getaffinity(0)
    usual = plan(problem, threads=3)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert plan(problem, threads=3) == usual
    finally:
        os.sched_setaffinity(0, allowed)
