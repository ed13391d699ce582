"""Questions about disks and walls, answered in C. Lengths are cells."""

from collections.abc import Iterator, Sequence
from typing import Any

from planner._native import ffi, lib
from planner.problem import Cell, Grid

Track = tuple[float, Sequence[tuple[float, int, int]]]  # a radius, and (time, x, y) knots from time 0
Sweep = tuple[float, Cell, Cell, Cell]  # a radius, from, to, and a blocked cell that does not count
NO_CELL = (-1, -1)


def c_map(grid: Grid) -> dict[str, Any]:
    """The fields of a mapd_map, good while the caller holds them."""
    return {"width": grid.width, "height": grid.height, "blocked": ffi.from_buffer("uint8_t[]", grid.blocked)}


def c_tracks(tracks: Sequence[Track]) -> tuple[Any, Any]:
    heads = []
    knots: list[dict[str, float]] = []
    for radius, own in tracks:
        heads.append({"radius": radius, "first_knot": len(knots), "knots": len(own)})
        knots += [{"t": t, "x": x, "y": y} for t, x, y in own]
    return ffi.new("mapd_track[]", heads), ffi.new("mapd_knot[]", knots)


def standable(grid: Grid, radius: float) -> bytearray:
    """One byte a cell: 1 where the disk can stand."""
    fits, fields = bytearray(len(grid.blocked)), c_map(grid)
    if not lib.mapd_standable(ffi.new("mapd_map *", fields), radius, ffi.from_buffer("uint8_t[]", fits)):
        raise MemoryError
    return fits


def scrapes(grid: Grid, sweeps: Sequence[Sweep], side: float = 0.0) -> Iterator[tuple[int, Cell]]:
    """The index of each sweep that overlaps a wall, and that wall. With a `side`, only that upright square counts."""
    fields = c_map(grid)
    the_map, wall = ffi.new("mapd_map *", fields), ffi.new("mapd_cell *")
    array = ffi.new("mapd_sweep[]", [(radius, side, *cells) for radius, *cells in sweeps])
    index = -1
    while (index := lib.mapd_find_scrape(the_map, array, index + 1, len(sweeps), wall)) >= 0:
        yield index, (wall.x, wall.y)
