"""A C planner that stays alive, takes changes, and hands out its routes piece by piece."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, Self

from planner._native import ffi, lib
from planner.checks.reasons import no_plan
from planner.native.geometry import c_map
from planner.native.search import STATUS, Search
from planner.native.structs import ACTION, c_task, first_poses, in_service, problem_fields, routes_of, with_parked
from planner.plans import Action
from planner.problem import Cell, Grid, Problem, Task
from planner.records import replace


class Drift(NamedTuple):
    """Where a robot stands off the centre of a cell, in cells, and the ends of the move that it was on."""

    x: float
    y: float
    behind: Cell
    ahead: Cell


def _checked(result: int) -> int:
    if result < 0:
        raise MemoryError
    return result


class LiveSearch:
    """A context manager. Times are plan seconds, robots are the problem's indices, and tasks count up from its own.

    The pallets at time 0 are exactly the problem's `pallets`. `loads` gives the task that a robot has on board.
    `ordered` are the stations whose tasks keep their order; by default all, since a pickup may yet be ordered there.
    """

    def __init__(
        self,
        problem: Problem,
        adrift: Mapping[int, Drift] | None = None,
        loads: Mapping[int, int] | None = None,
        ordered: Collection[Cell] | None = None,
    ) -> None:
        self._problem = problem
        self._robots = in_service(problem)
        self._stations = {station.cell for station in problem.stations}
        self._is_open_ended = ordered is None
        self._last = first_poses(problem)
        self._added = len(problem.tasks)
        self._slot_of = {task: task for task in range(self._added)}  # the core uses its slots again
        self._task_in = dict(self._slot_of)
        self._search = Search(problem, None, self._fields(adrift or {}, loads or {}, ordered))
        self._planner = self._search.planner
        try:
            status = self._search.run(lambda: lib.mapd_open(self._planner), problem.settings.time_limit)
            if status != STATUS[0]:
                raise no_plan(problem, status, self._search.culprits(status))
        except BaseException:
            self.__exit__()
            raise
        lib.mapd_set_stopped(self._planner, False)

    def _fields(
        self, adrift: Mapping[int, Drift], loads: Mapping[int, int], ordered: Collection[Cell] | None
    ) -> dict[str, Any]:
        problem = self._problem
        ordered = self._stations if ordered is None else ordered
        fields = problem_fields(replace(problem, tasks=()), ordered=ordered)
        fields["task_count"] = len(problem.tasks)
        fields["tasks"] = ffi.new("mapd_task[]", [c_task(task, self._may_be_fetched(task)) for task in problem.tasks])
        for index, task in loads.items():
            fields["robots"][self._robots.index(index)].load = task
        for index, (x, y, behind, ahead) in adrift.items():
            robot = fields["robots"][self._robots.index(index)]
            robot.is_adrift, robot.start = True, (round(x), round(y))
            robot.drift = {"x": x, "y": y, "behind": behind, "ahead": ahead}
        return fields

    def _may_be_fetched(self, task: Task) -> bool:
        """Such a pallet must be set down along a row or a column, since the same robot may lift it again."""
        return self._is_open_ended and task.load == "pallet" and task.delivery not in self._stations

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._search.__exit__()

    def add(self, task: Task, *, awaited: bool = False) -> int:
        """Order a valid task after all earlier ones. `awaited` says that a later task will fetch its pallet."""
        awaited = awaited or self._may_be_fetched(task)
        slot = _checked(lib.mapd_add_task(self._planner, ffi.new("mapd_task *", c_task(task, awaited))))
        self._slot_of.pop(self._task_in.get(slot, -1), None)
        self._slot_of[self._added], self._task_in[slot] = slot, self._added
        self._added += 1
        return self._added - 1

    def cancel(self, task: int) -> bool:
        """False once its pickup has been handed out, or while a later task depends on it."""
        if task not in self._slot_of or not _checked(lib.mapd_cancel_task(self._planner, self._slot_of[task])):
            return False
        del self._slot_of[task]
        return True

    def retire(self, robot: int, home: Cell | None) -> None:
        """The robot delivers its load, goes home and takes no more. None puts it back in service."""
        _checked(lib.mapd_retire(self._planner, self._robots.index(robot), home or (-1, -1)))

    def set_walls(self, walls: Grid) -> bool:
        """False, with no change, if a route that is not yet over crosses a newly blocked cell."""
        return bool(_checked(lib.mapd_set_walls(self._planner, c_map(with_parked(self._problem, walls))["blocked"])))

    def advance(self, now: float, until: float, *, seconds: float = math.inf) -> dict[int, tuple[Action, ...]]:
        """Plan from `now` on, and hand out each robot's next actions that begin before `until`. They never change.

        With an infinite `until` it plans all that it can, for at most `seconds`.
        """

        def call(first: Any) -> int:
            return int(lib.mapd_advance(self._planner, now * 1000, until * 1000, first))

        def long_call(first: Any) -> int:
            count: list[int] = []
            self._search.run(lambda: count.append(call(first)) or 0, seconds)  # type: ignore[func-returns-value]
            return count[0]

        routes = self._routes(long_call if math.isinf(until) else call)
        for robot, actions in routes.items():
            self._last[robot] = actions[-1]
        return routes

    def remainder(self) -> tuple[tuple[Action, ...], ...]:
        """What is planned and not yet handed out. It ends, for each robot, where that may stay."""
        routes = self._routes(lambda first: lib.mapd_actions(self._planner, first))
        return tuple(routes.get(index, ()) for index in range(len(self._problem.robots)))

    def carrier(self, task: int) -> int | None:
        """The robot whose route has the task."""
        robot = lib.mapd_carrier(self._planner, self._slot_of[task]) if task in self._slot_of else -1
        return None if robot < 0 else self._robots[robot]

    def stuck(self) -> list[int]:
        """The tasks for which no way is found at present."""
        return [task for task, slot in self._slot_of.items() if lib.mapd_is_obstructed(self._planner, slot)]

    def _routes(self, call: Callable[[Any], int]) -> dict[int, tuple[Action, ...]]:
        first = ffi.new("mapd_action **")
        count = _checked(call(first))
        routes = routes_of(ffi.buffer(first[0], count * ACTION.size)[:], self._robots, self._last)
        return {
            robot: tuple(each if each.task is None else each._replace(task=self._task_in[each.task]) for each in route)
            for robot, route in routes.items()
        }
