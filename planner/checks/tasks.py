"""Names the tasks that can never be done, and says why."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from planner.checks import places
from planner.checks.pallets import widest
from planner.checks.places import Body, Crowd, Defect
from planner.checks.reasons import undeliverable
from planner.checks.values import task_faults
from planner.models import Model
from planner.problem import Cell, Problem, Task, sides
from planner.records import replace

_REMEDIES = 20  # are worked out, since each takes a search


class TaskChecker:
    """Judges single tasks on a sound floor. `lasting` are the cells of pallets that will never be fetched."""

    def __init__(self, problem: Problem, lasting: Iterable[Cell] = ()) -> None:
        self._problem = problem
        self._walls = problem.walls
        self._closed = set(problem.closed)
        self._stations = {station.cell for station in problem.stations}
        self._starts: dict[Model, list[Cell]] = {}  # of the robots that take tasks
        for robot in problem.carriers:
            self._starts.setdefault(robot.model, []).append(robot.start)
        self._models = sorted(self._starts, key=lambda model: model.planning_radius)
        self._outlines = [
            [_outline(model, laden, problem.cell_size) for laden in (False, True)] for model in self._models
        ]
        self._fixed = Crowd([*out_of_service(problem), *fixtures(problem, lasting)])
        self._verdicts: dict[tuple[Cell, int, bool, bool], str | None] = {}
        self._rooms: dict[float, Any] = {}
        self._start_rooms: dict[Model, set[int]] = {}
        self._remedies = 0

    def fault(self, task: Task, name: str = "the task") -> str | None:
        """Why no robot could do the task, even alone. Its turn among the other tasks at its cells is not judged."""
        if fault := next(task_faults(task, name), None):
            return fault
        if defect := self.defect(task, name):
            return defect.message
        if not any(self._can_reach(task, model) for model in self._models):
            return undeliverable(self._problem, task, name)
        return None

    def defect(self, task: Task, name: str) -> Defect | None:
        """What is wrong with the task's two cells themselves."""
        if not self._models:
            why = "is in service" if not any(r.in_service for r in self._problem.robots) else "in service lacks a goal"
            return Defect(f"{name} cannot be done: no robot {why}. Only a robot in service without a goal takes tasks.")
        # A pallet that is carried along one row or column need never be turned.
        turns = task.pickup[0] != task.delivery[0] and task.pickup[1] != task.delivery[1]
        found = None
        for model in range(len(self._models)):
            for end, cell in (("pickup", task.pickup), ("delivery", task.delivery)):
                key = cell, model, task.load == "pallet", turns
                if key not in self._verdicts:
                    self._verdicts[key] = self._place_fault(*key)
                if fault := self._verdicts[key]:
                    found = found or Body(0, cell, f"the {end} of {name}").defect(fault)
                    break
            else:
                return None
        return found

    def _place_fault(self, cell: Cell, index: int, pallet: bool, turns: bool) -> str | None:
        walls, size, model = self._walls, self._problem.cell_size, self._models[index]
        if not walls.contains(cell):
            return places.off_map(walls, cell)
        if cell in self._closed:
            return "is closed. Open it, or choose another cell."
        if not walls.is_free(cell):
            if not pallet and cell not in self._stations:
                what = "holds a pallet at the start" if self._problem.grid.is_free(cell) else "is a blocked cell"
                return f"{what}, and a parcel needs free floor or a station. Choose another cell."
            if not any(map(walls.is_free, sides(cell))):
                return "has no free side to enter from. Free a cell beside, above or below it."
        radius, side = self._outlines[index][pallet]
        if side and not self._square_fits(cell, model, size, turns):
            return self._square_fault(cell, model, turns)
        if not side and (wall := places.wall_within(walls, cell, radius)):
            return places.too_tight(walls, wall, radius, size)
        for other in self._fixed.overlapped_by(Body(radius, cell, "", side)):
            if other.cell != cell:
                return (
                    f"is too close to {other.name}, at {list(other.cell)}, for a robot to work there. Move them apart."
                )
            if other.name.startswith("robot"):
                return f"is taken by {other.name}. Move that robot, or put it in service."
        return None

    def _square_fits(self, cell: Cell, model: Model, cell_size: float, turns: bool) -> bool:
        outline = _outline(model, True, cell_size)
        return not places.wall_within(self._walls, cell, *outline) and (
            not turns or bool(places.doors(self._walls, cell, *outline))
        )

    def _square_fault(self, cell: Cell, model: Model, turns: bool) -> str:
        size = self._problem.cell_size
        radius, side = _outline(model, True, size)
        mends = []
        if wall := places.wall_within(self._walls, cell, radius, side):
            what = places.wall_name(self._walls, wall)
            why = f"it is {2 * model.laden_side:.3g} m wide with margins, and reaches {what}"
        else:
            why = f"it needs {2 * model.planning_radius:.3g} m to turn, and no straight way out leads to such a place"
            mends.append(f"an aisle {2 * math.ceil(radius - 0.5 - places.TOUCH) + 1} cells wide")
        self._remedies += 1
        if self._remedies <= _REMEDIES:
            own, coarse = math.ceil(model.pallet_size * 1000), math.ceil(model.planning_radius * 2000) + 1
            edge = _limit(
                own, 1, lambda mm: self._square_fits(cell, replace(model, pallet_size=mm / 1000), size, turns)
            )
            pitch = _limit(int(size * 1000), coarse, lambda mm: self._square_fits(cell, model, mm / 1000, turns))
            mends += [f"pallets of up to {edge / 1000:g} m"] if edge else []
            mends += [f"cells of {pitch / 1000:g} m or more"] if pitch else []
        mend = ", or with ".join(mends or ["smaller pallets or larger cells"])
        sizes = f"a pallet of {model.pallet_size:g} m on cells of {size:g} m"
        return f"is too tight for {sizes}: {why}. It would fit with {mend}."

    def _can_reach(self, task: Task, model: Model) -> bool:
        empty, loaded = (_outline(model, laden, self._problem.cell_size) for laden in (False, task.load == "pallet"))
        if model not in self._start_rooms:
            self._start_rooms[model] = {room for cell in self._starts[model] for room in self._rooms_at(cell, *empty)}
        return bool(
            self._start_rooms[model] & self._rooms_at(task.pickup, *empty)
            and self._rooms_at(task.pickup, *loaded) & self._rooms_at(task.delivery, *loaded)
        )

    def _rooms_at(self, cell: Cell, radius: float, side: float) -> set[int]:
        from planner.checks.rooms import rooms  # it loads OpenCV, which planning does without

        if radius not in self._rooms:
            self._rooms[radius] = rooms(self._walls, radius, self._problem.settings.moves != "cardinal")
        labels = self._rooms[radius]
        ways = [cell] if labels[cell[::-1]] else places.doors(self._walls, cell, radius, side)
        return {int(labels[y, x]) for x, y in ways}


def _outline(model: Model, laden: bool, cell_size: float) -> tuple[float, float]:
    radius, side = (model.planning_radius, model.laden_side) if laden else (model.empty_radius, 0.0)
    return radius / cell_size, side / cell_size


def _limit(bad: int, good: int, fits: Callable[[int], bool]) -> int | None:
    """The number nearest to `bad` that fits, if `good` does."""
    if not fits(good):
        return None
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        bad, good = (bad, middle) if fits(middle) else (middle, good)
    return good


def out_of_service(problem: Problem) -> list[Body]:
    return [
        Body(robot.model.empty_radius / problem.cell_size, robot.start, f"robot {robot.id!r}, which is out of service")
        for robot in problem.robots
        if not robot.in_service
    ]


def fixtures(problem: Problem, lasting: Iterable[Cell]) -> list[Body]:
    """The stations, and the pallets that nobody fetches."""
    radius, side = (length / problem.cell_size for length in widest(problem))
    stations = [Body(radius, station.cell, "a station", side) for station in problem.stations]
    return stations + [Body(radius, cell, "a pallet that no task fetches", side) for cell in lasting]


def order_defects(problem: Problem) -> Iterator[Defect]:
    """Away from stations, the pallet tasks at a cell must lift and set down by turns."""
    stations = {station.cell for station in problem.stations}
    last: dict[Cell, tuple[int | None, bool]] = dict.fromkeys(problem.pallets, (None, False))
    for index, task in enumerate(problem.tasks):
        for cell, lifts in ((task.pickup, True), (task.delivery, False)) if task.load == "pallet" else ():
            before, lifted = last.get(cell, (None, not lifts))
            last[cell] = index, lifts
            if lifted != lifts or cell in stations:
                continue
            if lifts:
                what, people = (
                    f"is also that of {problem.task_name(before or 0)}, and no task brings another pallet",
                    "bring",
                )
            elif before is None:
                what, people = "holds a pallet from the start, and no earlier task fetches it", "take away"
            else:
                what, people = (
                    f"is also that of {problem.task_name(before)}, and no task fetches that pallet",
                    "take away",
                )
            name = f"the {'pickup' if lifts else 'delivery'} of {problem.task_name(index)}"
            yield Body(0, cell, name).defect(
                f"{what}{' in between' * (before is not None)}. If people {people} pallets there, list the cell "
                "under [[stations]]; otherwise choose another."
            )
