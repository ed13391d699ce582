import dataclasses
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.core.errors import InputError
from onboard.core.executor import Executor
from onboard.core.route import Action
from planner.fleet.horizons import HEADWAY_MS, LEAD_MS, Horizons
from planner.fleet.legs import Leg
from planner.models import named_model
from planner.planning import plan
from planner.problem import Grid, Obstacle, Problem, Robot, Settings
from tests.link.scenarios import crowd, schedule_of

TURTLEBOT = named_model("turtlebot2")
REACH = 2 * (0.178 + 0.05)


def trips(*ends, model=TURTLEBOT, **more):
    robots = tuple(Robot(str(i), start, model, heading, (goal,)) for i, (start, heading, goal) in enumerate(ends))
    return schedule_of(plan(Problem(Grid(9, 9, bytes(81)), robots, cell_size=0.7, **more), order="listed"))


def place(schedule, robot, plan_ms):
    """Where the robot's own executor puts it, which shares no code with the horizons."""
    executor = Executor(schedule.route(robot), plan_ms)
    return executor.segment.pose(executor.progress)[:2]


def test_a_robot_stops_just_short_of_the_path_that_a_late_one_has_yet_to_drive():
    schedule = trips(((2, 4), 0, (8, 4)), ((4, 8), 90, (4, 0)), ((0, 0), 0, (2, 0)))
    horizons = Horizons(schedule)
    for _ in range(5):
        horizons.advance(1, horizons.of(1).plan_ms)
    assert horizons.of(1).behind == 0
    assert place(schedule, 1, horizons.of(1).plan_ms) == pytest.approx((2.8, 2.8 - REACH), abs=0.001)
    assert horizons.of(0) == horizons.of(2) == (LEAD_MS, None)

    horizons.advance(0, 8000)  # past the crossing
    assert horizons.of(1) == (horizons.progress[1] + LEAD_MS, None)


def test_a_follower_keeps_its_distance_as_its_leader_goes():
    schedule = trips(((2, 0), 0, (8, 0)), ((0, 0), 0, (6, 0)))
    horizons = Horizons(schedule)
    for plan_ms in range(2000, 11000, 700):
        horizons.advance(0, plan_ms)
        for _ in range(4):
            horizons.advance(1, horizons.of(1).plan_ms)
        gap = place(schedule, 0, plan_ms)[0] - place(schedule, 1, horizons.progress[1])[0]
        assert gap == pytest.approx(REACH + 0.3 * HEADWAY_MS / 1000, abs=0.001)


def test_the_headway_never_slows_a_robot_that_is_on_time():
    schedule = trips(((1, 0), 0, (8, 0)), ((0, 0), 0, (7, 0)), settings=Settings(time_margin=0.0))
    horizons = Horizons(schedule)
    for robot in (0, 1):
        horizons.advance(robot, 5000)
    assert horizons.of(1) == (5000 + HEADWAY_MS, 0)


def test_old_news_changes_nothing(schedule):
    horizons = Horizons(schedule)
    horizons.advance(0, 2500)
    before = [horizons.of(robot) for robot in range(5)]
    horizons.advance(0, 100)
    assert [horizons.of(robot) for robot in range(5)] == before


def mixed_crowd(seed):
    rng, problem = random.Random(seed), crowd(10, 2 * seed).problem
    models = [
        dataclasses.replace(
            TURTLEBOT,
            speed=rng.uniform(0.1, 0.5),
            acceleration=rng.uniform(0.4, 1),
            pallet_radius=rng.uniform(0, 0.2),
            clock_tolerance=rng.choice((0.01, 0.03)),
        )
        for _ in problem.robots
    ]
    robots = tuple(dataclasses.replace(robot, model=model) for robot, model in zip(problem.robots, models, strict=True))
    return plan(dataclasses.replace(problem, robots=robots))


@pytest.mark.parametrize("seed", range(6))
def test_granted_stretches_never_meet_and_the_last_robot_can_always_go_on(seed):
    the_plan = mixed_crowd(seed) if seed < 3 else crowd(12, seed)
    schedule, rng = schedule_of(the_plan), random.Random(seed)
    horizons, models = Horizons(schedule), [robot.model for robot in the_plan.problem.robots]
    count, ends, step = len(models), horizons.ends, 40
    tracks = [np.array([place(schedule, i, t) for t in range(0, ends[i] + step, step)]) for i in range(count)]
    reach = [max(model.radius, model.pallet_radius) + model.tolerance for model in models]
    headroom = math.floor(1000 * min(model.clock_tolerance for model in models)) - 1
    pace, granted, held = [rng.choice((0.05, 0.3, 1)) for _ in models], [0] * count, 0

    def stretch(robot):
        first = math.ceil(horizons.progress[robot] / step)
        return tracks[robot][first : None if granted[robot] == ends[robot] else granted[robot] // step + 1]

    while unfinished := [robot for robot in range(count) if horizons.progress[robot] < ends[robot]]:
        last = min(unfinished, key=horizons.progress.__getitem__)
        assert horizons.of(last).plan_ms >= min(horizons.progress[last] + headroom, ends[last])
        robot = rng.choices(unfinished, [pace[robot] for robot in unfinished])[0]
        horizon = horizons.of(robot)
        assert horizon.plan_ms >= granted[robot]
        granted[robot], held = horizon.plan_ms, held + (horizon.behind is not None)
        for other in set(range(count)) - {robot}:
            gaps = np.linalg.norm(stretch(robot)[:, None] - stretch(other)[None], axis=2)
            assert gaps.min(initial=math.inf) >= reach[robot] + reach[other] - 1e-9
        horizons.advance(robot, rng.choice((granted[robot], rng.randint(horizons.progress[robot], granted[robot]))))
    assert held > 20


cells = st.tuples(st.integers(0, 4), st.integers(0, 4))
moves = st.tuples(cells, cells).filter(lambda ends: ends[0] != ends[1])


@given(moves, moves, st.floats(0.1, 1.5), st.floats(0, 1))
def test_the_stretch_near_another_leg_agrees_with_sampling(crossing_plan, one, other, reach, share):
    route = schedule_of(crossing_plan).route(0)
    a, b = (Leg(route, Action(2, 0, 60_000, (*start, 0), (*end, 0), 0)) for start, end in (one, other))
    first, last = a.stretch_near(b, reach, share * b.length) or (math.inf, -math.inf)
    rest = np.linspace(share * b.length, b.length, 1000)
    for along in np.linspace(0, a.length, 41)[1:-1]:
        gap = np.hypot(a.x + a.dx * along - b.x - b.dx * rest, a.y + a.dy * along - b.y - b.dy * rest).min()
        assert abs(gap - reach) < 0.001 or (gap < reach) == (first <= along <= last)
        assert a.distance_at(a.time_at(along)) == pytest.approx(along)


def test_a_schedule_without_the_margin_against_deadlock_is_refused():
    with pytest.raises(InputError, match="robot '0' was planned with a clock_tolerance of 0 s"):
        Horizons(trips(((0, 0), 0, (1, 0)), model=named_model("ideal", 0.7)))


def test_an_obstacle_that_moves_is_refused_and_one_that_stands_is_not():
    def with_cart(end):
        return trips(((0, 0), 0, (1, 0)), obstacles=(Obstacle("cart", 0.3, ((0.0, (5, 5)), (9.0, end))),))

    assert Horizons(with_cart((5, 5))).of(0).plan_ms == LEAD_MS
    with pytest.raises(InputError, match="the obstacle 'cart' moves"):
        Horizons(with_cart((8, 5)))
