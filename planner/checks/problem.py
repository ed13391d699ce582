"""Finds all that is wrong with a problem and can be told without a search."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from weakref import WeakValueDictionary

from onboard.core.errors import InputError
from planner.checks import places
from planner.checks.places import Body, Crowd, Defect
from planner.checks.tasks import TaskChecker, fixtures, order_defects, out_of_service
from planner.checks.values import setting_faults, value_faults
from planner.problem import Cell, Problem, Settings
from planner.records import replace

_COUNTED = 100
_STRAY_TAG = 10  # metres off the map, beyond which the unit or the frame must be wrong
_TWIN_TAGS = 0.35  # metres; copies of a tag in touching squares of this size, so within 1 m, are a slip
_SOUND: WeakValueDictionary[int, Problem] = WeakValueDictionary()  # by identity; problems are immutable


def validate(problem: Problem, name: str = "") -> None:
    """Raise InputError for the first fault, if there is one. `name` is that of the problem's file."""
    if _SOUND.get(id(problem)) is not problem:
        _refuse(_faults(problem), name)
        _SOUND[id(problem)] = problem


def with_settings(problem: Problem, settings: Settings) -> Problem:
    """The problem under other settings, validated. Of one that has passed already, only the settings are checked."""
    changed = replace(problem, settings=settings)
    if _SOUND.get(id(problem)) is problem:
        _refuse(map(Defect, setting_faults(settings)), "")
    else:
        validate(changed)
    return changed


def _refuse(all_defects: Iterator[Defect], name: str) -> None:
    found = list(islice(all_defects, _COUNTED + 1))
    if found:
        more = len(found) - 1
        count = f"{more} or more other faults" if more == _COUNTED else f"{more} other fault{'s' * (more > 1)}"
        rest = f" (`mapd view` marks this and {count}.)" if more else ""
        raise InputError(f"{name}{': ' * bool(name)}{found[0].message}{rest}")


def defects(problem: Problem) -> list[Defect]:
    """Every fault. Places are only judged once all numbers are in range."""
    return list(_faults(problem))


def _faults(problem: Problem) -> Iterator[Defect]:
    if messages := list(value_faults(problem)):
        yield from map(Defect, messages)
        return
    if not problem.robots:
        yield Defect("there are no robots. Add some, or name the file that lists them as well.")
    yield from _repeated_ids(problem)
    yield from _floor_faults(problem)
    yield from _robot_faults(problem)

    fetched = {task.pickup for task in problem.tasks if task.load == "pallet"}
    stations = {station.cell for station in problem.stations}
    lasting = [cell for cell in problem.pallets if cell not in fetched and cell not in stations]
    if problem.robots and problem.tasks:
        checker = TaskChecker(problem, lasting)
        found = (checker.defect(task, problem.task_name(index)) for index, task in enumerate(problem.tasks))
        yield from islice(filter(None, found), None if problem.carriers else 1)
        yield from order_defects(problem)

    yield from _tag_faults(problem)
    yield from _obstacle_faults(problem)
    yield from _start_overlaps(problem, lasting)
    yield from _end_overlaps(problem, lasting)


def _repeated_ids(problem: Problem) -> Iterator[Defect]:
    first: dict[str, Cell] = {}
    for robot in problem.robots:
        if robot.id in first:
            cells = (first[robot.id], robot.start)
            where = f"at {list(cells[0])} and {list(cells[1])}"
            yield Defect(f"two robots have the id {robot.id!r}, {where}. Rename one.", cells)
        first.setdefault(robot.id, robot.start)
    named: dict[str, int] = {}
    for index, task in enumerate(problem.tasks):
        if task.id is not None and named.setdefault(task.id, index) != index:
            yield Defect(f"tasks {named[task.id]} and {index} both have the id {task.id!r}. Rename one.")


def _floor_faults(problem: Problem) -> Iterator[Defect]:
    stations = [station.cell for station in problem.stations]
    for name, cells in (("a closed cell", problem.closed), ("a station", stations), ("a pallet", problem.pallets)):
        seen = set()
        for cell in cells:
            if not problem.grid.contains(cell):
                yield Body(0, cell, name).defect(places.off_map(problem.grid, cell))
            elif cell in seen and cells is not problem.closed:
                yield Body(0, cell, name).defect("is listed twice. Remove one.")
            seen.add(cell)


def _robot_faults(problem: Problem) -> Iterator[Defect]:
    """A robot may start in a wall only where pallets are handled, since elsewhere that is a slip."""
    walls, size, closed = problem.walls, problem.cell_size, set(problem.closed)
    stations, pallets = {station.cell for station in problem.stations}, set(problem.first_pallets)
    sites = stations | pallets | {task.delivery for task in problem.tasks if task.load == "pallet"}
    for robot in problem.robots:
        radius = robot.model.empty_radius / size
        for cell in dict.fromkeys((robot.start, *robot.goals)):
            if cell in closed:
                fault = "is closed. Open it, or choose another cell."
            elif cell != robot.start and not robot.in_service:
                fault = "cannot be reached, since the robot is out of service. Remove the goal."
            elif walls.is_free(cell) or (cell == robot.start and cell in sites and walls.contains(cell)):
                wall = places.wall_within(walls, cell, radius)
                fault = places.too_tight(walls, wall, radius, size) if wall else ""
            elif not walls.contains(cell):
                fault = places.off_map(walls, cell, must_be_free=True)
            elif cell in stations or cell in pallets:
                fault = f"is {'a station' if cell in stations else 'under a pallet'}. Move it to a free cell."
            else:
                fault = places.in_wall(walls, cell)
            if fault:
                name = f"the {'start' if cell == robot.start else 'goal'} of robot {robot.id!r}"
                yield Body(radius, cell, name).defect(fault)
        if not robot.in_service and robot.goal_heading is not None and (robot.goal_heading - robot.heading) % 360:
            yield Defect(f"robot {robot.id!r} is out of service, so it cannot turn to its goal_heading. Remove that.")


def _obstacle_faults(problem: Problem) -> Iterator[Defect]:
    for obstacle in problem.obstacles:
        for _, cell in obstacle.knots:
            if not problem.grid.contains(cell):
                yield Defect(f"obstacle {obstacle.id!r} passes {list(cell)}, off the map. Keep it on the map.", (cell,))
                break


def _tag_faults(problem: Problem) -> Iterator[Defect]:
    """Ids may repeat, but only where a robot's own estimate can tell the copies apart."""
    grid, size = problem.grid, problem.cell_size
    squares: set[tuple[int, int, int]] = set()
    for tag in problem.tags if isinstance(problem.tags, tuple) else ():
        cell = round(tag.x / size), grid.height - 1 - round(tag.y / size)
        off = math.hypot(max(-tag.x, tag.x - grid.width * size, 0), max(-tag.y, tag.y - grid.height * size, 0))
        column, row = int(tag.x // _TWIN_TAGS), int(tag.y // _TWIN_TAGS)
        if off > _STRAY_TAG:
            yield Defect(f"tag {tag.id} lies {off:.0f} m off the map. Give positions in metres, in the map's frame.")
        elif any((tag.id, column + dx, row + dy) in squares for dx in (-1, 0, 1) for dy in (-1, 0, 1)):
            yield Defect(f"tag {tag.id} is listed twice near {list(cell)}. Remove or renumber one.", (cell,))
        squares.add((tag.id, column, row))


def _start_overlaps(problem: Problem, lasting: list[Cell]) -> Iterator[Defect]:
    size = problem.cell_size
    starts = [Body(r.model.empty_radius / size, r.start, f"the start of robot {r.id!r}") for r in problem.robots]
    yield from _overlaps(starts, _obstacles(problem, 0, "start"), size)
    radius, side = _least_pallet(problem)
    pallets = (Body(radius, cell, "a pallet", side) for cell in problem.first_pallets)
    standing = Crowd([*fixtures(problem, lasting), *pallets])
    for start in starts:
        if other := next((each for each in standing.overlapped_by(start) if each.cell != start.cell), None):
            yield places.overlap_defect(start, other, size)


def _end_overlaps(problem: Problem, lasting: list[Cell]) -> Iterator[Defect]:
    """Among the sole goals, the pallets that are left standing, and what never moves."""
    size, (radius, side) = problem.cell_size, _least_pallet(problem)
    goals = [
        Body(robot.model.empty_radius / size, robot.goals[0], f"the goal of robot {robot.id!r}")
        for robot in problem.robots
        if len(set(robot.goals)) == 1 and robot.in_service
    ]
    left: dict[Cell, int] = {}
    for index, task in enumerate(problem.tasks):
        if task.load == "pallet":
            left.pop(task.pickup, None)
            left[task.delivery] = index
    for station in problem.stations:
        left.pop(station.cell, None)
    pallets = [Body(radius, cell, f"the delivery of {problem.task_name(k)}", side) for cell, k in left.items()]
    yield from _overlaps(goals + pallets, _obstacles(problem, -1, "final place"), size)
    parked, standing = Crowd(out_of_service(problem)), Crowd(fixtures(problem, lasting))
    for goal in goals:
        others = chain(parked.overlapped_by(goal), (b for b in standing.overlapped_by(goal) if b.cell != goal.cell))
        if other := next(others, None):
            yield places.overlap_defect(goal, other, size)


def _least_pallet(problem: Problem) -> tuple[float, float]:
    """The radius and side that a pallet has at least, whoever carries it."""
    models = {id(robot.model): robot.model for robot in problem.carriers}.values()
    radius = min((model.standing_radius for model in models), default=0.0)
    side = min((model.standing_side or model.standing_radius for model in models), default=0.0)
    return radius / problem.cell_size, side / problem.cell_size if side < radius else 0.0


def _obstacles(problem: Problem, knot: int, when: str) -> list[Body]:
    return [
        Body(each.radius / problem.cell_size, each.knots[knot][1], f"the {when} of obstacle {each.id!r}")
        for each in problem.obstacles
    ]


def _overlaps(bodies: list[Body], obstacles: list[Body], cell_size: float) -> Iterator[Defect]:
    """One fault for each body that overlaps a smaller or earlier one. Obstacles may overlap each other."""
    crowd, others = Crowd(), set(obstacles)
    for body in sorted(bodies + obstacles, key=lambda body: body.radius):
        for other in crowd.overlapped_by(body):
            if not {other, body} <= others:
                yield places.overlap_defect(other, body, cell_size)
                break
        else:
            crowd.add(body)
