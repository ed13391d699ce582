"""The live floor with simulated robots, on virtual time."""

import math
import random
from collections.abc import Callable, Sequence
from typing import Any, Literal

from firmware_tools.sim.faults import FORMS, parse_faults
from firmware_tools.sim.outcome import VISION_WORDS
from firmware_tools.sim.robot import Vision
from onboard.core.capability import check_limits
from onboard.core.errors import InputError
from planner.fleet.live_seat import limits_of
from planner.fleet.worlds import make_world
from planner.live.floor import Floor
from planner.live.ledger import Ledger
from planner.live.store import Store
from planner.problem import Cell, Problem
from planner.records import replace

_OPERATOR_MS = 5000  # how often the operator looks for a robot to resume
_CALM = 45.0  # seconds without a change in any order or a move of any robot, after which the run is over
_LOOK_MS = 1000


class Simulation:
    """`floor` is replaced when the fault `coordinator-down` ends. The robots stand where the store last had them.

    `vision` may be "ideal", for robots that track perfectly; "auto" picks that for models that no Kobuki can drive.
    Ask for `keeps_places` if a later simulation is to go on from the store, or its robots may stand too close.
    """

    def __init__(
        self,
        problem: Problem,
        store: Store,
        seed: int = 0,
        faults: Sequence[str] = (),
        vision: Vision | Literal["auto", "ideal"] = "auto",
        keeps_places: bool = False,
    ) -> None:
        self._keeps_places = keeps_places
        self._problem, self._store, self._faults = problem, store, faults
        ledger = Ledger(problem, store)
        self._rng = random.Random(f"{seed} floor {ledger.time}")
        self.floor = self._new_floor()
        standing = replace(problem, tasks=(), pallets=self.floor.snapshot().pallets)
        seeing = ("projected" if _is_drivable(problem) else "ideal") if vision == "auto" else vision
        self.world = make_world(standing, seed, faults, seeing, ledger.links)
        dwelling = (Ledger(problem, store) if ledger.is_new else ledger).stock.dwelling  # the floor has filled it
        for station, end in dwelling.items():
            self.world.take_pallet_after(station, end - ledger.time)
        self._outbox: list[tuple[Any, bytes]] = []
        self.is_down = False

    @property
    def now(self) -> float:
        return self.world.now / 1000

    def step(self) -> None:
        """One period of the robots, their network and the floor."""
        world = self.world
        world.handled.clear()
        arrivals, self._outbox = world.step(self._outbox), []
        if world.coordinator_down:
            self.is_down = True
            return
        if self.is_down:
            self.floor.close()
            self.floor, self.is_down = self._new_floor(), False
        for address, message in arrivals:
            self.floor.receive(address, message, world.now)
        self._outbox = self.floor.tick(world.now)

    def run(self, each_step: Callable[[], None] = lambda: None) -> None:
        """Step until every order is finished, or nothing more happens. An operator resumes stopped robots."""
        faults = parse_faults(self._faults, [robot.id for robot in self._problem.robots], linked=True, live=True)
        times = [time for fault in faults if "AT" in FORMS[fault.kind] for time in fault.span if time < math.inf]
        dwell = max((station.dwell for station in self._problem.stations), default=0.0)
        seen, calm_from = None, max([self.now, *times])
        while self.now < calm_from + _CALM + dwell:
            self.step()
            each_step()
            if self.world.now % _LOOK_MS or self.is_down:
                continue
            view = self.floor.snapshot()
            if self.world.now % _OPERATOR_MS == 0 and any(robot.state == "stopped" for robot in view.robots):
                self.floor.resume()
            if not view.orders and view.mode == "running" and not any(robot.route for robot in view.robots):
                return
            state = view.delivered, [(round(robot.x), round(robot.y), robot.laden) for robot in view.robots]
            if state != seen or any(order.placed_at > view.time for order in view.orders):
                seen, calm_from = state, max(calm_from, self.now)

    def report(self) -> dict[str, Any]:
        """What `mapd simulate --live --json` prints."""
        view = self.floor.snapshot()
        return self.world.outcome().as_json() | {
            "orders": self.floor.placed_orders,
            "delivered": view.delivered,
            "mean_service": None if view.mean_service is None else round(view.mean_service, 3),
            "blocked": [{"id": order.id, "reason": order.reason} for order in view.orders if order.state == "blocked"],
        }

    def report_text(self) -> str:
        outcome, view = self.world.outcome(), self.floor.snapshot()
        gap = "" if outcome.min_gap is None else f"; least gap between bodies {outcome.min_gap:.3f} m"
        service = (
            "" if view.mean_service is None else f", in a mean of {view.mean_service:.1f} s from order to delivery"
        )
        lines = [
            f"Simulated live for {self.now:.1f} s with {VISION_WORDS[outcome.vision]}, seed {outcome.seed}.",
            f"delivered       {view.delivered} of {self.floor.placed_orders}{service}",
            f"contacts        {len(outcome.contacts)}{gap}",
            f"position error  at most {100 * outcome.max_position_error:.1f} cm",
            *map(str, outcome.contacts),
            *(f"Robot {alert.robot}: {alert.message}" if alert.robot else alert.message for alert in view.alerts),
        ]
        lines += (
            f"Order {each.id} is {each.state}{f': {each.reason}' if each.reason else ''}." for each in view.orders
        )
        return "\n".join(lines)

    def _new_floor(self) -> Floor:
        return Floor(self._problem, self._store, self._rng.randrange(1, 1 << 32), self._by_hand, self._keeps_places)

    def _by_hand(self, cell: Cell, stands: bool) -> None:
        (self.world.put_pallet if stands else self.world.take_pallet)(cell)


def _is_drivable(problem: Problem) -> bool:
    try:
        for robot in problem.robots:
            check_limits(limits_of(robot))
    except InputError:
        return False
    return True
