"""A plan: what each robot does, and when."""

from dataclasses import dataclass
from typing import NamedTuple

from planner.problem import Cell, Problem


class Action(NamedTuple):
    """`type` is wait, rotate, move, pickup or dropoff. `cell` and `heading` are the pose at its end.

    Times are seconds in whole milliseconds, and headings are degrees in whole hundredths.
    """

    type: str
    t0: float
    t1: float
    cell: Cell
    heading: float
    task: int | None = None


@dataclass(frozen=True)
class Plan:
    """`routes[i]` holds the actions of `problem.robots[i]`, without gaps from time 0.

    A plan fresh from the planner has lower bounds that no plan for its problem can beat.
    """

    problem: Problem
    routes: tuple[tuple[Action, ...], ...]
    flowtime_bound: float | None = None
    makespan_bound: float | None = None

    @property
    def flowtime(self) -> float:
        """The sum of the robots' finishing times."""
        return round(sum(route[-1].t1 for route in self.routes if route), 3)

    @property
    def makespan(self) -> float:
        """The last robot's finishing time."""
        return max((route[-1].t1 for route in self.routes if route), default=0.0)
