"""Turns the signals that end a program into an exception, so that every ending passes through the same clean-up."""

import contextlib
import signal
from collections.abc import Iterator

from onboard.core.errors import JobFailed

ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Interrupted(JobFailed):
    """A signal asked the program to end."""


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """The first signal raises Interrupted. Later ones are let pass, so that they cannot cut the clean-up short."""
    heard = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal heard
        if not heard:
            heard = True
            raise Interrupted(f"stopped by {signal.Signals(number).name}.")

    # Under nohup a hang-up is meant to change nothing.
    wanted = [each for each in ENDINGS if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN]
    before = {each: signal.signal(each, interrupt) for each in wanted}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
