"""Turns a problem's places in metres into cells: each means the nearest cell that the robot fits on."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from planner.checks.limits import MAX_RADIUS
from planner.formats.frames import cell_at, point_at
from planner.formats.parts import Point, has_points
from planner.native.geometry import standable
from planner.problem import Cell, Load, Problem, sides
from planner.records import replace

Sight = Callable[[tuple[float, float], tuple[float, float]], bool]  # whether no wall parts two positions in cells

_REACH = 2.0  # metres that a place may move, or two cells if that is more. Further off, it must be a slip


class Spot(NamedTuple):
    """A place in a problem, and the planning radius in metres of what must stand there. A pallet may be in a `rack`."""

    name: str
    place: Cell
    radius: float
    rack: bool = False


class Settled(NamedTuple):
    """A place with no cell near it is left on the cell that it lies in, and is told of in `faults`.

    `moves` tell of the others that could not stay in the cell that they lie in, the furthest first.
    """

    problem: Problem
    faults: list[str]
    moves: list[str]


def with_places(problem: Problem, change: Callable[[Spot], Cell]) -> Problem:
    """The problem with each of its places changed. A new kind of place is added here and in `has_points`."""
    carriers = [robot.model for robot in problem.robots if not robot.goals]
    carrier = min((model.planning_radius for model in carriers), default=0.0)
    rack = min((model.laden_side or model.planning_radius for model in carriers), default=0.0) <= problem.cell_size / 2

    def load_place(name: str, place: Cell, load: Load = "pallet") -> Cell:
        return change(Spot(name, place, carrier, rack and load == "pallet"))

    robots = []
    for robot in problem.robots:
        radius = robot.model.planning_radius
        start = change(Spot(f"the start of robot {robot.id!r}", robot.start, radius))
        goals = tuple(change(Spot(f"the goal of robot {robot.id!r}", goal, radius)) for goal in robot.goals)
        robots.append(replace(robot, start=start, goals=goals))
    tasks = tuple(
        replace(
            task,
            pickup=load_place(f"the {task.load} of task {index}", task.pickup, task.load),
            delivery=load_place(f"the delivery of task {index}", task.delivery, task.load),
        )
        for index, task in enumerate(problem.tasks)
    )
    obstacles = tuple(
        replace(each, knots=tuple((t, change(Spot(f"obstacle {each.id!r}", at, 0.0))) for t, at in each.knots))
        for each in problem.obstacles
    )
    return replace(
        problem,
        robots=tuple(robots),
        tasks=tasks,
        obstacles=obstacles,
        stations=tuple(
            replace(each, cell=load_place(f"station {i}", each.cell)) for i, each in enumerate(problem.stations)
        ),
        pallets=tuple(load_place("a standing pallet", place) for place in problem.pallets),
        closed=tuple(change(Spot("a closed cell", place, 0.0)) for place in problem.closed),
    )


def spots(problem: Problem) -> list[Spot]:
    found = []

    def note(spot: Spot) -> Cell:
        found.append(spot)
        return spot.place

    with_places(problem, note)
    return found


def in_metres(problem: Problem) -> Problem:
    """The same places, for cells of another size."""
    return with_places(
        problem, lambda spot: spot.place if isinstance(spot.place, Point) else point_at(problem, spot.place)
    )


def settle(problem: Problem, sight: Sight | None = None) -> Settled:
    """Pallets play no part, so that a place means the same cell in every job.

    A map from an image has `sight`. Its places never move through a wall, and its blocked cells are never racks.
    """
    if not has_points(problem):
        return Settled(problem, [], [])
    grid, size = problem.grid, problem.cell_size
    faults: list[str] = []
    moves: list[tuple[float, str]] = []
    fitting = functools.cache(lambda radius: standable(grid, radius))

    def cell_for(spot: Spot) -> Cell:
        if not isinstance(spot.place, Point):
            return spot.place
        at, radius = cell_at(problem, spot.place), spot.radius / size
        own = math.floor(at[0] + 0.5), math.floor(at[1] + 0.5)
        rack = spot.rack and not sight and grid.contains(own) and any(map(grid.is_free, sides(own)))
        if rack or not 0 < radius <= MAX_RADIUS:
            return own
        fits = fitting(radius)

        def suits(cell: Cell) -> bool:
            return grid.contains(cell) and bool(fits[cell[1] * grid.width + cell[0]]) and (not sight or sight(at, cell))

        found = _nearest(at, own, max(_REACH / size, 2), suits)
        if found is None:
            faults.append(f"{spot.name}, {spot.place}, {_why_not(problem, own, spot.radius)}")
        elif found != own:
            metres = math.dist(at, found) * size
            moves.append((metres, f"{spot.name} is moved {metres:.2f} m, to {point_at(problem, found)}"))
        return found or own

    settled = with_places(problem, cell_for)
    return Settled(settled, faults, [words for _, words in sorted(moves, reverse=True)])


def _nearest(at: tuple[float, float], own: Cell, reach: float, suits: Callable[[Cell], bool]) -> Cell | None:
    """Searches ever wider rings, since most places are on or beside their cell."""
    if suits(own):
        return own
    inner = 0.0
    while inner < reach:
        outer = min(2 * inner + 2, reach)
        span = range(-math.ceil(outer) - 1, math.ceil(outer) + 2)
        cells = ((own[0] + dx, own[1] + dy) for dy in span for dx in span)
        ring = sorted((distance, cell) for cell in cells if inner < (distance := math.dist(at, cell)) <= outer)
        if found := next((cell for _, cell in ring if suits(cell)), None):
            return found
        inner = outer
    return None


def _why_not(problem: Problem, own: Cell, radius: float) -> str:
    grid = problem.grid
    if grid.contains(own):
        return f"has no cell near it with room for a radius of {radius:.3g} m, margins included. Move it to open floor."
    xs, ys = zip(*(point_at(problem, (x, y)) for x in (0, grid.width - 1) for y in (0, grid.height - 1)), strict=True)
    return (
        f"is off the map, where x runs from {min(xs):g} to {max(xs):g} and y from {min(ys):g} to {max(ys):g}. "
        "Give metres in the map's frame."
    )
