"""Merges the parts from one or more files into a problem."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from onboard.core.errors import InputError
from onboard.terminal import remark
from planner.checks import limits
from planner.checks.problem import validate
from planner.formats.fields import number, spelt, whole
from planner.formats.output import spare_inputs
from planner.formats.parts import TAG_SPACING, Parts, Raster, RobotEntry, TagRule, has_points
from planner.formats.recognise import read_parts
from planner.models import MODEL_NAMES, Model, named_model
from planner.problem import Grid, Problem, Robot, Settings, Tag, TagGrid
from planner.records import replace

if TYPE_CHECKING:
    from planner.formats.resample import Pixels

DEFAULT_FILE = "fleet.toml"


class Options(NamedTuple):
    """What replaces or completes the files' own values, as `load` describes."""

    map: str | os.PathLike[str] | None = None
    agents: int | None = None
    model: str | None = None
    cell_size: float | None = None
    unknown: str | None = None
    encoding: str | None = None


class Assembled(NamedTuple):
    """`closed` tells of a way that a ROS map's image has and its cells have not."""

    problem: Problem
    closed: str | None


def load(
    *paths: str | os.PathLike[str],
    map: str | os.PathLike[str] | None = None,
    agents: int | None = None,
    model: str | None = None,
    cell_size: float | None = None,
    unknown: str | None = None,
    encoding: str | None = None,
    check: bool = True,
    out: str | os.PathLike[str] | None = None,
) -> Problem:
    """Read a problem from files of any supported format, or from ./fleet.toml. Raises InputError.

    `map`, `model` and `cell_size` (metres) replace those of the files, and `agents` keeps the first so many robots.
    `unknown` is "blocked" or "free", for the unexplored pixels of a ROS map. `encoding` is the code page of files
    that are not Unicode. With `check` false the problem is returned even if `validate` would refuse it. `out` is a
    file that the caller means to write; it is refused if the problem is read from it.
    """
    problem, closed = assemble(paths, Options(map, agents, model, cell_size, unknown, encoding), check, out)
    if closed:
        remark(f"Warning: {closed}")
    return problem


def assemble(
    paths: Sequence[str | os.PathLike[str]], options: Options, check: bool, out: str | os.PathLike[str] | None
) -> Assembled:
    map, agents, model, cell_size, unknown, encoding = options
    if not paths and not os.path.lexists(DEFAULT_FILE):
        raise InputError(f"there is no {DEFAULT_FILE} here. Name a problem file, or write one with `mapd init`.")
    files = [Path(path) for path in paths or (DEFAULT_FILE,)]
    name = ", ".join(str(file) for file in files)
    if agents is not None:
        agents = whole(name, "--agents", agents, limits.Range(1, limits.MAX_ROBOTS))
    if cell_size is not None:
        cell_size = float(number(name, "--cell-size", cell_size, limits.CELL_SIZE))
    if model is not None:
        model = spelt(name, "model", model, MODEL_NAMES)
    if unknown is not None:
        unknown = spelt(name, "value of --unknown", unknown, ("blocked", "free"))

    parts, givers = _merge([(file, read_parts(file, encoding, agents=agents)) for file in files])
    if map is not None:
        parts = parts._replace(map=Path(map), kiva_marks=None)
    elif parts.map is None and parts.claim is not None:
        from planner.formats.movingai_scenario import find_map

        parts = parts._replace(map=find_map(parts.claim))
    map_file = parts.map if isinstance(parts.map, Path) else givers.get("map")
    named = [part for part in parts if isinstance(part, Path)]
    parts = _follow(parts, encoding, agents)
    if parts.kiva_marks or parts.kiva_tasks:
        from planner.formats.kiva import joined

        parts = joined(parts)
    if out is not None:
        spare_inputs(Path(out), [*files, *named, *([parts.map.image] if isinstance(parts.map, Raster) else [])])
    parts = parts._replace(cell_size=cell_size or parts.cell_size, unknown=unknown or parts.unknown)
    problem, faults, closed = _problem(name, _first(name, parts, agents), model)
    if parts.claim is not None and map_file is not None:
        from planner.formats.movingai_scenario import check_map

        check_map(parts.claim, problem.grid, map_file, encoding)
    if check and faults:
        raise InputError(f"{name}: {faults[0]}")
    for fault in faults[:10]:
        remark(f"{name}: {fault}")
    if check:
        validate(problem, name)
    return Assembled(problem, closed)


def _merge(found: list[tuple[Path, Parts]]) -> tuple[Parts, dict[str, Path]]:
    """All the parts, and the file that gave each."""
    merged: dict[str, Any] = {}
    givers: dict[str, Path] = {}
    for file, parts in found:
        for part, value in parts._asdict().items():
            if value is None:
                continue
            if part in merged:
                raise InputError(f"{givers[part]} and {file} both give the {part.replace('_', ' ')}. Leave one out.")
            merged[part], givers[part] = value, file
    return Parts(**merged), givers


def _follow(parts: Parts, encoding: str | None, agents: int | None) -> Parts:
    """Read the files that were named for one part each. What they name in turn is not followed."""
    for part, file in parts._asdict().items():
        if isinstance(file, Path):
            other = read_parts(file, encoding, part, agents)
            if part == "tasks" and other.kiva_tasks:
                parts = parts._replace(tasks=None, kiva_tasks=other.kiva_tasks)
                continue
            value = getattr(other, part)
            if value is None or isinstance(value, Path):
                raise InputError(f"{file}: named for the {part}, but it holds none. Name the file that does.")
            parts = parts._replace(**{part: value})
            if part == "map":
                parts = parts._replace(
                    cell_size=parts.cell_size or other.cell_size,
                    origin=parts.origin or other.origin,
                    kiva_marks=other.kiva_marks,
                )
            elif part == "robots":
                parts = parts._replace(claim=other.claim)
    return parts


def _first(name: str, parts: Parts, agents: int | None) -> Parts:
    """The first so many robots. Plain pallets are cut to one for each, as in the paper's experiments."""
    entries = parts.robots if isinstance(parts.robots, tuple) else ()
    if agents is None or agents == len(entries):
        return parts
    if agents > len(entries):
        raise InputError(f"{name}: --agents is {agents}, but there are only {len(entries)} robots. Ask for fewer.")
    tasks = parts.tasks if isinstance(parts.tasks, tuple) else ()
    if not parts.stations and not any(task.release or task.load == "parcel" for task in tasks):
        kept = sum(not each.goals for each in entries[:agents])
        if len(tasks) > sum(not each.goals for each in entries):
            remark(f"{name}: --agents keeps one pallet for each robot, so {len(tasks) - kept} tasks are left out.")
        tasks = tasks[:kept]
    return parts._replace(robots=entries[:agents], tasks=tasks)


def _problem(name: str, parts: Parts, model: str | None) -> tuple[Problem, list[str], str | None]:
    """The problem on its cells; its places in metres that have no cell; and any way that the cells close."""
    entries = parts.robots if isinstance(parts.robots, tuple) else ()
    tasks = parts.tasks if isinstance(parts.tasks, tuple) else ()
    settings = parts.settings or {}
    if parts.prioritization is not None:
        from planner.formats.aasipp_config import priority_settings

        settings = settings | priority_settings(name, parts.prioritization, settings, bool(tasks))

    def draft(floor: Problem) -> Problem:
        obstacles = parts.obstacles or ()
        if parts.obstacles_in_cells:
            obstacles = tuple(replace(each, radius=each.radius * floor.cell_size) for each in obstacles)
        robots = _robots(entries, parts, model, floor.cell_size)
        fixtures: dict[str, Any] = {key: getattr(parts, key) or () for key in ("stations", "pallets", "closed")}
        return replace(
            floor, robots=robots, tasks=tasks, obstacles=obstacles, settings=Settings(**settings), **fixtures
        )

    pixels, closed = None, None
    if isinstance(parts.map, Raster):
        from planner.formats.cell_size import choose, keep
        from planner.formats.resample import Pixels

        if parts.origin is not None:
            raise InputError(f"{name}: origin is set, but the ROS map {parts.map.path} has its own. Remove it.")
        pixels = Pixels(parts.map, unknown_is_free=parts.unknown == "free")
        settled, closed = keep(pixels, draft, parts.cell_size) if parts.cell_size else choose(pixels, draft)
        problem, faults, moves = settled
        if not parts.cell_size:
            _remark_on_choice(name, problem)
    elif isinstance(parts.map, Grid):
        floor = Problem(parts.map, (), cell_size=parts.cell_size or 1.0, origin=parts.origin or (0.0, 0.0, 0.0))
        problem, faults, moves = draft(floor), [], []
        if has_points(problem):
            from planner.formats.places import settle

            problem, faults, moves = settle(problem)
    else:
        why = f"its map, {parts.claim.name}, is not beside it" if parts.claim else "there is no map"
        raise InputError(f"{name}: {why}. Give one with --map.")
    if moves:
        more = f" Of {len(moves)} places that are moved, that is the furthest." if moves[1:] else ""
        remark(f"{name}: {moves[0]}, where the robot fits.{more}")
    return replace(problem, tags=_tags(name, parts, problem, pixels)), faults, closed


def _remark_on_choice(name: str, problem: Problem) -> None:
    size = problem.cell_size
    scaled = any(robot.model.radius == size / 2 for robot in problem.robots)
    note = f' An ideal robot is one cell wide, so these are {size:g} m. Did you mean model = "turtlebot2"?'
    remark(f"{name}: chose cells of {size:g} m.{note * scaled}")


def _tags(name: str, parts: Parts, problem: Problem, pixels: "Pixels | None") -> TagGrid | tuple[Tag, ...]:
    """Tags follow cells of a size that the user gave, unless they would overlap there."""
    rule = parts.tags if isinstance(parts.tags, tuple) else TagRule()
    if not isinstance(rule, TagRule):
        from planner.formats.frames import into_metric_frame

        return tuple(into_metric_frame(tag, problem.origin) for tag in rule)
    chosen, pitch = pixels is not None and not parts.cell_size, rule.pitch or 1
    if chosen and pitch > 1:
        raise InputError(f"{name}: the tags' pitch counts cells, but there is no cell_size. Give spacing, in metres.")
    on_cells = not chosen and rule.spacing is None and pitch * problem.cell_size >= min(rule.card, TAG_SPACING)
    if on_cells and not rule.extra:
        return TagGrid(pitch, rule.size)
    from planner.formats.tag_spacing import spaced_tags, with_extras

    tags = TagGrid(pitch, rule.size) if on_cells else spaced_tags(name, rule, problem, pixels)
    return with_extras(name, rule, replace(problem, tags=tags)) if rule.extra else tags


def _robots(entries: tuple[RobotEntry, ...], parts: Parts, chosen: str | None, cell_size: float) -> tuple[Robot, ...]:
    defaults = parts.defaults or RobotEntry("", (0, 0))
    models: dict[object, Model] = {}
    robots = []
    for entry in entries:
        name = chosen or entry.model or defaults.model or "ideal"
        numbers = _in_metres(defaults, name, cell_size) | _in_metres(entry, name, cell_size)
        if name == "ideal" and parts.turns_take_time is False:
            numbers["turn_speed"] = math.inf
        key = (name, *numbers.items())
        if key not in models:
            models[key] = replace(named_model(name, cell_size), **numbers)
        heading = defaults.heading if entry.heading is None else entry.heading
        goal_heading = defaults.goal_heading if entry.goal_heading is None else entry.goal_heading
        goal_heading = None if goal_heading is None else goal_heading % 360
        in_service = (defaults.in_service if entry.in_service is None else entry.in_service) is not False
        heading = (heading or 0.0) % 360
        robots.append(Robot(entry.id, entry.start, models[key], heading, entry.goals, goal_heading, in_service))
    return tuple(robots)


def _in_metres(entry: RobotEntry, model: str, cell_size: float) -> dict[str, float]:
    """Sizes and speeds in cells describe an ideal robot, so a real model keeps its own."""
    if not entry.in_cells:
        return entry.numbers
    if model != "ideal":
        return {key: value for key, value in entry.numbers.items() if key == "pause"}
    return {key: value * cell_size if key in ("radius", "speed") else value for key, value in entry.numbers.items()}
