"""Replaces a file whole or not at all."""

import contextlib
import errno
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
        raise _unwritable(path, error) from error


def require_writable(path: Path) -> None:
    """Refuse, before long work begins, a path that `write_atomically` would refuse after it."""
    try:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        if path.is_file() or not path.exists():
            draft = _draft_for(Path(os.path.realpath(path)))
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> InputError:
    mend = "Free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Mend that"
    return InputError(f"{path}: cannot write: {error.strerror}. {mend}, or choose another path.")


def _draft_for(path: Path) -> Path:
    return path.with_name(f".{os.urandom(6).hex()}.part")


def _replace(path: Path, data: bytes, mode: int | None) -> None:
    if mode is None and path.exists():
        mode = stat.S_IMODE(path.stat().st_mode)
    draft = _draft_for(path)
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
