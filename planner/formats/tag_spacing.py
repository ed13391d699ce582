"""Lays a floor's tags by metres. They depend on the map alone: not on the job, nor on the cells of a ROS map."""

from typing import TYPE_CHECKING

import numpy as np

from firmware_tools.printing.racks import rack_faces
from onboard.core.errors import InputError
from onboard.core.schedule_format import TAG_IDS
from onboard.terminal import remark
from planner.checks import limits
from planner.formats.frames import into_metric_frame
from planner.formats.parts import TAG_SPACING, TagRule
from planner.problem import Grid, Problem, Tag, TagGrid
from planner.records import replace
from planner.schedule.encode import tag_grid

if TYPE_CHECKING:
    from planner.formats.resample import Pixels


def spaced_tags(name: str, rule: TagRule, floor: Problem, pixels: "Pixels | None") -> TagGrid | tuple[Tag, ...]:
    """For a drawn map, the widest pitch within the spacing. For an image, a lattice on its open floor."""
    spacing = rule.spacing or max(TAG_SPACING, rule.card)
    if rule.pitch is not None and rule.pitch > 1:
        remark(f"{name}: tags at a pitch of {rule.pitch} would overlap, so they are laid {spacing:g} m apart.")
    cells = spacing / floor.cell_size
    lattice = _lattice(pixels, spacing, rule.size, floor.cell_size) if pixels and abs(cells - 1) > 1e-9 else ()
    return lattice or TagGrid(min(max(int(cells + 1e-9), 1), limits.MAX_SIDE), rule.size)


def with_extras(name: str, rule: TagRule, problem: Problem) -> tuple[Tag, ...]:
    """The problem's tags as a list, then the extra ones. Each takes the id whose nearest copy is furthest away."""
    grid, size = problem.grid, problem.cell_size
    if isinstance(problem.tags, TagGrid):
        pitch, width, height, _ = tag_grid(problem)
        if grid.width * grid.height > pitch**2 * limits.MAX_ROBOTS:
            raise InputError(f"{name}: with extra tags all must be listed, and they are too many. Lay them closer.")
        cells = [(x, y) for y in range(0, grid.height, pitch) for x in range(0, grid.width, pitch)]
        tags = [
            Tag(
                x // pitch % width + width * (y // pitch % height), x * size, (grid.height - 1 - y) * size, 0, rule.size
            )
            for x, y in cells
        ]
        blocked, pallets = np.frombuffer(grid.blocked, np.bool_).reshape(grid.height, grid.width), problem.pallet_cells
        usable = ~blocked | rack_faces(blocked, size)
        laid = [tag for tag, cell in zip(tags, cells, strict=True) if usable[cell[::-1]] or cell in pallets]
    else:
        tags, laid = list(problem.tags), list(problem.tags)
    ids, places = np.array([tag.id for tag in tags]), np.array([complex(tag.x, tag.y) for tag in tags])
    for point in rule.extra:
        tag = into_metric_frame(Tag(0, *point, problem.origin[2], rule.size), problem.origin)
        distances, nearest = np.abs(places - complex(tag.x, tag.y)).round(6), np.full(TAG_IDS, np.inf)
        if distances.min() < rule.size * 10 / 8:
            raise InputError(f"{name}: the extra tag at {point} would overlap tag {ids[distances.argmin()]}. Move it.")
        np.minimum.at(nearest, ids, distances)
        laid.append(replace(tag, id=int(nearest.argmax())))
        ids, places = np.append(ids, laid[-1].id), np.append(places, complex(tag.x, tag.y))
    return tuple(laid)


def _lattice(pixels: "Pixels", spacing: float, size: float, cell_size: float) -> tuple[Tag, ...]:
    """The places and ids that tags would have on cells as wide as the spacing. Empty if they are too many to list."""
    columns, rows = pixels.extent(spacing)
    if limits.map_size_fault(columns, rows):
        return ()
    xs, ys = ((np.arange(count) + 0.5) * spacing for count in (columns, rows))
    white = (-size * 5 / 8, 0, size * 5 / 8)
    walled = np.logical_or.reduce([pixels.blocked_at(xs + dx, ys[::-1, None] + dy) for dx in white for dy in white])
    if walled.size - walled.sum() > limits.MAX_ROBOTS:
        return ()
    _, width, height, _ = tag_grid(Problem(Grid(columns, rows, b""), ()))

    def metres(index: int) -> float:
        return round((index + 0.5) * spacing - cell_size / 2, 9)

    return tuple(
        Tag(column % width + width * (row % height), metres(column), metres(rows - 1 - row), 0.0, size)
        for row, column in np.argwhere(~walled).tolist()
    )
