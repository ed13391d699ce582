"""What holds for every plan, on random maps with mixed robots and settings."""

from dataclasses import replace

import pytest

from planner import Grid, Model, Problem, Robot, Task, plan
from planner.generators.problems import pallet_problem
from planner.generators.warehouse import warehouse
from planner.schedule.encode import encode
from tests.planning.oracle import one_at_a_time
from tests.planning.problems import random_problem, solved
from tests.planning.shifts import judged

SMALL = pallet_problem(warehouse(columns=3, rows=6, margin=5), 30, 1)


@pytest.mark.parametrize("first", [0, 40, *(pytest.param(each, marks=pytest.mark.long) for each in (80, 120, 160))])
def test_a_random_problem_is_refused_if_impossible_and_planned_if_robots_can_take_turns(first):
    seeds = range(first, first + 40)
    assert {judged(random_problem(seed), time_limit=0.1)[0] for seed in seeds} >= {"planned", "impossible"}


def test_a_robot_waits_for_a_wide_pallet_to_be_taken_from_beside_its_goal():
    robots = (Robot("a", (2, 2), Model(1.1, 1)), Robot("b", (9, 0), Model(0.5, 1), goals=((7, 2),)))
    problem = Problem(Grid(10, 9, bytes(90)), robots, (Task((6, 2), (2, 6)),))
    assert one_at_a_time(problem)
    solved(problem, time_limit=1)


@pytest.mark.parametrize("seed", range(40))
def test_on_an_open_floor_a_plan_is_always_found(seed):
    problem = random_problem(seed, robots=8, radii=(0.2, 0.3, 0.4), walls=0, obstacles=0)
    trips = tuple(replace(robot, goals=robot.goals[:1]) for robot in problem.robots if len(robot.goals) < 2)
    assert len(solved(replace(problem, robots=trips, tasks=problem.tasks[:1])).routes) == len(trips)


@pytest.mark.parametrize("objective", ["flowtime", "makespan"])
@pytest.mark.parametrize("iterations", [None, 100])
def test_a_seed_gives_the_same_bytes_at_any_thread_count(objective, iterations):
    plans = {encode(plan(SMALL, objective=objective, iterations=iterations, threads=n)) for n in (1, 2, 7)}
    assert len(plans) == 1


def test_improvement_lowers_its_objective():
    assert solved(SMALL, iterations=200).flowtime < solved(SMALL).flowtime
    poor = {"objective": "makespan", "assign": "random"}
    assert solved(SMALL, iterations=1000, **poor).makespan < 0.9 * solved(SMALL, **poor).makespan


def test_improvement_swaps_pallets():
    before, after = (solved(SMALL, assign="random", iterations=n) for n in (None, 400))
    assert [route[-1].task for route in before.routes] != [route[-1].task for route in after.routes]
    assert after.flowtime < 0.9 * before.flowtime


def test_ctrl_c_during_improvement_keeps_the_best_plan():
    seen = []

    def interrupt(progress):
        if progress.phase == "improving" and progress.done:
            seen.append(progress.flowtime)
            raise KeyboardInterrupt

    assert solved(SMALL, improve=600, progress=interrupt).flowtime <= seen[0]
