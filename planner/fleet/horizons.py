"""How far each robot may drive, given how far the others have. docs/link-safety.md has the argument.

The idea is that of RMTRACK (Čáp, Gregoire and Frazzoli, 2016), here in continuous time: wherever two paths
come near each other, the robot that the plan sends first goes first.
"""

import math
from typing import NamedTuple

import numpy as np

from onboard.core import schedule_format as fmt
from onboard.core.errors import InputError
from onboard.core.route import Limits
from onboard.core.schedule import Route, Schedule
from onboard.schedule_file import end_ms, routes_of
from planner.fleet.legs import Leg

LEAD_MS = 3000  # no horizon is further ahead of its robot's last report
HEADWAY_MS = 700  # in a closer queue, each robot would hide the floor tags from the next
LEAST_CLOCK_TOLERANCE = 0.01  # seconds


class Horizon(NamedTuple):
    """A plan time that a robot may reach, and the robot that keeps it from going further, if any."""

    plan_ms: int
    behind: int | None


class _Crossing(NamedTuple):
    """Another robot's leg that must be cleared first. It is in the way from `enter` until its robot is at `release`."""

    enter: float
    release: float
    leg: Leg
    reach: float


class Horizons:
    """`progress[i]` is a plan time that robot i is known to have reached. Only `advance` changes it."""

    def __init__(self, schedule: Schedule) -> None:
        routes = routes_of(schedule)
        _check(schedule, routes)
        self.progress = [0] * len(routes)
        self.ends = [end_ms(route) for route in routes]
        self._reach = [_reach(route.limits) for route in routes]
        self._legs: list[Leg] = []
        self._next: list[int] = []  # each robot's first leg that it has not finished
        self._stop: list[int] = []
        for route in routes:
            self._next.append(len(self._legs))
            for action in map(route.action, range(route.count)):
                if action.start[:2] != action.end[:2]:
                    if action.t1 == action.t0:
                        raise schedule.damaged("a move takes no time")
                    self._legs.append(Leg(route, action))
            self._stop.append(len(self._legs))
        self._crossings: dict[int, list[_Crossing]] = {}  # by leg, the earliest last
        self._open = np.ones(len(self._legs), bool)
        rows = [(leg.t0, leg.x, leg.y, leg.dx, leg.dy, leg.length, self._reach[leg.robot]) for leg in self._legs]
        self._table = np.array(rows).reshape(-1, 7).T.copy()

    def advance(self, robot: int, plan_ms: int) -> None:
        """Take note that a robot has reached a plan time. Old news changes nothing."""
        self.progress[robot] = max(self.progress[robot], plan_ms)
        index = self._next[robot]
        while index < self._stop[robot] and self._legs[index].t1 <= plan_ms:
            self._open[index] = False
            self._crossings.pop(index, None)
            index += 1
        self._next[robot] = index

    def of(self, robot: int) -> Horizon:
        """The furthest that a robot may go now. It stays safe for the rest of the run."""
        progress = self.progress
        limit: float = min(progress[robot] + LEAD_MS, self.ends[robot])
        behind = None
        for index in range(self._next[robot], self._stop[robot]):
            leg = self._legs[index]
            if leg.t0 >= limit:
                break
            crossings = self._crossings.get(index)
            if crossings is None:
                crossings = self._crossings[index] = self._find_crossings(leg)
            while crossings and self._is_behind(crossings[-1]):
                crossings.pop()
            for crossing in reversed(crossings):
                if crossing.enter >= limit:
                    break
                if not self._is_behind(crossing) and (time := self._limit(leg, crossing)) < limit:
                    limit, behind = time, crossing.leg.robot
        return Horizon(max(int(limit), progress[robot]), behind)

    def _is_behind(self, crossing: _Crossing) -> bool:
        """Whether the other robot has left this crossing, and its headway, behind."""
        robot = crossing.leg.robot
        return self.progress[robot] >= min(crossing.release + HEADWAY_MS, self.ends[robot])

    def _limit(self, leg: Leg, crossing: _Crossing) -> float:
        """Keep out of the other robot's way. If that one is the later, keep a headway too."""
        passed = self.progress[crossing.leg.robot]
        roomy = _entry(leg, crossing, passed - HEADWAY_MS)
        return roomy if roomy >= passed + HEADWAY_MS else min(_entry(leg, crossing, passed), passed + HEADWAY_MS)

    def _find_crossings(self, leg: Leg) -> list[_Crossing]:
        crossings = []
        for index in self._candidates(leg):
            other = self._legs[index]
            reach = self._reach[leg.robot] + self._reach[other.robot]
            if other.robot == leg.robot or not (mine := leg.stretch_near(other, reach)):
                continue
            # The pairs of places that are too close form a convex set, and the plan has no moment inside it.
            # So one robot is first at all of them, and any one pair tells which.
            enter = leg.time_at(mine[0])
            if other.time_at(other.nearest_to(leg, mine[0])) < enter and (theirs := other.stretch_near(leg, reach)):
                crossings.append(_Crossing(enter, min(other.time_at(theirs[1]), other.t1), other, reach))
        crossings.sort(key=lambda crossing: -crossing.enter)
        return crossings

    def _candidates(self, leg: Leg) -> list[int]:
        """The unfinished legs that start before this one ends and do not lie wholly to one side of it."""
        indices = np.flatnonzero(self._open & (self._table[0] < leg.t1))
        _, x, y, dx, dy, length, reach = self._table[:, indices]
        x, y, reach = x - leg.x, y - leg.y, reach + self._reach[leg.robot]
        near = np.ones(len(indices), bool)
        for east, north, extent in ((leg.dx, leg.dy, leg.length), (-leg.dy, leg.dx, 0.0)):
            start = x * east + y * north
            end = start + (dx * east + dy * north) * length
            near &= (np.maximum(start, end) > -reach) & (np.minimum(start, end) < extent + reach)
        found: list[int] = indices[near].tolist()
        return found


def _entry(leg: Leg, crossing: _Crossing, passed: float) -> float:
    """The plan time at which a leg comes near what the other robot has to drive from plan time `passed` on."""
    _, release, other, reach = crossing
    stretch = leg.stretch_near(other, reach, other.distance_at(passed)) if passed < release else None
    return leg.time_at(stretch[0]) if stretch else math.inf


def _reach(limits: Limits) -> float:
    """How far from its place in the plan any part of a robot or its pallet can be."""
    return max(limits.radius, limits.pallet_radius) + limits.tolerance


def _check(schedule: Schedule, routes: list[Route]) -> None:
    for route in routes:
        if route.limits.clock_tolerance < LEAST_CLOCK_TOLERANCE:
            raise InputError(
                f"{schedule.name}: robot {route.id!r} was planned with a clock_tolerance of "
                f"{route.limits.clock_tolerance:g} s. The link needs that margin to rule out deadlock. Plan with "
                f"the turtlebot2 model, and a clock_tolerance of at least {LEAST_CLOCK_TOLERANCE:g}."
            )
    for index in range(schedule.count(fmt.OBSTACLE)):
        first, count, offset, length, _ = schedule.entry(fmt.OBSTACLE, index)
        if len({schedule.entry(fmt.KNOT, knot)[1:] for knot in range(first, first + count)}) > 1:
            raise InputError(
                f"{schedule.name}: the obstacle {schedule.text(offset, length)!r} moves, and the link cannot make it "
                "wait for a late robot. Run this schedule without the link, or block the obstacle's course on the map."
            )
