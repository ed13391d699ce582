"""Where each pallet stands when, and who may be under it. docs/internals/safety.md states the rules."""

import math
from collections import OrderedDict
from collections.abc import Iterable

from planner.checks.following import ROUNDING, Follower, Visit
from planner.plans import Plan
from planner.problem import Cell, Problem, Task


class Stay:
    """One pallet's time on one cell: from 0 or the start of its drop-off, to the end of its pickup or of its dwell.

    `radius` and `side` are metres, tolerance included, and the side of a round pallet is 0. It has the size of its
    `carrier`: the robot that set it down, or else the one that fetches it. It may be lifted from `ready` on.
    """

    def __init__(self, cell: Cell, t0: float, t1: float, radius: float, side: float, ready: float = 0.0) -> None:
        self.cell, self.t0, self.t1, self.radius, self.side, self.ready = cell, t0, t1, radius, side, ready
        self.carrier: int | None = None
        self.dropoff: Visit | None = None
        self.pickup: Visit | None = None
        self.visits: list[Visit] = []

    def admits(self, robot: int, t0: float, t1: float) -> bool:
        """Whether a robot may be under the pallet throughout that time."""
        return covered([visit for visit in self.visits if visit.robot == robot], t0, t1)


def stays(plan: Plan) -> list[Stay]:
    """Every stay of a plan, in order of time. A station's new pallet has none: it is there once it is lifted."""
    follower = Follower(plan.problem, {}, {})
    ledger = Ledger(follower)
    ledger.record(follower.follow(enumerate(plan.routes[: len(plan.problem.robots)])))
    return ledger.stays


def covered(visits: Iterable[Visit], t0: float, t1: float) -> bool:
    """Whether a time lies wholly within the straight ways in and out of some visits, given in order."""
    for visit in visits:
        if visit.near - ROUNDING <= t0 <= visit.away + ROUNDING:
            if t1 <= visit.away + ROUNDING:
                return True
            t0 = visit.away
    return False


def widest(problem: Problem) -> tuple[float, float]:
    """The radius and side of a station, and of a pallet that nobody fetches: they hold any pallet of the fleet."""
    sizes = set(_sizes(problem)) or {(0.0, 0.0)}
    square = any(side for _, side in sizes)
    return max(sizes)[0], max(side or radius for radius, side in sizes) if square else 0.0


def _sizes(problem: Problem) -> list[tuple[float, float]]:
    """The radius and side of each robot's standing pallet."""
    models = {id(robot.model): robot.model for robot in problem.robots}
    sizes = {key: (model.standing_radius, model.standing_side) for key, model in models.items()}
    return [sizes[id(robot.model)] for robot in problem.robots]


class _Site:
    """A cell where pallets are handled. `dwell` is None unless it is a station.

    `due` holds the (task, lifts) that are still to come, as listed, and whether each must wait for those before it.
    """

    def __init__(self, dwell: float | None = None, ordered: bool = True) -> None:
        self.dwell, self.ordered = dwell, ordered
        self.due: OrderedDict[tuple[int, bool], bool] = OrderedDict()
        self.stay: Stay | None = None
        self.last: Visit | None = None

    def is_awaited(self) -> bool:
        """Whether the next task here is a pickup."""
        return next(iter(self.due), (0, False))[1]


class Ledger:
    """Turns pickups and drop-offs into `stays`. Those that come out of turn go to the follower's faults."""

    def __init__(self, follower: Follower) -> None:
        problem = follower.problem
        self._follower = follower
        self._sizes = _sizes(problem)
        lifted_from = {task.pickup for task in problem.tasks if task.load == "pallet"}
        self._sites = {each.cell: _Site(each.dwell, each.cell in lifted_from) for each in problem.stations}
        aboard = set(follower.loads.values())
        for index, task in follower.tasks.items():
            self._list(index, task, index in aboard)

        self.stays: list[Stay] = []
        starts: dict[Cell, list[Visit]] = {}
        for visit in follower.starts:
            starts.setdefault(visit.cell, []).append(visit)
        unclaimed, least = widest(problem), min(self._sizes, default=(0.0, 0.0))
        for cell in follower.first_pallets:
            site = self._site(cell)
            size = least if site.is_awaited() else unclaimed  # until its carrier is known
            stay = Stay(cell, 0.0, math.inf, *size, site.dwell or 0.0)
            stay.visits = starts.get(cell, [])
            self._begin(site, stay)

    def add(self, index: int, task: Task, now: float) -> None:
        """List a task after all the others."""
        self._list(index, task, False)
        self._update_ends(task, now)

    def cancel(self, index: int, task: Task, now: float) -> None:
        if task.load == "pallet":
            self._site(task.pickup).due.pop((index, True), None)
            self._site(task.delivery).due.pop((index, False), None)
            self._update_ends(task, now)

    def record(self, handled: Iterable[tuple[Visit, Task]]) -> None:
        """Take pickups and drop-offs, none of which began before those of an earlier call."""
        visits = [visit for visit, task in handled if task.load == "pallet"]
        for visit in sorted(visits, key=lambda visit: (visit.t0, visit.t1, visit.task, not visit.lifts)):
            site = self._site(visit.cell)
            if fault := self._turn_fault(site, visit):
                verb = "lifts" if visit.lifts else "sets down"
                what = f"{verb} the pallet of task {visit.task} at {list(visit.cell)} at {visit.t0} s"
                self._follower.blame(visit.robot, f"{what}, {fault}")
            if visit.lifts:
                self._lift(site, visit)
            else:
                size, ready = self._sizes[visit.robot], visit.t1 + (site.dwell or 0.0)
                stay = Stay(visit.cell, visit.t0, math.inf, *size, ready)
                stay.carrier, stay.dropoff, stay.visits = visit.robot, visit, [visit]
                self._begin(site, stay)
            site.last = visit

    def _site(self, cell: Cell) -> _Site:
        return self._sites.get(cell) or self._sites.setdefault(cell, _Site())

    def _list(self, index: int, task: Task, aboard: bool) -> None:
        if task.load == "pallet":
            for cell, lifts in ((task.pickup, True), (task.delivery, False))[aboard:]:
                site = self._site(cell)
                site.ordered |= lifts
                site.due[index, lifts] = site.ordered

    def _begin(self, site: _Site, stay: Stay) -> None:
        self.stays.append(stay)
        site.stay = stay
        if site.dwell is not None and not site.is_awaited():
            stay.t1 = stay.ready

    def _update_ends(self, task: Task, now: float) -> None:
        """People take a pallet from a station unless the next task there fetches it."""
        for site in filter(None, map(self._sites.get, (task.pickup, task.delivery))):
            if site.dwell is not None and site.stay and site.stay.t1 > now:
                site.stay.t1 = math.inf if site.is_awaited() else max(site.stay.ready, now)

    def _turn_fault(self, site: _Site, visit: Visit) -> str | None:
        assert visit.task is not None
        first, stay, last = next(iter(site.due), None), site.stay, site.last
        if site.due.pop((visit.task, visit.lifts), False) and first and first != (visit.task, visit.lifts):
            return f"before task {first[0]}, which is listed first, has been done there"
        if stay and not visit.lifts and visit.t0 < stay.t1 - ROUNDING:
            return "while another stands there"
        if stay and visit.t0 < stay.ready - ROUNDING:
            return f"but it is not ready until {stay.ready:.3f} s"
        if last and visit.t0 < last.t1 - ROUNDING:
            return f"before task {last.task} is over there"
        if last and last.lifts and visit.lifts and site.dwell is None:
            return "but none stands there"
        return None

    def _lift(self, site: _Site, visit: Visit) -> None:
        stay, site.stay = site.stay, None
        if stay and stay.t1 == math.inf:
            stay.t1, stay.pickup = visit.t1, visit
            stay.visits.append(visit)
            if stay.carrier is None:
                stay.carrier = visit.robot
                stay.radius, stay.side = self._sizes[visit.robot]
            if not visit.straight_in:
                self._follower.blame(
                    visit.robot, f"must drive under the pallet at {list(stay.cell)} along a row or a column"
                )
