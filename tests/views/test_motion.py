import numpy as np
import pytest

from planner.models import named_model
from planner.plans import Action
from planner.problem import Obstacle, Robot
from planner.views.motion import obstacle_track, robot_track, turn_between
from planner.views.scene import Scene
from tests.views.floors import depot


@pytest.mark.parametrize(
    ("time", "metres"),
    [(-1, 0), (0.5, 0.05), (0.75, 0.1125), (2, 0.4875), (3.875, 1.05), (7.25, 2.05), (7.75, 2.1)],
)
def test_a_move_follows_its_trapezoid(time, metres):
    """2.1 m at 0.3 m/s and 0.4 m/s²."""
    assert Scene("", depot()).tracks[0].at(time) == pytest.approx([1 + metres / 0.7, 2, 0])


def test_half_a_turn_goes_counter_clockwise():
    assert [turn_between(*pair) for pair in ((90, 270), (270, 90), (10, 350), (198.43, 18.43))] == [180, 180, -20, 180]
    track = Scene("", depot()).tracks[0]
    assert track.at(14.834 + 1.75) == pytest.approx([4, 1, 180])


def test_an_ideal_robot_moves_at_one_speed_and_may_turn_in_no_time():
    route = (Action("rotate", 0, 0, (0, 0), 270), Action("move", 0, 4, (0, 4), 270))
    track = robot_track(Robot("a", (0, 0), named_model("ideal")), route, 1)
    assert track.at([0, 1, 9]) == pytest.approx(np.array([[0, 0, -90], [0, 1, -90], [0, 4, -90]]))


def test_an_obstacle_stays_at_its_last_knot():
    assert obstacle_track(Obstacle("o", 1, ((0, (2, 3)),))).at(5).tolist() == [2, 3, 0]
    assert Scene("", depot()).obstacle_tracks[0].at([3, 99])[:, 0].tolist() == [3.5, 8]
