"""Shows how far a simulation has come."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from onboard.terminal import remark

_LINE_SECONDS = 15.0


@contextlib.contextmanager
def progress_bar(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the simulated time. A terminal gets a bar, and a log a line now and then."""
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
        if time.monotonic() > due:
            due = time.monotonic() + _LINE_SECONDS
            remark(f"{description}: at {done:.0f} s of a {total:.0f} s schedule")

    yield show
