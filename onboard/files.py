"""Replaces a file whole or not at all."""

import contextlib
import os
import stat
from pathlib import Path

from onboard.core.errors import InputError


def write_atomically(path: Path, data: bytes, mode: int | None = None) -> None:
    """Put `data` at `path`. On any failure a file that is already there stays as it was.

    A link is followed. The file gets `mode` if that is given, and otherwise keeps its permissions.
    """
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data, mode)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}. Free some space or choose another path.") from error


def _replace(path: Path, data: bytes, mode: int | None) -> None:
    if mode is None and path.exists():
        mode = stat.S_IMODE(path.stat().st_mode)
    draft = path.with_name(f".{os.urandom(6).hex()}.part")
    try:
        descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666 if mode is None else mode)
        with open(descriptor, "wb") as file:
            if mode is not None:
                os.chmod(draft, mode)  # the umask has no say
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
