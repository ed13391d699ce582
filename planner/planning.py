"""Plans a problem: checks it, runs the core, and explains a failure."""

import contextlib
import math
from collections.abc import Callable
from typing import TypedDict, Unpack

from onboard.core.errors import InputError, JobFailed
from planner.checks.problem import with_settings
from planner.checks.reasons import no_plan
from planner.native.search import Progress, Search
from planner.plans import Plan
from planner.problem import Assign, Moves, Objective, Order, Problem, Reorder
from planner.records import replace

LONGEST_SCHEDULE = (2**32 - 1) / 1000  # seconds


class Changes(TypedDict, total=False):
    """The fields of Settings, each optional."""

    moves: Moves
    assign: Assign
    objective: Objective
    order: Order
    reorder: Reorder
    reserve_starts: float | None
    time_margin: float | None
    time_limit: float
    improve: float
    iterations: int | None
    seed: int
    threads: int | None
    online: bool
    share: int | None


def plan(problem: Problem, *, progress: Callable[[Progress], None] | None = None, **changes: Unpack[Changes]) -> Plan:
    """Find a collision-free plan. Keyword arguments replace those fields of the problem's settings.

    `progress` is called about ten times a second. Ctrl-C during improvement returns the best plan so far.
    Raises InputError for a faulty problem, and JobFailed, with the reason, when there is no plan.
    """
    problem = with_settings(problem, replace(problem.settings, **changes))
    try:
        found = (_replay if problem.settings.online else _search)(problem, progress)
    except MemoryError:
        raise JobFailed(
            "there is not enough memory to plan this problem. Each pallet, station and goal takes 2 bytes a cell: "
            "use larger cells, or plan the floor in zones."
        ) from None
    if found.makespan > LONGEST_SCHEDULE:
        raise InputError(
            f"the plan lasts {found.makespan / 86400:.0f} days, and a schedule holds 49. Check the speeds."
        )
    return found


def _replay(problem: Problem, progress: Callable[[Progress], None] | None) -> Plan:
    from planner.native.replay import replay

    return replay(problem, progress)


def _search(problem: Problem, progress: Callable[[Progress], None] | None) -> Plan:
    settings = problem.settings
    with Search(problem, progress) as search:
        status = search.solve(settings.time_limit)
        if status != "ok":
            raise no_plan(problem, status, search.culprits(status))
        if settings.improve or settings.iterations:
            with contextlib.suppress(KeyboardInterrupt):
                search.improve(settings.improve or math.inf, settings.iterations)
        return Plan(problem, search.routes(), *search.bounds())
