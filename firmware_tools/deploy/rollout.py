"""Takes all robots through a deploy in step: none goes on to a stage before all have passed the one before."""

import asyncio
import base64
import hashlib
import statistics
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from firmware_tools.deploy.connection import Connection, RobotError
from firmware_tools.deploy.release import Release
from onboard.core.errors import JobFailed
from onboard.terminal import remark

T = TypeVar("T")

# Seconds before the start.
_CONFIRM_AT = 3.0  # every robot must be ready, and is told to go
_ANSWER_BY = 2.0  # every robot must have answered, or all are called off
_GIVE_UP_AT = 1.5  # a robot that was told nothing ends its run by itself

# What `onboard run` says when it has made its checks. A linked robot makes the rest once its coordinator answers.
_READY, _READY_LINKED = "Ready", "Calling the coordinator"

_ANSWER_TIME = 30.0
_COPY_TIME = 600.0


@dataclass(frozen=True)
class Start:
    """A start in `delay` seconds. Linked robots have that long to get ready; their coordinator starts them."""

    delay: float
    clock_tolerance: float
    linked: bool
    trust_clock: bool


class Rollout:
    """One deploy to the whole fleet."""

    def __init__(self, releases: dict[str, Release], ssh_config: Path | None) -> None:
        self._releases = releases
        self._robots = {robot: Connection(release.host, ssh_config) for robot, release in releases.items()}

    async def run(self, start: Start | None) -> dict[str, int]:
        """Deploy, and start if asked. Returns the process id of each robot's run."""
        try:
            await self._all(self._connect, "No robot was changed or started.", "reached")
            await self._all(self._stage, "No robot was changed or started.", "copied and checked")
            async with self._or_else("undo", "may hold either schedule: deploy again before any run"):
                for step in ("swap", "settle"):
                    await self._ask_all(step, _ANSWER_TIME, "The swap was taken back, and no robot was started.")
            if not start:
                return {}
            async with self._or_else("cancel", "did not confirm the call-off: make sure that it stays put"):
                return await self._start(start)
        finally:
            with suppress(asyncio.CancelledError):  # by now a Ctrl-C is too late to change the outcome
                await asyncio.gather(*(connection.close() for connection in self._robots.values()))

    async def _connect(self, robot: str) -> None:
        await self._robots[robot].open()
        await self._robots[robot].ask("clock", _ANSWER_TIME)

    async def _stage(self, robot: str) -> None:
        release = self._releases[robot]
        files = {
            name: (base64.b64encode(data).decode(), hashlib.sha256(data).hexdigest())
            for name, data in release.files.items()
        }
        await self._robots[robot].ask("stage", _COPY_TIME, files=files, private=release.private)

    async def _start(self, start: Start) -> dict[str, int]:
        outcome = "The new files are in place, but no robot was started."
        options = ["--trust-clock"] if start.trust_clock else []
        offset = 0.0 if start.linked else await self._clock_offset(start.clock_tolerance, outcome)
        zero = time.monotonic() + start.delay
        ready = _READY_LINKED if start.linked else _READY
        if not start.linked:
            options += ["--start-at", f"{zero + offset:.3f}"]

        async def prepare(robot: str) -> None:
            connection = self._robots[robot]
            left = zero - time.monotonic()
            await connection.ask("launch", left - _CONFIRM_AT, options=options, confirm_within=left - _GIVE_UP_AT)
            while not await connection.ask("has_said", zero - _ANSWER_BY - time.monotonic(), words=ready):
                if time.monotonic() > zero - _CONFIRM_AT:
                    raise RobotError("it was not ready in time. Give a longer --delay.")
                await asyncio.sleep(0.2)

        await self._all(prepare, outcome, "ready")
        if not start.linked:
            remark(f"Starting in {zero - time.monotonic():.0f} s. Ctrl-C calls it off.")
            await asyncio.sleep(zero - _CONFIRM_AT - time.monotonic())
        return await self._ask_all("confirm", zero - _ANSWER_BY - time.monotonic(), outcome)

    async def _clock_offset(self, tolerance: float, outcome: str) -> float:
        """The robots' Unix time less our monotonic time. Refuses clocks that surely disagree."""

        async def bounds(robot: str) -> tuple[float, float]:
            lows, highs = [], []
            for _ in range(3):
                sent = time.monotonic()
                theirs = await self._robots[robot].ask("clock", _ANSWER_TIME)
                lows.append(theirs - time.monotonic())
                highs.append(theirs - sent)
            return max(lows), min(highs)

        return agreed_offset(await self._all(bounds, outcome), tolerance, outcome)

    async def _ask_all(self, method: str, within: float, outcome: str) -> dict[str, int]:
        return await self._all(lambda robot: self._robots[robot].ask(method, within), outcome)

    async def _all(self, step: Callable[[str], Awaitable[T]], outcome: str, progress: str = "") -> dict[str, T]:
        """Run a step on all robots at once. If any fail, name them all, and then the outcome."""
        values: dict[str, T] = {}
        failures: dict[str, str] = {}

        async def attempt(robot: str) -> None:
            try:
                values[robot] = await step(robot)
            except RobotError as error:
                failures[robot] = f"\n  {robot} ({self._robots[robot].host}): {error}"
            else:
                if progress:
                    remark(f"[{len(values)}/{len(self._robots)}] {robot}: {progress}")

        async with asyncio.TaskGroup() as group:
            for robot in self._robots:
                group.create_task(attempt(robot))
        if failures:
            causes = "".join(failures.get(robot, "") for robot in self._robots)
            raise JobFailed(f"{len(failures)} of {len(self._robots)} robots failed:{causes}\n{outcome}")
        return values

    @asynccontextmanager
    async def _or_else(self, method: str, doubt: str) -> AsyncIterator[None]:
        """On a failure or Ctrl-C, send `method` to all, and warn of each robot that does not answer it."""

        async def take_back(robot: str) -> None:
            try:
                await self._robots[robot].ask(method, 10)
            except RobotError:
                remark(f"Warning: {robot} {doubt}.")

        try:
            yield
        except BaseException:
            await asyncio.gather(*map(take_back, self._robots))
            raise


def agreed_offset(bounds: dict[str, tuple[float, float]], tolerance: float, outcome: str) -> float:
    """The middle one of the clocks' offsets, each known to lie within bounds. Each may be off by `tolerance`."""
    ahead, behind = max(bounds, key=lambda robot: bounds[robot][0]), min(bounds, key=lambda robot: bounds[robot][1])
    gap = bounds[ahead][0] - bounds[behind][1]
    if gap > 2 * tolerance:
        raise JobFailed(
            f"the clock of {ahead} is at least {gap:.2f} s ahead of that of {behind}, and the plan allows "
            f"{2 * tolerance:g} s. Make both follow one time server: `chronyc sources` shows theirs.\n{outcome}"
        )
    return statistics.median((low + high) / 2 for low, high in bounds.values())
