"""Turns a plan into the bytes of a schedule."""

import binascii
import math
import struct

from onboard.core import schedule_format as fmt
from planner.models import Model
from planner.plans import Action, Plan
from planner.problem import Grid, Problem, Robot, TagGrid
from planner.records import replace
from planner.schedule.annex import annex_of, needs_annex

_KINDS = {name: kind for kind, name in enumerate(fmt.KIND_NAMES)}
_ACTION = struct.Struct(fmt.ACTION)
_BITS = bytes.maketrans(b"\0\1", b"01")


def encode(plan: Plan) -> bytes:
    """Version 1, which every robot reads, unless a robot must know a parcel from a pallet."""
    problem = plan.problem
    parcels = {index for index, task in enumerate(problem.tasks) if task.load == "parcel"}
    tables = {table: bytearray() for table in fmt.TABLES}

    def add(table: str, *fields: float) -> None:
        tables[table] += struct.pack(table, *fields)

    def count(table: str) -> int:
        return len(tables[table]) // struct.calcsize(table)

    def name(text: str) -> tuple[int, int]:
        offset = count(fmt.NAME_BYTE)
        tables[fmt.NAME_BYTE] += text.encode()
        return offset, count(fmt.NAME_BYTE) - offset

    models: dict[Model, int] = {}
    for robot, route in zip(problem.robots, plan.routes, strict=True):
        model = models.setdefault(robot.model, len(models))
        start = (*robot.start, stored_heading(robot.heading))
        add(fmt.ROBOT, count(fmt.ACTION), len(route), *name(robot.id), model, *start, *_goal(robot, route))
        tables[fmt.ACTION] += _records(route, parcels)
    for each in models:
        disk = replace(each, pallet_radius=max(each.pallet_radius, each.pallet_size / math.sqrt(2)))
        add(fmt.MODEL, *(getattr(disk, field) for field in fmt.LIMIT_FIELDS))
    for task in problem.tasks:
        add(fmt.TASK, *task.pickup, *task.delivery)
    if not isinstance(problem.tags, TagGrid):
        for tag in sorted(problem.tags, key=lambda tag: tag.id):
            add(fmt.TAG, tag.id, tag.x, tag.y, tag.yaw, tag.size)
    for obstacle in problem.obstacles:
        add(fmt.OBSTACLE, count(fmt.KNOT), len(obstacle.knots), *name(obstacle.id), obstacle.radius)
        for time, cell in obstacle.knots:
            add(fmt.KNOT, time, *cell)
    flags = fmt.FLAG_CARDINAL if problem.settings.moves == "cardinal" else 0
    if needs_annex(problem):
        flags |= fmt.FLAG_ANNEX
        tables[fmt.NAME_BYTE] += annex_of(problem, models, name)

    grid = problem.grid
    body = b"".join(
        [
            struct.pack(fmt.FLOOR, grid.width, grid.height, problem.cell_size, *problem.origin),
            struct.pack(fmt.TAG_GRID, *tag_grid(problem)),
            struct.pack(fmt.COUNTS, *map(count, fmt.TABLES)),
            *tables.values(),
            _map_bits(grid),
        ]
    )
    size = struct.calcsize(fmt.PREFIX) + len(body) + struct.calcsize(fmt.CHECKSUM)
    data = struct.pack(fmt.PREFIX, fmt.MAGIC, 2 if parcels else 1, flags, size) + body
    return data + struct.pack(fmt.CHECKSUM, binascii.crc32(data))


def stored_heading(degrees: float) -> int:
    return round(degrees * 100) % fmt.FULL_TURN


def tag_grid(problem: Problem) -> tuple[int, int, int, float]:
    """Pitch, tile width, tile height and tag size. Ids repeat from tile to tile, as far apart as they can."""
    if not isinstance(problem.tags, TagGrid):
        return 0, 0, 0, 0.0
    pitch = problem.tags.pitch
    columns, rows = math.ceil(problem.grid.width / pitch), math.ceil(problem.grid.height / pitch)
    width = min(columns, max(math.isqrt(fmt.TAG_IDS), fmt.TAG_IDS // rows))
    return pitch, width, min(rows, fmt.TAG_IDS // width), problem.tags.size


def _goal(robot: Robot, route: tuple[Action, ...]) -> tuple[int, int, int]:
    """Of several goals, the schedule keeps the one that the robot was given."""
    end = route[-1].cell if route else robot.start
    x, y = (fmt.NONE, fmt.NONE) if not robot.goals else end if end in robot.goals else robot.goals[0]
    return x, y, fmt.NONE if robot.goal_heading is None else stored_heading(robot.goal_heading)


def _records(route: tuple[Action, ...], parcels: set[int]) -> bytes:
    pack, floor, none, parcel, full_turn = _ACTION.pack, math.floor, fmt.NONE, fmt.PARCEL, fmt.FULL_TURN
    return b"".join(
        [
            pack(
                floor(t1 * 1000 + 0.5),  # round() would take a third of the time
                x,
                y,
                floor(heading % 360 * 100 + 0.5) % full_turn,
                none if task is None else task,
                _KINDS[kind] + parcel if task in parcels else _KINDS[kind],
            )
            for kind, _, t1, (x, y), heading, task in route
        ]
    )


def _map_bits(grid: Grid) -> bytes:
    return int(grid.blocked.translate(_BITS)[::-1], 2).to_bytes((len(grid.blocked) + 7) // 8, "little")
