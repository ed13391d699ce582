"""MovingAI's .scen: https://movingai.com/benchmarks/formats.html"""

import os
import re
from pathlib import Path

from onboard.core.errors import InputError
from planner.formats.fields import check_count, shown, whole
from planner.formats.parts import MapClaim, Parts, RobotEntry, Source

_NUMBERS = ("map width", "map height", "start x", "start y", "goal x", "goal y")


def read(source: Source) -> Parts:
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
        claim = claim or MapClaim(where, name, width, height)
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
    return Parts(robots=tuple(robots), claim=claim)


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


def find_map(files: list[Path], claim: MapClaim) -> Path:
    """The benchmark keeps its maps beside the scenarios, one folder up, or in a folder of their own."""
    for file in files:
        for folder in (".", "..", "../maps", "../map", "../mapf-map"):
            if os.path.isfile(file.parent / folder / claim.name):
                return file.parent / folder / claim.name
    raise InputError(f"{claim.where}: the scenario's map {claim.name} is not beside it. Give it with --map.")
