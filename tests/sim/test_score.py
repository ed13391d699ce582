"""The measure of a robot's errors."""

from types import SimpleNamespace

import pytest

from firmware_tools.sim.fleet import Fleet
from firmware_tools.sim.score import Score
from onboard.core.pilot import DONE
from tests.sim.schedules import LONE, schedule_of


def test_the_last_heading_counts_when_a_fast_clock_finishes_early():
    (robot,) = Fleet(schedule_of(LONE), vision="projected").robots
    (move,) = robot.course.legs
    score = Score(robot, linked=False)
    robot.base.put(*move.end, move.heading + 0.1)
    score.update(move.t1 - 0.03)
    assert score.heading_error == 0

    robot.core = SimpleNamespace(state=DONE, plan_ms=1000 * move.t1)
    score.update(move.t1 - 0.01)
    assert score.heading_error == pytest.approx(0.1)
