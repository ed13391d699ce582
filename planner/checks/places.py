"""Whether bodies fit where a problem puts them: among the walls, and beside each other. Lengths are cells."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.native.geometry import NO_CELL, scrapes
from planner.problem import Cell, Grid, sides

TOUCH = 1e-9  # bodies that overlap by less are touching, which is allowed


class Defect(NamedTuple):
    """`cells` are the places to mark on a picture. They may lie off the map."""

    message: str
    cells: tuple[Cell, ...] = ()


class Body(NamedTuple):
    """Something that is sure to stand on a cell: a disk, which lies within an upright square too if it has a `side`."""

    radius: float
    cell: Cell
    name: str
    side: float = 0.0

    def defect(self, what: str) -> Defect:
        return Defect(f"{self.name}, {list(self.cell)}, {what}", (self.cell,))

    def overlaps(self, other: "Body") -> bool:
        apart = max(abs(self.cell[0] - other.cell[0]), abs(self.cell[1] - other.cell[1]))
        squares = (self.side or self.radius) + (other.side or other.radius)
        return math.dist(self.cell, other.cell) < self.radius + other.radius - TOUCH and apart < squares - TOUCH


class Crowd:
    """Bodies, arranged to find those that another one overlaps."""

    def __init__(self, bodies: Iterable[Body] = ()) -> None:
        self._rows: dict[int, list[tuple[int, int, Body]]] = {}
        self._widest = 0.0
        for body in bodies:
            self.add(body)

    def add(self, body: Body) -> None:
        row = self._rows.setdefault(body.cell[1], [])
        insort(row, (body.cell[0], len(row), body))
        self._widest = max(self._widest, body.radius)

    def overlapped_by(self, body: Body) -> Iterator[Body]:
        if not self._rows:
            return
        (x, y), reach = body.cell, max(math.ceil(body.radius + self._widest - TOUCH) - 1, 0)
        for line in range(y - reach, y + reach + 1):
            if row := self._rows.get(line):
                for _, _, other in row[bisect_left(row, (x - reach,)) : bisect_left(row, (x + reach + 1,))]:
                    if body.overlaps(other):
                        yield other


def overlap_defect(one: Body, other: Body, cell_size: float) -> Defect:
    if one.cell == other.cell:
        message = f"{one.name} and {other.name} are the same cell, {list(one.cell)}. Give each its own."
        return Defect(message, (one.cell,))
    return Defect(
        f"{one.name}, {list(one.cell)}, and {other.name}, {list(other.cell)}, are "
        f"{math.dist(one.cell, other.cell) * cell_size:.4g} m apart, but their radii need "
        f"{(one.radius + other.radius) * cell_size:.4g} m, margins included. Move them apart.",
        (one.cell, other.cell),
    )


def wall_within(walls: Grid, cell: Cell, radius: float, side: float = 0.0) -> Cell | None:
    """A wall that a body on a cell overlaps, other than that cell."""
    if (side or radius) <= 0.5 + TOUCH:
        return None
    return next((wall for _, wall in scrapes(walls, [(radius, cell, cell, cell)], side)), None)


def doors(walls: Grid, site: Cell, radius: float, side: float = 0.0) -> list[Cell]:
    """On each side, the nearest cell where a body can turn, and from which it can drive straight in."""
    if radius <= 0.5 + TOUCH:
        return list(filter(walls.is_free, sides(site)))
    found = []
    for dx, dy in sides((0, 0)):
        at = site[0] + dx, site[1] + dy
        while walls.is_free(at) and not any(scrapes(walls, [(radius, site, at, site)], side)):
            if not any(scrapes(walls, [(radius, at, at, NO_CELL)])):
                found.append(at)
                break
            at = at[0] + dx, at[1] + dy
    return found


def too_tight(walls: Grid, wall: Cell, radius: float, cell_size: float) -> str:
    return (
        f"is too tight: a radius of {radius * cell_size:.4g} m, margins included, reaches {wall_name(walls, wall)} "
        f"when cells are {cell_size:g} m. Use a smaller radius, larger cells or a place with more room."
    )


def wall_name(walls: Grid, wall: Cell) -> str:
    return f"the blocked cell {list(wall)}" if walls.contains(wall) else "the edge of the map"


def off_map(grid: Grid, cell: Cell, must_be_free: bool = False) -> str:
    swapped = grid.is_free(cell[::-1]) if must_be_free else grid.contains(cell[::-1])
    mend = swap_hint(cell) if swapped else "Move it to a free cell." if must_be_free else "Move it onto the map."
    return f"is off the map, whose cells run from [0, 0] to [{grid.width - 1}, {grid.height - 1}]. {mend}"


def in_wall(walls: Grid, cell: Cell) -> str:
    return f"is in a wall. {swap_hint(cell) if walls.is_free(cell[::-1]) else 'Move it to a free cell.'}"


def swap_hint(cell: Cell) -> str:
    return f"Swapping x and y would fit: {list(cell[::-1])}. A cell is [column, row], counted from 0."
