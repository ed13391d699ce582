"""Measures how closely one robot truly keeps to its course."""

import math

from firmware_tools.sim.base import FRAME_AGE
from firmware_tools.sim.robot import SimRobot
from onboard.core.pilot import DONE, STOPPED


class Score:
    """Errors in metres and radians, from true poses.

    A robot's plan time is the common clock's, so that its clock error counts against it. Once a link, a stall or
    a stop has held it, its plan time is the one that its core keeps.
    """

    def __init__(self, robot: SimRobot, linked: bool) -> None:
        self.position_error = self.heading_error = self.path_error = self.plan_time = 0.0
        self.finished_at: float | None = None if robot.in_service else 0.0
        self.stopped_at: float | None = None
        self._robot = robot
        self._own_time = linked
        self._completed = 0

    @property
    def arrived(self) -> bool:
        """Whether it says that it has finished, and truly stands within its tolerance of its last cell's centre."""
        robot = self._robot
        miss = math.dist((robot.base.x, robot.base.y), robot.course.end)
        return self.finished_at is not None and miss <= robot.route.limits.tolerance and not robot.first_blunder

    @property
    def strayed(self) -> bool:
        """Whether it broke what the link assumes: that it stays within its tolerance of the path it was granted."""
        return bool(self.path_error > self._robot.route.limits.tolerance)

    def hold_to(self, first: float, last: float) -> None:
        """Measure its distance from its path between two plan times."""
        course, here = self._robot.course, (self._robot.base.x, self._robot.base.y)
        if math.dist(here, course.position(max(first, min(self.plan_time, last)))) > self.path_error:
            self.path_error = max(self.path_error, course.distance(here, first, max(first, last)))

    def update(self, time: float) -> None:
        """Call after each step from the start on, with the time since the start."""
        robot = self._robot
        base, course, state = robot.base, robot.course, robot.core.state
        if state == DONE and self.finished_at is None:
            self.finished_at = time
            self._measure_heading(len(course.legs))  # the run may end before the common clock ends its last leg
        self.stopped_at = (self.stopped_at or time) if state == STOPPED else None
        if state == STOPPED or robot.stalled:
            self._own_time = True
        own = robot.core.plan_ms / 1000
        self.plan_time = max(0.0, own - FRAME_AGE) if self._own_time else time  # the core runs a frame's age later

        x, y = course.position(self.plan_time)
        error = math.hypot(base.x - x, base.y - y)
        if error > self.position_error:
            self.position_error = error
        completed = course.completed(own if self._own_time else time)
        if completed > self._completed:
            self._measure_heading(completed)
            self._completed = completed

    def _measure_heading(self, completed: int) -> None:
        heading = self._robot.base.heading
        for leg in self._robot.course.legs[self._completed : completed]:
            self.heading_error = max(self.heading_error, abs(math.remainder(heading - leg.heading, math.tau)))
