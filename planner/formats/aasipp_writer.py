"""Writes AA-SIPP(m)'s XML: problems for the authors' program, and plans as its log. Lengths are in cells."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from planner.formats.aasipp_config import NEIGHBOURS, ORDER, REORDER
from planner.formats.output import decimal, without_controls
from planner.plans import Action, Plan
from planner.problem import Cell, Problem, Robot
from planner.records import replace

_DIGITS = bytes.maketrans(b"\0\1", b"01")
_FOR_EVER = 1e8  # seconds; the authors' program takes a negative time limit as none left


def task_xml(problem: Problem) -> str:
    return _document(_task(problem))


def map_xml(problem: Problem) -> str:
    return _document([_map(problem)])


def config_xml(problem: Problem) -> str:
    return _document(_config(problem))


def problem_xml(problem: Problem) -> str:
    """All in one file."""
    return _document(_problem(problem))


def log_xml(plan: Plan) -> str:
    """The log with its problem embedded, as at `loglevel` 2. A schedule keeps no run times, so these are 0.

    The format knows one pallet for each robot, so the log of a shift has the routes without the tasks.
    """
    problem, log = plan.problem, Element("log")
    if problem.is_shift:
        problem = replace(problem, grid=problem.walls, tasks=())
    totals = {"flowtime": plan.flowtime, "makespan": plan.makespan}
    solved = f"{len(problem.robots)} (100.000000%)"
    _add(log, "summary", {"runtime": 0, "tries": 0, "agentssolved": solved, **totals})
    picture = SubElement(log, "path")
    for y, row in enumerate(_rows(problem, _driven(plan))):
        _add(picture, "row", {"number": y}).text = row
    for robot, route in zip(problem.robots, plan.routes, strict=True):
        end = route[-1] if route else Action("wait", 0, 0, robot.start, robot.heading)
        agent = _add(log, "agent", _robot(robot, problem.cell_size) | _place("goal.", end.cell))
        path = _add(agent, "path", {"pathfound": "true", "runtime": 0, "duration": end.t1})
        for index, section in enumerate(_sections(robot, route)):
            _add(path, "section", {"id": index, **section})
    return _document([*_problem(problem), log])


def _document(sections: Iterable[Element]) -> str:
    root = Element("root")
    root.extend(sections)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add(parent: Element, tag: str, values: dict[str, float | str]) -> Element:
    texts = {key: without_controls(v) if isinstance(v, str) else decimal(round(v, 9)) for key, v in values.items()}
    return SubElement(parent, tag, texts)


def _place(prefix: str, cell: Cell) -> dict[str, float | str]:
    return {f"{prefix}x": cell[0], f"{prefix}y": cell[1]}


def _problem(problem: Problem) -> list[Element]:
    return [*_task(problem), _map(problem), *_config(problem), *_obstacles(problem)]


def _task(problem: Problem) -> Iterator[Element]:
    agents = Element("agents", number=str(len(problem.robots)))
    for robot in problem.robots:
        _add(agents, "agent", _robot(robot, problem.cell_size))
    yield agents
    if problem.tasks:
        tasks = Element("tasks")
        for task in problem.tasks:
            _add(tasks, "task", _place("", task.pickup) | _place("goal.", task.delivery))
        yield tasks


def _robot(robot: Robot, cell_size: float) -> dict[str, float | str]:
    """Every value is written out, because the authors' program misreads some that are left to its defaults."""
    model = robot.model
    return {
        "id": robot.id,
        **_place("start.", robot.start),
        "start.heading": robot.heading % 360,
        **(_place("goal.", robot.goals[0]) if robot.goals else {}),
        "goal.heading": -1 if robot.goal_heading is None else robot.goal_heading % 360,
        "size": model.planning_radius / cell_size,
        "movespeed": model.speed / cell_size,
        "rotationspeed": model.turn_speed / 180 if math.isfinite(model.turn_speed) else 1,
    }


def _rows(problem: Problem, marked: Iterable[Cell] = ()) -> Iterator[str]:
    """The authors' program needs the pallets' cells blocked."""
    grid = problem.walls
    digits = bytearray(grid.blocked.translate(_DIGITS))
    for x, y in marked:
        if grid.is_free((x, y)):
            digits[y * grid.width + x] = ord("*")
    for first in range(0, len(digits), grid.width):
        yield " ".join(digits[first : first + grid.width].decode())


def _map(problem: Problem) -> Element:
    section = Element("map")
    grid = _add(section, "grid", {"width": problem.grid.width, "height": problem.grid.height})
    for row in _rows(problem):
        SubElement(grid, "row").text = row
    return section


def _config(problem: Problem) -> Iterator[Element]:
    """The authors' program has no optimal assignment, so that becomes its best, the one by path cost."""
    settings, models = problem.settings, {robot.model for robot in problem.robots}
    values = {
        "allowanyangle": str(settings.moves == "any-angle").lower(),
        "connectedness": str(next((k for k, moves in NEIGHBOURS.items() if moves == settings.moves), 2)),
        "prioritization": {"random": "random", "euclidean": "distance"}.get(settings.assign, "cost")
        if problem.tasks
        else next((theirs for theirs, ours in ORDER.items() if ours == settings.order), "shortest_first"),
        "rescheduling": next(theirs for theirs, ours in REORDER.items() if ours == settings.reorder),
        "timelimit": decimal(min(settings.time_limit, _FOR_EVER)),
        "planforturns": str(any(math.isfinite(model.turn_speed) for model in models)).lower(),
        "waitbeforemove": decimal(max((model.pause for model in models), default=0)),
        "inflatecollisionintervals": decimal(problem.time_margin),
    }
    if settings.reserve_starts is not None:
        values["startsafeinterval"] = decimal(settings.reserve_starts).replace("inf", "infinity")
    # The authors' program crashes without the two empty options.
    for tag, children in (("algorithm", values), ("options", {"loglevel": "1", "logpath": "", "logfilename": ""})):
        section = Element(tag)
        for key, text in children.items():
            SubElement(section, key).text = text
        yield section


def _obstacles(problem: Problem) -> Iterator[Element]:
    if problem.obstacles:
        section = Element("dynamicobstacles")
        for obstacle in problem.obstacles:
            element = _add(section, "obstacle", {"id": obstacle.id, "size": obstacle.radius / problem.cell_size})
            knots = obstacle.knots if len(obstacle.knots) > 1 else obstacle.knots * 2
            for index, ((t0, start), (t1, goal)) in enumerate(pairwise(knots)):
                ends = _place("start.", start) | _place("goal.", goal)
                _add(element, "section", {"id": index, **ends, "duration": t1 - t0})
        yield section


def _driven(plan: Plan) -> Iterator[Cell]:
    """The cells nearest to the robots' lines."""
    for robot, route in zip(plan.problem.robots, plan.routes, strict=True):
        for (x, y), (to_x, to_y) in pairwise((robot.start, *(action.cell for action in route))):
            steps = max(abs(to_x - x), abs(to_y - y), 1)
            yield from (
                (round(x + (to_x - x) * i / steps), round(y + (to_y - y) * i / steps)) for i in range(steps + 1)
            )


def _sections(robot: Robot, route: tuple[Action, ...]) -> Iterator[dict[str, float | str]]:
    """As in the original, all that happens between two moves is one stationary section."""
    cell, heading, time = robot.start, robot.heading, 0.0
    changes = [action for action in route if action.t1 > action.t0 or action.type == "rotate"]
    for moving, group in groupby(changes, key=lambda action: action.type == "move"):
        actions = list(group)
        for last in actions if moving else actions[-1:]:
            yield {
                **_place("start.", cell),
                "start.heading": heading,
                **_place("goal.", last.cell),
                "goal.heading": last.heading,
                "duration": last.t1 - time,
            }
            cell, heading, time = last.cell, last.heading, last.t1
