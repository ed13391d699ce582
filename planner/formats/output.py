"""Delivers a writer's text to a file or to standard output."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from onboard.core.errors import InputError
from onboard.files import write_atomically
from onboard.terminal import writing_results


def deliver(text: str, out: Path | None) -> None:
    """Write UTF-8, whatever the locale."""
    if out is None:
        _print(text.encode())
    else:
        write_atomically(out, text.encode())


def spare_inputs(out: Path, inputs: Iterable[Path]) -> None:
    if os.path.isfile(out) and any(os.path.isfile(each) and os.path.samefile(out, each) for each in inputs):
        raise InputError(f"{out}: the output would replace the input. Choose another name.")


def _print(data: bytes) -> None:
    with writing_results(), open(sys.stdout.fileno(), "wb", closefd=False) as stream:
        stream.write(data)


def decimal(value: float) -> str:
    """The shortest text that reads back as the same number, with no ".0"."""
    return repr(float(value)).removesuffix(".0")


def without_controls(name: str) -> str:
    """Spell out what XML cannot hold and a terminal would obey. Only a schedule made elsewhere has such names."""
    return "".join(repr(c)[1:-1] if c < " " or "\x7f" <= c <= "\x9f" or c in "\ufffe\uffff" else c for c in name)
