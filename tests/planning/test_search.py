"""Single trips and small meetings whose best answer is known."""

import math
from dataclasses import replace

import pytest

from planner import InputError, Model, Obstacle, Problem, Robot, named_model
from tests.planning.problems import IDEAL, grid, moves, solved, trips

OPEN = grid(*["........."] * 7)


def test_any_angle_goes_straight_after_one_turn():
    route = solved(trips(OPEN, ((0, 3), (4, 0)))).routes[0]
    assert [(action.type, action.t1) for action in route] == [("rotate", 0.205), ("move", 5.205)]
    assert route[0].heading == 36.87


def test_cardinal_moves_turn_once_and_merge():
    found = solved(trips(OPEN, ((0, 3), (4, 0))), moves="cardinal")
    assert moves(found.routes[0]) == [(4, 3), (4, 0)]
    assert found.makespan == 7.5


@pytest.mark.parametrize(
    ("neighbours", "length"),
    [("8", 2 * math.sqrt(2) + 4), ("16", 2 * math.sqrt(5) + 2), ("32", 2 * math.sqrt(10))],
)
def test_larger_move_sets_give_their_own_shortest_paths(neighbours, length):
    model = replace(IDEAL, turn_speed=math.inf)
    found = solved(trips(OPEN, ((0, 0), (6, 2)), model=model), moves=neighbours)
    assert found.makespan == pytest.approx(length, abs=0.005)


def test_start_and_goal_headings_cost_their_turns():
    robot = Robot("a", (0, 0), replace(IDEAL, speed=2, turn_speed=45), heading=180, goals=((8, 0),), goal_heading=270)
    route = solved(Problem(OPEN, (robot,))).routes[0]
    assert [(action.type, action.t1) for action in route] == [("rotate", 4), ("move", 8), ("rotate", 10)]


def test_a_follower_touches_its_leader_without_waiting():
    found = solved(trips(grid("........"), ((1, 0), (7, 0)), ((0, 0), (6, 0))), order="listed", reserve_starts=0)
    assert found.flowtime == 12


def test_a_crossing_robot_waits_exactly_as_long_as_it_must():
    cross = grid("@@.@@", "@@.@@", ".....", "@@.@@", "@@.@@")
    robots = (Robot("a", (0, 2), IDEAL, goals=((4, 2),)), Robot("b", (2, 0), IDEAL, heading=270, goals=((2, 4),)))
    problem = Problem(cross, robots)
    assert solved(problem, order="listed").makespan == 4 + math.ceil(1000 * math.sqrt(2)) / 1000
    assert solved(problem, order="listed", time_margin=2).makespan == 6 + math.ceil(1000 * math.sqrt(2)) / 1000


def test_a_wide_robot_takes_the_wide_gap():
    floor = grid(*[".........."] * 3, "@@.@@@...@", *[".........."] * 3)
    narrow, wide = (solved(trips(floor, ((2, 1), (2, 5)), model=replace(IDEAL, radius=r))) for r in (0.5, 1.2))
    assert moves(narrow.routes[0]) == [(2, 5)]
    assert max(x for x, _ in moves(wide.routes[0])) == 7


@pytest.mark.parametrize("radius", [0.3, 0.5, 1.2])
def test_a_pallet_is_entered_and_left_along_a_row_or_column(radius):
    problem = trips(OPEN, ((1, 1), None), model=replace(IDEAL, radius=radius), tasks=[((4, 3), (7, 5))])
    route = solved(problem).routes[0]
    cells = [(1, 1), *moves(route)]
    at = cells.index((4, 3))
    assert all(x == 4 or y == 3 for x, y in (cells[at - 1], cells[at + 1]))
    assert [(a.type, a.cell) for a in route if a.task == 0] == [("pickup", (4, 3)), ("dropoff", (7, 5))]


def test_only_its_carrier_may_pass_through_a_pallet():
    floor = grid(".....", ".....", ".....")
    found = solved(trips(floor, ((2, 0), None), ((0, 1), (4, 1)), tasks=[((2, 1), (0, 0))]))
    assert len(moves(found.routes[1])) > 1


def test_idle_and_finished_robots_are_driven_round():
    found = solved(trips(OPEN, ((3, 3), None), ((5, 3), (5, 3)), ((0, 3), (8, 3))))
    assert found.routes[0] == found.routes[1] == ()
    assert found.makespan > 8


@pytest.mark.parametrize("reserve", [None, 0, 5, math.inf])
def test_robots_may_end_on_each_others_starts(reserve):
    found = solved(trips(OPEN, ((0, 3), (8, 3)), ((8, 3), (0, 3))), reserve_starts=reserve)
    assert [route[-1].cell for route in found.routes] == [(8, 3), (0, 3)]


def test_a_reserved_start_is_kept_clear_for_its_time():
    problem = trips(grid("......."), ((0, 0), (3, 0)), ((3, 0), (6, 0)))
    assert solved(problem, order="listed", reserve_starts=0).routes[0][-1].t1 == 3
    assert solved(problem, order="listed", reserve_starts=10).routes[0][-1].t1 == 11


@pytest.mark.parametrize(("order", "first"), [("listed", 0), ("shortest", 0), ("longest", 1)])
def test_the_robot_that_comes_first_never_waits(order, first):
    cross = grid("@@.@@", "@@.@@", ".....", "@@.@@", "@@.@@", "@@.@@")
    robots = (Robot("a", (0, 2), IDEAL, goals=((4, 2),)), Robot("b", (2, 0), IDEAL, heading=270, goals=((2, 5),)))
    waits = [any(a.type == "wait" for a in route) for route in solved(Problem(cross, robots), order=order).routes]
    assert waits == [first != 0, first != 1]


def test_a_turtlebot_is_given_time_to_speed_up_and_slow_down():
    model = named_model("turtlebot2")
    route = solved(trips(OPEN, ((0, 3), (0, 0)), model=model, cell_size=0.7)).routes[0]
    turn = 90 / model.turn_speed + model.turn_speed / model.turn_acceleration
    move = 2.1 / model.speed + model.speed / model.acceleration
    assert [action.t1 - action.t0 for action in route] == pytest.approx([turn, move], abs=0.001)


def test_the_planning_radius_adds_each_margin():
    model = Model(radius=0.2, pallet_radius=0.25, speed=0.3, acceleration=0.5, tolerance=0.05, clock_tolerance=0.1)
    assert model.planning_radius == pytest.approx(0.25 + 0.0225 + 0.05 + 0.03)


def test_only_real_robots_keep_a_second_apart_unless_told():
    real = trips(OPEN, ((0, 0), (1, 1)), model=named_model("turtlebot2"), cell_size=0.7)
    assert (real.time_margin, trips(OPEN, ((0, 0), (1, 1))).time_margin) == (1, 0)
    assert replace(real, settings=replace(real.settings, time_margin=0)).time_margin == 0


def test_a_plan_too_long_for_a_schedule_is_refused():
    with pytest.raises(InputError, match="578 days, and a schedule holds 49"):
        solved(trips(grid("." * 500), ((0, 0), (499, 0)), model=replace(IDEAL, speed=0.001), cell_size=100))


def test_a_robot_steps_out_of_an_obstacles_way_and_comes_back():
    sweeper = Obstacle("o", 0.5, ((0, (0, 0)), (8, (4, 0))))
    found = solved(trips(grid(".....", "@@.@@"), ((2, 0), (2, 0)), obstacles=(sweeper,)))
    assert moves(found.routes[0]) == [(2, 1), (2, 0)]
