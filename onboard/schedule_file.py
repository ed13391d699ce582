"""Opens a schedule on disk, and lists its routes. The core, with its small heap, takes one route at a time."""

import io
from pathlib import Path

from onboard.core.errors import InputError
from onboard.core.schedule import Route, Schedule
from onboard.core.schedule_format import ROBOT

MAX_BYTES = 256 << 20


def read_schedule(path: Path) -> Schedule:
    """The schedule, held in memory so that replacing the file cannot disturb a run."""
    data = io.BytesIO()
    try:
        with path.open("rb") as file:
            while data.tell() <= MAX_BYTES and (chunk := file.read(1 << 20)):
                data.write(chunk)
    except OSError as error:
        raise InputError(f"{path}: cannot read the schedule: {error.strerror}.") from error
    if data.tell() > MAX_BYTES:
        raise InputError(f"{path}: not a schedule: it is larger than {MAX_BYTES >> 20} MB.")
    return Schedule(data, str(path))


def routes_of(schedule: Schedule) -> list[Route]:
    return [schedule.route(index) for index in range(schedule.count(ROBOT))]


def end_ms(route: Route) -> int:
    """The plan time at which a route's last action ends."""
    return int(route.action(route.count - 1).t1) if route.count else 0
