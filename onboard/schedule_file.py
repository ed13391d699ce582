"""Opens a schedule on disk."""

import io
from pathlib import Path

from onboard.core.errors import InputError
from onboard.core.schedule import Schedule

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
