"""Checks a problem's sizes, names and numbers against the limits, whether a file or a script made it."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from numbers import Real
from typing import get_args

from onboard.core.schedule_format import TAG_IDS
from planner.checks import limits
from planner.checks.limits import Range
from planner.problem import Load, Obstacle, Problem, Settings, Tag, TagGrid, Task

_REALS = (float, int, Real)
_LOADS = get_args(Load)
_NOT_IN_NAMES = "[\0-\x1f\x7f-\x9f\ud800-\udfff]"


def value_faults(problem: Problem) -> Iterator[str]:
    grid = problem.grid
    if fault := limits.map_size_fault(grid.width, grid.height):
        yield fault
    elif len(grid.blocked) != grid.width * grid.height or grid.blocked.translate(None, b"\0\1"):
        yield f"the grid must hold {grid.width} x {grid.height} bytes, each 0 or 1."
    if wrong := list(_number("cell_size", problem.cell_size, limits.CELL_SIZE)):
        yield from wrong
        return
    for value, allowed in zip(problem.origin, (limits.METRES, limits.METRES, limits.HEADING), strict=True):
        yield from _number("the origin", value, allowed)
    tags = () if isinstance(problem.tags, TagGrid) else problem.tags
    counts = {"robots": problem.robots, "tasks": problem.tasks, "obstacles": problem.obstacles, "tags": tags}
    for what, items in counts.items():
        if len(items) > limits.MAX_ROBOTS:
            yield f"more {what} than the limit of {limits.MAX_ROBOTS:,}. Split the problem."
    yield from _robots(problem)
    for index, task in enumerate(problem.tasks):
        yield from task_faults(task, f"task {index}")
    yield from _cells("closed", problem.closed)
    yield from _cells("pallets", problem.pallets)
    for station in problem.stations:
        yield from _cells("a station", (station.cell,))
        yield from _number(f"the station at {station.cell}: dwell", station.dwell, limits.TIME)
    for obstacle in problem.obstacles:
        yield from _obstacle(obstacle, problem.cell_size)
    yield from _tags(problem.tags)
    yield from setting_faults(problem.settings)


def task_faults(task: Task, owner: str) -> Iterator[str]:
    yield from _cells(owner, (task.pickup, task.delivery))
    yield from _number(f"{owner}: release", task.release, limits.TIME)
    if task.load not in _LOADS:
        yield f"{owner}: load is {repr(task.load)[:60]}. Choose from {', '.join(_LOADS)}."
    if task.id is not None:
        yield from _name("task", task.id)


def _switch(name: str, value: object) -> Iterator[str]:
    if value not in (True, False):
        yield f"{name} is {repr(value)[:60]}, but must be true or false."


def _number(name: str, value: float, allowed: Range, whole: bool = False) -> Iterator[str]:
    if not (isinstance(value, _REALS) and allowed.holds(value)) or (whole and isinstance(value, float)):
        yield f"{name} is {value!r}, but must be a {'whole ' * whole}number {allowed}."


def _cells(owner: str, cells: Iterable[object]) -> Iterator[str]:
    for cell in cells:
        if not (
            isinstance(cell, tuple)
            and len(cell) == 2
            and hasattr(cell[0], "__index__")
            and hasattr(cell[1], "__index__")
        ):
            yield f"{owner}: {cell!r} must be a tuple of two whole numbers: (column, row)."


def _has_controls(name: str) -> bool:
    return not name.isprintable() and bool(re.search(_NOT_IN_NAMES, name))


def _name(kind: str, name: object) -> Iterator[str]:
    if not isinstance(name, str) or not 0 < len(name) <= limits.MAX_NAME or _has_controls(name):
        yield (
            f"the {kind} id {repr(name)[:60]} must be text of 1 to {limits.MAX_NAME} characters, "
            "without tabs, line breaks or other control characters. Rename it."
        )


def _radius(owner: str, radius: float, cell_size: float) -> Iterator[str]:
    if radius > limits.MAX_RADIUS * cell_size:
        yield (
            f"{owner}: a radius of {radius:.4g} m, margins included, is past the limit of {limits.MAX_RADIUS} cells "
            f"of {cell_size:g} m. Lengths are in metres."
        )


def _robots(problem: Problem) -> Iterator[str]:
    judged = set()
    for robot in problem.robots:
        owner = f"robot {repr(robot.id)[:60]}"
        yield from _name("robot", robot.id)
        yield from _cells(owner, (robot.start, *robot.goals))
        yield from _number(f"{owner}: heading", robot.heading, limits.HEADING)
        yield from _switch(f"{owner}: in_service", robot.in_service)
        if robot.goal_heading is not None:
            yield from _number(f"{owner}: goal_heading", robot.goal_heading, limits.HEADING)
        if id(robot.model) not in judged:
            judged.add(id(robot.model))
            wrong = [
                fault
                for key, allowed in limits.MODEL.items()
                for fault in _number(f"{owner}: {key}", getattr(robot.model, key), allowed)
            ]
            yield from wrong or _radius(owner, robot.model.planning_radius, problem.cell_size)


def _obstacle(obstacle: Obstacle, cell_size: float) -> Iterator[str]:
    owner = f"obstacle {repr(obstacle.id)[:60]}"
    yield from _name("obstacle", obstacle.id)
    yield from _number(f"{owner}: radius", obstacle.radius, Range(1e-5, limits.MAX_RADIUS * cell_size))
    yield from _cells(owner, (cell for _, cell in obstacle.knots))
    if not obstacle.knots or obstacle.knots[0][0] != 0:
        yield f"{owner}: its path must begin at time 0."
    for (before, here), (time, there) in pairwise(obstacle.knots):
        if not before <= time <= limits.TIME.high or (time == before and here != there):
            yield f"{owner}: it reaches {there} at {time:g} s. Times must rise, up to {limits.TIME.high:,.0f} s."
            return


def _tags(tags: TagGrid | tuple[Tag, ...]) -> Iterator[str]:
    if isinstance(tags, TagGrid):
        yield from _number("the tags' pitch", tags.pitch, limits.TAG_PITCH, whole=True)
        yield from _number("the tags' size", tags.size, limits.TAG_SIZE)
        return
    ranges = {"x": limits.METRES, "y": limits.METRES, "yaw": limits.HEADING, "size": limits.TAG_SIZE}
    for tag in tags:
        yield from _number("a tag's id", tag.id, Range(0, TAG_IDS - 1), whole=True)
        for key, allowed in ranges.items():
            yield from _number(f"tag {tag.id}: {key}", getattr(tag, key), allowed)


def setting_faults(settings: Settings) -> Iterator[str]:
    yield from _switch("online", settings.online)
    for key, known in limits.SETTING_CHOICES.items():
        if getattr(settings, key) not in known:
            yield f"{key} is {getattr(settings, key)!r}. Choose from {', '.join(known)}."
    for key, allowed in (limits.SETTING_TIMES | limits.SETTING_COUNTS).items():
        if getattr(settings, key) is not None or getattr(Settings, key) is not None:
            yield from _number(key, getattr(settings, key), allowed, whole=key in limits.SETTING_COUNTS)
