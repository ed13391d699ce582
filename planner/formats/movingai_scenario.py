"""MovingAI's .scen: https://movingai.com/benchmarks/formats.html"""

import os
import re
from pathlib import Path

from onboard.core.errors import InputError
from onboard.terminal import remark
from planner.formats.fields import check_count, shown, whole
from planner.formats.parts import MapClaim, Parts, RobotEntry, Source
from planner.formats.recognise import read_parts
from planner.problem import Grid

_NUMBERS = ("map width", "map height", "start x", "start y", "goal x", "goal y")
_SAMPLE = 1000  # robots that are tried on a map of another name


def read(source: Source) -> Parts:
    robots, claim = _robots(source)
    return Parts(robots=tuple(robots), claim=claim)


def _robots(source: Source) -> tuple[list[RobotEntry], MapClaim]:
    robots: list[RobotEntry] = []
    claim = None
    line, position = 1, 0
    for match in re.finditer(r"\S.*", source.text):
        line, position = line + source.text.count("\n", position, match.start()), match.start()
        where, text = source.at(line), match[0].strip()
        if claim is None and text[:7].lower() == "version":
            if text[7:].strip() not in ("1", "1.0", "1,0"):
                raise InputError(f"{where}: {shown(text)} is not supported. Only version 1 of the format exists.")
            continue
        name, (width, height, x, y, goal_x, goal_y) = _fields(where, text)
        claim = claim or MapClaim(source, name, width, height)
        if (name, width, height) != claim[1:]:
            raise InputError(
                f"{where}: this robot is on {name} ({width} x {height}), but the first is on {claim.name} "
                f"({claim.width} x {claim.height}). Keep one map to a scenario."
            )
        robots.append(RobotEntry(str(len(robots)), (x, y), ((goal_x, goal_y),)))
        check_count(where, "robots", len(robots))
        if len(robots) == source.agents:
            break
    if claim is None:
        raise InputError(f"{source.path}: the scenario has no robots. Add a line for each.")
    return robots, claim


def _fields(where: str, text: str) -> tuple[str, list[int]]:
    """The map's name may hold spaces, so the numbers are counted from the end."""
    head, *numbers = text.rsplit(None, 7)
    bucket, *name = head.split(None, 1)
    if len(numbers) != 7 or not name or not bucket.isdigit() or "\t" in name[0]:
        raise InputError(
            f"{where}: expected nine fields: bucket, map, {', '.join(_NUMBERS)} and length. Complete the line."
        )
    return name[0][-255:].replace("\\", "/").rpartition("/")[2], [
        whole(where, what, value) for what, value in zip(_NUMBERS, numbers, strict=False)
    ]


def find_map(claim: MapClaim) -> Path | None:
    """The benchmark keeps its maps beside the scenarios, one folder up, or in a folder of their own."""
    places = (
        claim.scenario.beside(f"{folder}/{claim.name}") for folder in (".", "..", "../maps", "../map", "../mapf-map")
    )
    return next(filter(os.path.isfile, places), None)


def check_map(claim: MapClaim, grid: Grid, map_file: Path, encoding: str | None) -> None:
    """Refuse a map other than the scenario's. One that differs only in its name is accepted."""
    made_for = f"{claim.scenario.path}: the scenario was made for {claim.name}"
    if (claim.width, claim.height) != (grid.width, grid.height):
        raise InputError(
            f"{made_for}, of {claim.width} x {claim.height} cells, but {map_file} has {grid.width} x {grid.height}. "
            "Give the right map with --map."
        )
    if map_file.stem.lower() == Path(claim.name).stem.lower():
        return
    if original := find_map(claim):
        same = read_parts(original, encoding, "map").map == grid
    else:
        robots = _robots(claim.scenario._replace(agents=_SAMPLE))[0]
        same = all(grid.is_free(cell) for robot in robots for cell in (robot.start, *robot.goals))
    if not same:
        raise InputError(
            f"{made_for}, and does not fit {map_file}. Give the right map with --map, or name this one in the scenario."
        )
    if not original:
        remark(f"{made_for}; {map_file} is taken to be that map.")
