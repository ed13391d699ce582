"""A plan: what each robot does, and when."""

from typing import NamedTuple

from planner.problem import Cell, Problem
from planner.records import record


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


@record
class Plan:
    """`routes[i]` holds the actions of `problem.robots[i]`, without gaps from time 0.

    A plan fresh from the planner has lower bounds that no plan for its problem can beat.
    """

    problem: Problem
    routes: tuple[tuple[Action, ...], ...]
    flowtime_bound: float | None = None
    makespan_bound: float | None = None
    service_bound: float | None = None  # of the mean

    @property
    def flowtime(self) -> float:
        """The sum of the robots' finishing times."""
        return round(sum(route[-1].t1 for route in self.routes if route), 3)

    @property
    def makespan(self) -> float:
        """The last robot's finishing time."""
        return max((route[-1].t1 for route in self.routes if route), default=0.0)

    @property
    def last_delivery(self) -> float:
        """The end of the last drop-off; 0 without tasks."""
        return max(self._delivery_times(), default=0.0)

    @property
    def mean_service(self) -> float:
        """The mean time from a task's release to the end of its drop-off; 0 without tasks."""
        tasks = self.problem.tasks
        return round((sum(self._delivery_times()) - sum(task.release for task in tasks)) / max(len(tasks), 1), 3)

    def _delivery_times(self) -> list[float]:
        return [action.t1 for route in self.routes for action in route if action.type == "dropoff"]
