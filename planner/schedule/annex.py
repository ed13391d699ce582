"""The annex of a schedule: what a shift adds to a problem, and no robot needs.

It ends the table of names, where a reader that knows nothing of it never looks.
docs/internals/protocols.md has the bytes.
"""

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from onboard.core import schedule_format as fmt
from onboard.core.schedule import Schedule
from planner.models import Model
from planner.problem import Problem, Station
from planner.records import replace

_MODEL = struct.Struct("<dd")  # pallet radius, pallet size; one for each model
_TASK = struct.Struct("<dIH?")  # release, offset and length of the id, whether it is a parcel; one for each task
_STATION = struct.Struct("<HHd")  # x, y, dwell
_CELL = struct.Struct("<HH")
_ROBOT = struct.Struct("<I")
_TABLES = (_MODEL, _TASK, _STATION, _CELL, _CELL, _ROBOT)  # the last three: pallets, closed, out of service
_COUNTS = struct.Struct("<6I")


def needs_annex(problem: Problem) -> bool:
    return (
        bool(problem.stations or problem.pallets or problem.closed)
        or any(task.release or task.id is not None or task.load != "pallet" for task in problem.tasks)
        or any(robot.model.pallet_size or not robot.in_service for robot in problem.robots)
    )


def annex_of(problem: Problem, models: Iterable[Model], name: Callable[[str], tuple[int, int]]) -> bytes:
    """`name` stores a text, and returns its offset and length."""
    tables: list[Sequence[tuple[Any, ...]]] = [
        [(model.pallet_radius, model.pallet_size) for model in models],
        [(task.release, *name(task.id or ""), task.load == "parcel") for task in problem.tasks],
        [(*station.cell, station.dwell) for station in problem.stations],
        problem.pallets,
        problem.closed,
        [(index,) for index, robot in enumerate(problem.robots) if not robot.in_service],
    ]
    rows = [layout.pack(*row) for layout, table in zip(_TABLES, tables, strict=True) for row in table]
    return b"".join([*rows, _COUNTS.pack(*map(len, tables))])


def with_annex(schedule: Schedule, problem: Problem, models: list[Model]) -> Problem:
    """The problem of a schedule's other tables, completed. Its robots' models are among `models`."""
    sizes, tasks, stations, pallets, closed, unused = _tables(schedule)
    numbers = [*(n for pair in sizes for n in pair), *(row[0] for row in tasks), *(row[2] for row in stations)]
    if (
        (len(sizes), len(tasks)) != (len(models), len(problem.tasks))
        or not all(0 <= number < math.inf for number in numbers)
        or any(index >= len(problem.robots) for (index,) in unused)
    ):
        raise schedule.damaged("its annex is impossible")
    for x, y, *_ in (*stations, *pallets, *closed):
        schedule.check_pose(x, y)
    whole = {
        id(model): replace(model, pallet_radius=radius, pallet_size=size)
        for model, (radius, size) in zip(models, sizes, strict=True)
    }
    out = {index for (index,) in unused}
    return replace(
        problem,
        robots=tuple(
            replace(robot, model=whole[id(robot.model)], in_service=index not in out)
            for index, robot in enumerate(problem.robots)
        ),
        tasks=tuple(
            replace(task, release=release, load="parcel" if parcel else "pallet", id=schedule.text(*name) or None)
            for task, (release, *name, parcel) in zip(problem.tasks, tasks, strict=True)
        ),
        stations=tuple(Station((x, y), dwell) for x, y, dwell in stations),
        pallets=tuple(pallets),
        closed=tuple(closed),
    )


def _tables(schedule: Schedule) -> list[list[Any]]:
    at = schedule.count(fmt.NAME_BYTE) - _COUNTS.size
    counts = _COUNTS.unpack(schedule.entries(fmt.NAME_BYTE, at, _COUNTS.size))
    tables = []
    for layout, count in zip(_TABLES[::-1], counts[::-1], strict=True):
        at -= count * layout.size
        tables.append(list(layout.iter_unpack(schedule.entries(fmt.NAME_BYTE, at, count * layout.size))))
    return tables[::-1]
