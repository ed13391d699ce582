"""Turns a problem into the structs of mapd.h, and the core's actions back into routes."""

import math
import os
import struct
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from onboard.core.schedule_format import KIND_NAMES
from planner._native import ffi
from planner.models import Model
from planner.native.geometry import c_map, c_tracks
from planner.plans import Action
from planner.problem import Cell, Grid, Problem, Robot, Task
from planner.schedule.encode import stored_heading

_NEIGHBOURS = {"any-angle": 0, "cardinal": 4, "8": 8, "16": 16, "32": 32}
_OBJECTIVES = ("flowtime", "makespan", "service")
_ASSIGN = ("optimal", "random", "euclidean", "astar", "theta")
_ORDER = ("auto", "listed", "shortest", "longest", "random")
_REORDER = ("failed-first", "random", "none")
ACTION = struct.Struct("=2q6i")


def in_service(problem: Problem) -> list[int]:
    """The robots that the core plans for, in its order. The others are walls to it."""
    return [index for index, robot in enumerate(problem.robots) if robot.in_service]


def first_poses(problem: Problem) -> list[Action]:
    """For each robot, an action of no length that puts it on its start."""
    return [Action("wait", 0.0, 0.0, robot.start, stored_heading(robot.heading) / 100) for robot in problem.robots]


def routes_of(records: bytes, robots: Sequence[int], before: Sequence[Action]) -> dict[int, list[Action]]:
    """The actions in an array of mapd_action, by the problem's robot. Waits fill the gaps from `before` on."""
    routes: dict[int, list[Action]] = {}
    current, make = None, partial(tuple.__new__, Action)  # which spares a Python call for each action
    for begin, end, robot, kind, x, y, heading, task in ACTION.iter_unpack(records):
        if robot != current:
            current, last = robot, before[robots[robot]]
            route = routes[robots[robot]] = []
        t0 = begin / 1000
        if t0 > last.t1:
            route.append(make(("wait", last.t1, t0, last.cell, last.heading, None)))
        last = make((KIND_NAMES[kind], t0, end / 1000, (x, y), heading / 100, None if task < 0 else task))
        route.append(last)
    return routes


def _milliseconds(seconds: float) -> int:
    return math.ceil(seconds * 1000 - 1e-6)


def _model(model: Model, size: float) -> dict[str, Any]:
    return {
        "empty": {"radius": model.empty_radius / size},
        "laden": {"radius": model.planning_radius / size, "side": model.laden_side / size},
        "pallet": {"radius": model.standing_radius / size, "side": model.standing_side / size},
        "pace": 1000 * size / model.speed,
        "turn_pace": 10 / model.turn_speed,
        "ramp": model.ramp_time * 1000,
        "turn_ramp": model.turn_ramp_time * 1000,
        "pause": _milliseconds(model.pause),
        "pickup_time": _milliseconds(model.pickup_time),
        "dropoff_time": _milliseconds(model.dropoff_time),
    }


def _robot(robot: Robot, first_choice: int, choices: int) -> dict[str, Any]:
    return {
        "start": robot.start,
        "heading": stored_heading(robot.heading),
        "goal_heading": -1 if robot.goal_heading is None else stored_heading(robot.goal_heading),
        "first_choice": first_choice,
        "choices": choices,
        "load": -1,
    }


def _unclaimed(models: Collection[Model], size: float) -> dict[str, float]:
    """The footprint that holds any robot's pallet."""
    side = max((model.standing_side or model.standing_radius for model in models), default=0.0)
    radius = max((model.standing_radius for model in models), default=0.0)
    return {"radius": radius / size, "side": side / size if side < radius else 0.0}


def c_task(task: Task, awaited: bool = False) -> dict[str, Any]:
    return {
        "pickup": task.pickup,
        "delivery": task.delivery,
        "release": _milliseconds(task.release),
        "parcel": task.load == "parcel",
        "awaited": awaited,
    }


def with_parked(problem: Problem, walls: Grid) -> Grid:
    """The walls, and the cells of the robots that are out of service."""
    blocked = bytearray(walls.blocked)
    for x, y in (robot.start for robot in problem.robots if not robot.in_service):
        blocked[y * walls.width + x] = 1
    return Grid(walls.width, walls.height, bytes(blocked))


def _obstacles(problem: Problem, models: Collection[Model]) -> list[Any]:
    """A robot that is out of service is one too, unless its blocked cell is enough."""
    size = problem.cell_size
    tracks = [(each.radius / size, [(t * 1000, *cell) for t, cell in each.knots]) for each in problem.obstacles]
    if any(model.planning_radius > size / 2 for model in models):
        parked = (robot for robot in problem.robots if not robot.in_service)
        tracks += [(robot.model.empty_radius / size, [(0, *robot.start)]) for robot in parked]
    return tracks


def problem_fields(problem: Problem, *, ordered: Collection[Cell] | None = None) -> dict[str, Any]:
    """The fields of a mapd_problem, which own its arrays.

    `ordered` are the stations whose tasks keep their order; by default those where a pallet is picked up.
    """
    size = problem.cell_size
    pallet_tasks = [task for task in problem.tasks if task.load == "pallet"]
    taken = {task.delivery for task in pallet_tasks}
    models = {model: _model(model, size) for model in {robot.model for robot in problem.robots}}
    goal_at: dict[Cell, int] = {}
    robots = []
    choices: list[int] = []
    for robot in (robot for robot in problem.robots if robot.in_service):
        goals = [goal for goal in dict.fromkeys(robot.goals) if goal not in taken] or robot.goals
        robots.append(models[robot.model] | _robot(robot, len(choices), len(goals)))
        choices += (goal_at.setdefault(goal, len(goal_at)) for goal in goals)
    ordered = {task.pickup for task in pallet_tasks} if ordered is None else ordered
    stations = [
        {"cell": each.cell, "dwell": _milliseconds(each.dwell), "ordered": each.cell in ordered}
        for each in problem.stations
    ]
    pallets = problem.first_pallets
    tracks, knots = c_tracks(_obstacles(problem, models))
    return {
        "map": c_map(with_parked(problem, problem.walls)),
        "unclaimed": _unclaimed(models, size),
        "robot_count": len(robots),
        "task_count": len(problem.tasks),
        "goal_count": len(goal_at),
        "station_count": len(stations),
        "pallet_count": len(pallets),
        "obstacle_count": len(tracks),
        "robots": ffi.new("mapd_robot[]", robots),
        "tasks": ffi.new("mapd_task[]", list(map(c_task, problem.tasks))),
        "goals": ffi.new("mapd_cell[]", list(goal_at)),
        "choices": ffi.new("int32_t[]", choices),
        "stations": ffi.new("mapd_station[]", stations),
        "pallets": ffi.new("mapd_cell[]", pallets),
        "obstacles": tracks,
        "knots": knots,
    }


def c_settings(problem: Problem) -> Any:
    settings = problem.settings
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    fields = {
        "neighbours": _NEIGHBOURS[settings.moves],
        "objective": _OBJECTIVES.index(settings.objective),
        "assign": _ASSIGN.index(settings.assign),
        "order": _ORDER.index(settings.order),
        "reorder": _REORDER.index(settings.reorder),
        "reserve_starts": -1 if settings.reserve_starts is None else settings.reserve_starts * 1000,
        "time_margin": problem.time_margin * 1000,
        "seed": settings.seed % 2**64,
        "memory_limit": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2,
        "threads": settings.threads or cores,
        "share": min(settings.share or 0, 2**31 - 1),
    }
    return ffi.new("mapd_settings *", fields)
