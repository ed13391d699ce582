"""Turns a halted fleet into the problem with which an epoch begins."""

from collections.abc import Collection, Mapping, Sequence

from planner.checks.pallets import widest
from planner.fleet.course import Place
from planner.fleet.live import LiveCoordinator
from planner.live.ledger import Stock
from planner.live.planning import Underway
from planner.live.regions import with_blocked
from planner.live.wrecks import Disk, as_obstacle, cells_within, disks_along, overlaps_cell
from planner.models import Model
from planner.native.live import Drift
from planner.problem import Cell, Problem, Task
from planner.records import replace

_HAIR = 1e-9  # cells


class Lineup:
    """`members` are the robots that take part, by their indices on the floor. The others are `wrecks`.

    The `benched` among those are fit, but cannot be moved. The caller names those with a pallet that they can neither
    deliver nor take home. The `boxed_in` stand partly in too many cells that have been closed or filled, or are
    `suspects`, for which the planner has made a fault.
    """

    def __init__(
        self,
        floor: Problem,
        fleet: LiveCoordinator,
        stock: Stock,
        places: Mapping[int, Place],
        suspects: Collection[int],
        benched: frozenset[int] = frozenset(),
    ) -> None:
        self._floor, self._fleet, self.stock, self._places = floor, fleet, stock, places
        self._stations = {station.cell for station in floor.stations}
        self._walls = with_blocked(floor.grid, stock.closed | stock.pallets | self._stations)
        self._pallet_radius, self._pallet_side = (length / floor.cell_size for length in widest(floor))
        self._inside = {robot: self._walls_around(robot) for robot in places}
        self.boxed_in = frozenset(robot for robot in places if robot in suspects or self._is_boxed_in(robot))
        self.benched = benched | self.boxed_in
        self.members = sorted(places.keys() - self.benched)
        bodies = [Disk(places[robot][:2], self.radius(robot)) for robot in self.members]
        self.wrecks = {
            robot: list(disks_along(fleet.reach(robot), self.radius(robot), bodies))
            for robot in sorted(set(range(len(floor.robots))).difference(self.members))
        }

    def radius(self, robot: int) -> float:
        """In cells, with what it has on board now."""
        model = self._floor.robots[robot].model
        return (model.planning_radius if self._is_laden(robot) else model.empty_radius) / self._floor.cell_size

    def is_unwieldy(self, robot: int) -> bool:
        """Whether it has a pallet that only a planner which knows of that pallet could move safely."""
        return self._is_laden(robot) and bool(self._floor.robots[robot].model.pallet_size)

    def problem(self, tasks: Sequence[Task], burdened: Collection[int], seed: int) -> tuple[Problem, Underway]:
        """The `burdened` robots have loads that are not among the tasks, because they cannot be delivered now."""
        floor, robots, adrift, loads = self._floor, [], {}, {}
        index_of = {task.id: index for index, task in enumerate(tasks)}
        for index, robot in enumerate(self.members):
            place, load, own = self._places[robot], self._fleet.load(robot), floor.robots[robot]
            model = _as_wide_as_laden(own.model) if robot in burdened and self._is_laden(robot) else own.model
            start = round(place.x), round(place.y)
            robots.append(replace(own, start=start, heading=place.heading, model=model, in_service=True))
            if drift := self._drift(robot):
                adrift[index] = drift
            if load and robot not in burdened:
                loads[index] = index_of[load.order]
        wrecks = (
            as_obstacle(floor.robots[robot].id, disk, floor.cell_size)
            for robot, disks in self.wrecks.items()
            for disk in disks
        )
        problem = replace(
            floor,
            robots=tuple(robots),
            tasks=tuple(tasks),
            obstacles=(*floor.obstacles, *wrecks),
            pallets=tuple(sorted(self.stock.pallets - self._stations)),
            closed=tuple(sorted(self.stock.closed)),
            settings=replace(floor.settings, time_margin=floor.time_margin, seed=floor.settings.seed + seed),
        )
        return problem, Underway(adrift, loads)

    def _is_laden(self, robot: int) -> bool:
        load = self._fleet.load(robot)
        return bool(load and load.pallet)

    def _walls_around(self, robot: int) -> list[Cell]:
        """The blocked cells that a robot is partly in, or whose pallets it is partly under."""
        (x, y), floor = self._places[robot][:2], self._floor
        body, found = Disk((x, y), self.radius(robot)), []
        side = floor.robots[robot].model.laden_side / floor.cell_size if self.is_unwieldy(robot) else body.radius
        for cell in cells_within((x, y), body.radius + max(self._pallet_radius, 1)):
            if self._walls.is_free(cell) or not self._walls.contains(cell):
                continue
            apart = max(abs(cell[0] - x), abs(cell[1] - y)) + _HAIR
            may_be_under = (cell[0] == x or cell[1] == y) and (cell in self.stock.pallets or cell in self._stations)
            if (apart < side + 0.5 and overlaps_cell(body, cell)) or (
                may_be_under and apart < side + (self._pallet_side or self._pallet_radius)
            ):
                found.append(cell)
        return found

    def _is_boxed_in(self, robot: int) -> bool:
        inside = self._inside[robot]
        most = 1 if self._places[robot][:2] in inside else 2
        return len(inside) > most or len(inside) + len(self._free_near(robot)) < 2

    def _drift(self, robot: int) -> Drift | None:
        """The planner lets a robot leave just the blocked cells that are ends of its drift."""
        (x, y, _, behind, ahead), inside = self._places[robot], self._inside[robot]
        if behind == ahead and inside in ([], [ahead]):
            return None
        # A square pallet cannot be turned round just anywhere, so it keeps the rack that it was bound for.
        onward = [end for end in (ahead, behind) if self._walls.is_free(end) or self.is_unwieldy(robot)]
        return Drift(x, y, *list(dict.fromkeys([*inside, *onward, *self._free_near(robot)]))[:2])

    def _free_near(self, robot: int) -> list[Cell]:
        return list(filter(self._walls.is_free, cells_within(self._places[robot][:2], self.radius(robot) + 2)))


def _as_wide_as_laden(model: Model) -> Model:
    return replace(model, radius=model.radius + model.planning_radius - model.empty_radius)
