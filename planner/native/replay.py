"""Replays a problem through the live planner, which learns of each task only at its release."""

import itertools
import math
import time
from collections.abc import Callable

from planner.checks.reasons import no_plan
from planner.native.live import LiveSearch
from planner.native.search import Progress, Search
from planner.plans import Action, Plan
from planner.problem import Cell, Problem
from planner.records import replace

_REPORT_EVERY = 0.1  # seconds


def replay(problem: Problem, progress: Callable[[Progress], None] | None) -> Plan:
    """The plan that the live planner would have driven, had time stood still while it thought."""
    began, limit = time.monotonic(), problem.settings.time_limit
    with Search(problem, progress) as search:  # it knows the future, and so serves only for bounds and refusals
        if (status := search.bound(limit)) != "ok":
            raise no_plan(problem, status, search.culprits(status))
        bounds = search.bounds()
    known, awaited = _arrivals(problem)
    order = sorted(range(len(problem.tasks)), key=known.__getitem__)
    arrivals: dict[float, list[int]] = {0.0: []}
    arrivals |= {now: list(tasks) for now, tasks in itertools.groupby(order, known.__getitem__)}
    floor = replace(
        problem, tasks=(), pallets=problem.first_pallets, settings=replace(problem.settings, objective="service")
    )
    routes: list[list[Action]] = [[] for _ in problem.robots]
    reported = began
    with LiveSearch(floor, ordered={task.pickup for task in problem.tasks if task.load == "pallet"}) as live:
        for now, until in itertools.pairwise([*arrivals, math.inf]):
            for index in arrivals[now]:
                added = live.add(problem.tasks[index], awaited=index in awaited)
            for robot, actions in live.advance(now, until, seconds=began + limit - time.monotonic()).items():
                routes[robot] += (
                    each if each.task is None else each._replace(task=order[each.task]) for each in actions
                )
            if time.monotonic() > began + limit:
                raise no_plan(problem, "stopped", [])
            if progress and arrivals[now] and time.monotonic() > reported + _REPORT_EVERY:
                reported = time.monotonic()
                progress(Progress("prioritizing", reported - began, added, 0.0, 0.0))
        if stuck := live.stuck():
            raise no_plan(problem, "obstructed", sorted(order[task] for task in stuck))
    ends = [route[-1].cell if route else robot.start for robot, route in zip(problem.robots, routes, strict=True)]
    if lost := [index for index, robot in enumerate(problem.robots) if robot.goals and ends[index] not in robot.goals]:
        raise no_plan(problem, "gave up", lost)
    return Plan(problem, tuple(map(tuple, routes)), *bounds)


def _arrivals(problem: Problem) -> tuple[list[float], set[int]]:
    """When each task becomes known, and the tasks whose pallets a later one fetches.

    A task that must wait for another at one of its cells becomes known no sooner than that one.
    """
    pallet_tasks = [(index, task) for index, task in enumerate(problem.tasks) if task.load == "pallet"]
    unordered = {station.cell for station in problem.stations} - {task.pickup for _, task in pallet_tasks}
    known = [task.release for task in problem.tasks]
    last: dict[Cell, int] = {}
    awaited = set()
    for index, task in pallet_tasks:
        if task.pickup in last and problem.tasks[last[task.pickup]].delivery == task.pickup:
            awaited.add(last[task.pickup])
        for cell in {task.pickup, task.delivery} - unordered:
            known[index] = max(known[index], known[last.get(cell, index)])
            last[cell] = index
    return known, awaited
