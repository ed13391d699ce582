"""Draws a shift on a map from a seed: stations, places for idle robots, and many tasks."""

import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from onboard.core.errors import InputError
from planner.generators.places import draw, largest_room, open_floor, racks
from planner.models import Model
from planner.problem import Cell, Grid, Problem, Robot, Station, Task, sides
from planner.records import replace

_RING = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


class Work(NamedTuple):
    """Of the `tasks`, `put_away` bring a pallet in and `parcels` carry a parcel; the rest take a pallet out.

    `rate` is tasks released an hour. Without one, all are released at once.
    """

    tasks: int
    stations: int
    put_away: int = 0
    parcels: int = 0
    dwell: float = 0.0
    rate: float | None = None


class _Places(NamedTuple):
    starts: list[Cell]
    stations: list[Cell]
    slots: list[Cell]  # where pallets are stored
    spots: list[Cell]  # where parcels are handed over


def shift_problem(grid: Grid, robots: int, work: Work, seed: int, model: Model, cell_size: float = 1.0) -> Problem:
    """Each pallet moves once, between its own slot and a station. A station takes goods either in or out."""
    rng, pallets = random.Random(seed), work.tasks - work.parcels
    outgoing = pallets - work.put_away
    if outgoing < 0:
        raise InputError(f"--put-away and --parcels are among the {work.tasks} tasks, but add up to more. Lower them.")
    if work.stations < (needed := bool(outgoing) + bool(work.put_away)):
        raise InputError(f"these pallets need {needed} or more stations, since each takes goods either in or out.")
    find = _spacious_places if model.planning_radius > cell_size / 2 else _tight_places
    places = find(rng, grid, robots, work, model, cell_size)
    split = min(
        max(round(work.stations * work.put_away / max(pallets, 1)), work.put_away > 0), work.stations - (outgoing > 0)
    )
    stations = rng.sample(places.stations, work.stations)
    trips = [Task(rng.choice(stations[:split]), slot) for slot in places.slots[: work.put_away]]
    trips += [Task(slot, rng.choice(stations[split:])) for slot in places.slots[work.put_away :]]
    pairs = (rng.sample(places.spots, 2) for _ in range(work.parcels))
    trips += [Task(pickup, delivery, load="parcel") for pickup, delivery in pairs]
    rng.shuffle(trips)
    tasks = tuple(
        replace(trip, release=release) for trip, release in zip(trips, _releases(rng, work.rate), strict=False)
    )
    fleet = tuple(Robot(str(index), start, model) for index, start in enumerate(places.starts))
    return Problem(grid, fleet, tasks, cell_size, stations=tuple(Station(cell, work.dwell) for cell in places.stations))


def _releases(rng: random.Random, rate: float | None) -> Iterator[float]:
    """A Poisson process from time 0, in tenths of a second."""
    time = 0.0
    while True:
        yield round(time, 1)
        time += rng.expovariate(rate / 3600) if rate else 0


def _spot_count(work: Work) -> int:
    return min(2 * work.parcels, max(work.stations, 4))


def _tight_places(rng: random.Random, grid: Grid, robots: int, work: Work, model: Model, cell_size: float) -> _Places:
    """For a robot that fits in a cell. Stations are spread along the left and right, and robots park behind them."""
    room, slots = largest_room(grid), racks(grid)
    floor = _Floor(room, {side for slot in slots for side in sides(slot)})
    left, right = min(room, default=(0, 0))[0], max(room, default=(0, 0))[0]
    inwards = sorted(room, key=lambda cell: (min(cell[0] - left, right - cell[0]), cell))
    edge = [cell for cell in inwards if cell[0] in (left, right)]
    spread = [edge[int((i + 0.5) * len(edge) / work.stations)] for i in range(work.stations if edge else 0)]
    stations = floor.take([*spread, *inwards], work.stations, "stations", keep_clear=2 if len(room) > 1000 else 1)
    lattice = [(x, y) for x, y in inwards if min(x - left, right - x) % 3 == y % 2 == 0]
    starts = floor.take([*lattice, *inwards], robots, "robots")
    spots = floor.take(rng.sample(inwards, len(inwards)), _spot_count(work), "places for parcels")
    stored = draw(rng, slots, work.tasks - work.parcels, "pallets in its racks")
    return _Places(rng.sample(starts, robots), stations, stored, spots)


def _spacious_places(
    rng: random.Random, grid: Grid, robots: int, work: Work, model: Model, cell_size: float
) -> _Places:
    """For a robot that is wider than a cell: open floor with room to pass, and racks if a square pallet fits one."""
    radius, pallets = model.planning_radius / cell_size, work.tasks - work.parcels
    in_racks = 0 < model.laden_side <= cell_size / 2
    counts = (robots, work.stations, 0 if in_racks else pallets, _spot_count(work))
    cells = iter(draw(rng, open_floor(grid, radius, 3 * radius), sum(counts), "places", 4 * radius + 1))
    starts, stations, slots, spots = ([next(cells) for _ in range(count)] for count in counts)
    return _Places(
        starts, stations, draw(rng, racks(grid), pallets, "pallets in its racks") if in_racks else slots, spots
    )


class _Floor:
    """Hands out cells on which something may stand for ever, and shut nobody in."""

    def __init__(self, room: frozenset[Cell], doors: set[Cell]) -> None:
        self._room, self._spared = room, set(doors)

    def take(self, candidates: Iterable[Cell], count: int, what: str, keep_clear: int = 1) -> list[Cell]:
        taken: list[Cell] = []
        span = range(-keep_clear, keep_clear + 1)
        for x, y in candidates:
            if len(taken) < count and (x, y) not in self._spared and self._has_a_way_round(x, y):
                taken.append((x, y))
                self._spared.update((x + dx, y + dy) for dx in span for dy in span)
        if len(taken) < count:
            raise InputError(f"the map has room for {len(taken)} {what}, not {count}. Ask for fewer, or a larger map.")
        return taken

    def _has_a_way_round(self, x: int, y: int) -> bool:
        """Whether the free cells among the eight around it form one chain."""
        free = [(x + dx, y + dy) in self._room for dx, dy in _RING]
        return sum(free[i] and not free[i - 1] for i in range(8)) <= 1
