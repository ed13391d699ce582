"""The true poses of a simulation, as `mapd simulate --record` keeps them beside the run logs."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from onboard.core.errors import InputError
from onboard.files import write_atomically
from onboard.text import read_text

VERSION = 1
FILE_NAME = "truth.json"
MAX_BYTES = 256 << 20

Sample = tuple[float, float, float, float, float]  # time since the start, plan time, X, Y, heading


class Contact(NamedTuple):
    """The moment at which a robot came to touch something. `other` is a robot's id, or says what else it was."""

    time: float
    robot: str
    other: str

    def __str__(self) -> str:
        return f"At {self.time:.1f} s, {self.robot} touched {self.other}."


class Truth(NamedTuple):
    """`robots` holds ten samples a second for each id, until that robot has finished."""

    schedule_checksum: int
    seed: int
    vision: str
    faults: list[str]
    robots: dict[str, list[Sample]]
    contacts: list[Contact]


def write_truth(path: Path, truth: Truth) -> None:
    write_atomically(path, json.dumps({"version": VERSION, **truth._asdict()}, separators=(",", ":")).encode() + b"\n")


def read_truth(path: Path) -> Truth:
    try:
        document = json.loads(read_text(path, max_bytes=MAX_BYTES))
        if document["version"] != VERSION:
            raise InputError(
                f"{path}: true-pose format {int(document['version'])} is unknown here; this release reads format "
                f"{VERSION}. Upgrade mapd."
            )
        return Truth(
            int(document["schedule_checksum"]),
            int(document["seed"]),
            str(document["vision"]),
            [str(fault) for fault in document["faults"]],
            {name: [_sample(row) for row in rows] for name, rows in document["robots"].items()},
            [Contact(float(time), str(robot), str(other)) for time, robot, other in document["contacts"]],
        )
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: not the true poses of a simulation, or damaged. `mapd simulate --record FOLDER` writes them."
        ) from None


def _sample(row: Any) -> Sample:
    time, plan_time, x, y, heading = map(float, row)
    if not math.isfinite(time + plan_time + x + y + heading):
        raise ValueError(row)
    return time, plan_time, x, y, heading
