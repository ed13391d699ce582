"""Checks a plan exactly, in continuous time. It shares no geometry with the search."""

import math
from collections import Counter

from planner.native.geometry import NO_CELL, Sweep, contacts, scrapes
from planner.plans import Action, Plan
from planner.problem import Problem, Robot

_ROUNDING = 1e-6  # seconds
_HEADING_STEP = 0.01  # degrees, as stored
_MOST_CONTACTS = 100


def verify(plan: Plan) -> list[str]:
    """Every fault of the plan, as a sentence. A sound plan has none."""
    problem = plan.problem
    if len(plan.routes) != len(problem.robots):
        return [f"the plan has {len(plan.routes)} routes for {len(problem.robots)} robots"]
    drives = [_Drive(problem, robot, route) for robot, route in zip(problem.robots, plan.routes, strict=True)]
    faults = [f"robot {drive.robot.id} {fault}" for drive in drives for fault in drive.faults]
    return faults + _delivery_faults(problem, drives) + _wall_faults(problem, drives) + _contact_faults(problem, drives)


def _angle(a: float, b: float) -> float:
    return abs((a - b + 180) % 360 - 180)


class _Drive:
    """Follows one robot's actions. Collects what it does wrong, and where it goes for the checks of geometry."""

    def __init__(self, problem: Problem, robot: Robot, route: tuple[Action, ...]) -> None:
        self.problem = problem
        self.robot = robot
        self.radius = robot.model.planning_radius / problem.cell_size
        self.faults: list[str] = []
        self.delivered: list[int] = []
        self.knots = [(0.0, *robot.start)]
        self.sweeps: list[Sweep] = [(self.radius, robot.start, robot.start, NO_CELL)]
        self._load: int | None = None
        lifted = [action.task for action in route if action.type == "pickup"]
        self._pallets = {
            problem.tasks[task].pickup for task in lifted if task in range(len(problem.tasks)) and task is not None
        }

        before = Action("start", 0.0, 0.0, robot.start, robot.heading)
        for action in route:
            self._follow(before, action)
            before = action
        self._check_end(before)

    def _follow(self, before: Action, action: Action) -> None:
        kind, t0, t1, cell, heading, _ = action
        model = self.robot.model
        if abs(t0 - before.t1) > _ROUNDING or not t0 <= t1 < math.inf:
            self.faults.append(f"has a {kind} from {t0} s to {t1} s that does not follow on from {before.t1} s")
        if kind != "move" and cell != before.cell:
            self.faults.append(f"jumps from {list(before.cell)} to {list(cell)} at {t0} s")
        if kind != "rotate" and heading != before.heading and _angle(heading, before.heading) > _HEADING_STEP:
            self.faults.append(f"changes heading without turning at {t0} s")
        if kind == "move":
            needs = self._move(before, action)
        elif kind == "rotate":
            # A start heading may be finer than those stored.
            turn = _angle(heading, before.heading) - (_HEADING_STEP if before.type == "start" else 0)
            needs = turn / model.turn_speed + model.turn_ramp_time if turn > 0 else 0
        elif kind in ("pickup", "dropoff"):
            needs = self._handle(action)
        else:
            needs = 0
            if kind != "wait":
                self.faults.append(f"has an action of the unknown type {kind!r}")
        if t1 - t0 < needs - _ROUNDING:
            self.faults.append(f"has {t1 - t0:.3f} s for its {kind} at {t0} s, which takes {needs:.3f} s")

    def _move(self, before: Action, action: Action) -> float:
        model, start, end = self.robot.model, before.cell, action.cell
        dx, dy = end[0] - start[0], end[1] - start[1]
        pallet = end if end in self._pallets else start if start in self._pallets else NO_CELL
        if _angle(action.heading, math.degrees(math.atan2(-dy, dx))) > _HEADING_STEP:
            self.faults.append(f"moves from {list(start)} to {list(end)} while it faces {action.heading} degrees")
        if dx and dy and (pallet != NO_CELL or self.problem.settings.moves == "cardinal"):
            self.faults.append(f"moves from {list(start)} to {list(end)}, where it must keep to a row or a column")
        if model.pause and (before.t1 - before.t0 if before.type == "wait" else 0) < model.pause - _ROUNDING:
            self.faults.append(f"does not pause before its move at {action.t0} s")
        ramp = min(model.ramp_time, (action.t1 - action.t0) / 2)
        self.knots += (action.t0 + ramp, *start), (action.t1 - ramp, *end)
        self.sweeps.append((self.radius, start, end, pallet))
        return math.hypot(dx, dy) * self.problem.cell_size / model.speed + 2 * model.ramp_time

    def _handle(self, action: Action) -> float:
        lifting = action.type == "pickup"
        if action.task is None or not 0 <= action.task < len(self.problem.tasks):
            self.faults.append(f"handles the unknown task {action.task}")
            return 0
        task = self.problem.tasks[action.task]
        place = task.pickup if lifting else task.delivery
        if action.cell != place:
            self.faults.append(
                f"does its {action.type} of task {action.task} at {list(action.cell)}, not at {list(place)}"
            )
        if self._load != (None if lifting else action.task):
            self.faults.append("lifts a second pallet" if lifting else "sets down a pallet that it does not carry")
        elif not lifting:
            self.delivered.append(action.task)
        self._load = action.task if lifting else None
        return self.robot.model.pickup_time if lifting else self.robot.model.dropoff_time

    def _check_end(self, last: Action) -> None:
        robot = self.robot
        if robot.goals and last.cell not in robot.goals:
            self.faults.append(f"ends at {list(last.cell)}, not at its goal {list(robot.goals[0])}")
        if robot.goal_heading is not None and _angle(last.heading, robot.goal_heading) > _HEADING_STEP:
            self.faults.append(f"ends facing {last.heading} degrees, not {robot.goal_heading}")
        if self._load is not None:
            self.faults.append(f"never sets down the pallet of task {self._load}")


def _delivery_faults(problem: Problem, drives: list[_Drive]) -> list[str]:
    times = Counter(task for drive in drives for task in drive.delivered)
    return [f"task {i} is delivered {times[i]} times" for i in range(len(problem.tasks)) if times[i] != 1]


def _wall_faults(problem: Problem, drives: list[_Drive]) -> list[str]:
    sweeps = [sweep for drive in drives for sweep in drive.sweeps]
    ids = [drive.robot.id for drive in drives for _ in drive.sweeps]
    return [
        f"robot {ids[index]} runs into the blocked cell {list(wall)} "
        f"between {list(sweeps[index][1])} and {list(sweeps[index][2])}"
        for index, wall in scrapes(problem.walls, sweeps)
    ]


def _contact_faults(problem: Problem, drives: list[_Drive]) -> list[str]:
    size = problem.cell_size
    robots = [(drive.radius, drive.knots) for drive in drives]
    obstacles = [(each.radius / size, [(t, *cell) for t, cell in each.knots]) for each in problem.obstacles]
    names = [f"robot {robot.id}" for robot in problem.robots] + [f"obstacle {each.id}" for each in problem.obstacles]
    radii = [radius for radius, _ in robots + obstacles]
    return [
        f"{names[a]} and {names[b]} are {distance * size:.6f} m apart at {time:.3f} s, "
        f"and need {(radii[a] + radii[b]) * size:.6f} m"
        for a, b, time, distance in contacts(robots, obstacles, _MOST_CONTACTS)
    ]
