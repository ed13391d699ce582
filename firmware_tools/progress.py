"""Shows on standard error how far long work has come."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from onboard.terminal import remark

T = TypeVar("T")
_LINE_SECONDS = 15.0


@contextlib.contextmanager
def progress_bar(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes how much of `total` is done. A terminal gets a bar, and a log a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(description, total=total or None)
            yield lambda done: bar.update(task, completed=done)
        return

    due = time.monotonic() + _LINE_SECONDS

    def show(done: float) -> None:
        nonlocal due
        if total and time.monotonic() > due:
            due = time.monotonic() + _LINE_SECONDS
            remark(f"{description}: {done / total:.0%}")

    yield show


def tracked(items: Sequence[T], description: str) -> Iterator[T]:
    """The items, with a progress bar of how many have been taken."""
    with progress_bar(description, len(items)) as show:
        for done, item in enumerate(items):
            show(done)
            yield item
