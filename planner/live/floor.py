"""The live floor: takes commands and the robots' messages, and says what to send. It has no I/O and no clock."""

import math
from collections.abc import Callable
from typing import Literal

from planner.fleet.live import LiveCoordinator, least_time_margin
from planner.fleet.reception import Address
from planner.live import handling
from planner.live.admission import check_floor, lasting_checker
from planner.live.crew import Crew
from planner.live.dispatch import Dispatcher
from planner.live.ledger import Change, Ledger
from planner.live.outlook import Outlook
from planner.live.store import Store, StoreFailed
from planner.live.values import Conflict, Event, Impossible, Order, Snapshot, Unknown
from planner.problem import Cell, Load, Problem, Task
from planner.records import replace

_LOOK_MS = 200  # how often the robots' states are read
_STORE_RETRY_MS = 1000


class Floor:
    """Call `tick` at least ten times a second, and send what it returns. Use it from one thread.

    A command is stored before it counts or returns; after a StoreFailed it has had no effect. `seed` is a random
    32-bit number, new at each start. `by_hand` hears of each pallet that a person puts down (True) or takes away.
    With `keeps_places` every save holds every robot, so that the stored places are those of one moment.
    """

    def __init__(
        self,
        problem: Problem,
        store: Store,
        seed: int = 1,
        by_hand: Callable[[Cell, bool], None] | None = None,
        keeps_places: bool = False,
    ) -> None:
        check_floor(problem)
        if problem.settings.time_margin is None:
            margin = max(problem.time_margin, least_time_margin(problem))
            problem = replace(problem, settings=replace(problem.settings, time_margin=margin))
        self.problem = problem
        self._store, self._by_hand = store, by_hand or (lambda cell, stands: None)
        self._checker = lasting_checker(problem)
        self._stations = {station.cell: station.dwell for station in problem.stations}
        self._ledger = ledger = Ledger(problem, store)
        self._fleet = LiveCoordinator(problem, seed, ledger.links)
        self._records = self._fleet.records if keeps_places else self._fleet.unsaved
        self._crew = Crew(problem, self._fleet, ledger)
        self.dispatcher = Dispatcher(problem, self._fleet, ledger, self._crew)
        self._outlook = Outlook(problem, self._fleet, ledger, self._crew, self.dispatcher)
        self._now: int | None = None
        self._look_at = self._store_at = -math.inf
        if ledger.is_new:
            self._commit(handling.opening(problem))
        if ledger.tally.mode != "running":
            (self._fleet.pause if ledger.tally.mode == "paused" else self._fleet.stop)()

    def close(self) -> None:
        self.dispatcher.close()

    @property
    def open_orders(self) -> int:
        return len(self._ledger.orders)

    @property
    def placed_orders(self) -> int:
        return self._ledger.tally.placed

    def snapshot(self) -> Snapshot:
        return self._outlook.snapshot()

    def order(self, order_id: str) -> Order:
        """As it is stored."""
        if order := self._store.order(order_id):
            return order
        raise Unknown(f"there is no order {order_id!r}.")

    def put_order(self, order_id: str, pickup: Cell, delivery: Cell, load: Load = "pallet") -> tuple[Order, bool]:
        """The order, and whether it is new."""
        ledger = self._ledger
        if known := self._store.order(order_id):
            if (known.pickup, known.delivery, known.load) != (pickup, delivery, load):
                raise Conflict(
                    f"order {order_id!r} already takes a {known.load} from {list(known.pickup)} to "
                    f"{list(known.delivery)}. Give the new order another id."
                )
            return known, False
        if fault := self._checker.fault(Task(pickup, delivery, load=load), "the order"):
            raise Impossible(fault)
        self._hear()
        order = Order(order_id, pickup, delivery, load, number=ledger.tally.placed, placed_at=ledger.time)
        stock = handling.first_words(self.problem, ledger.stock, order)
        found = len(stock.pallets) > len(ledger.stock.pallets)
        events = (handling.event_at(ledger, "pallet", pickup, "put"),) * found
        self._store_change(Change((order,), stock, replace(ledger.tally, placed=order.number + 1), events))
        self.dispatcher.ordered()
        if found:
            self.dispatcher.changed()
            self._by_hand(pickup, True)
        return order, True

    def cancel(self, order_id: str) -> Order:
        self._hear()
        ledger = self._ledger
        if not (order := ledger.find(order_id)):
            raise Unknown(f"there is no order {order_id!r}.")
        if order.state == "cancelled":
            return order
        if order.state == "delivered" or order.on_board:
            done = "delivered" if order.state == "delivered" else f"picked up by robot {order.robot}"
            raise Conflict(f"order {order_id!r} has been {done}, so it is too late to cancel it.")
        if (robot := self._crew.pickups().get(order_id)) is not None:
            name = self.problem.robots[robot].id
            raise Conflict(f"order {order_id!r} is being picked up by robot {name}, so it is too late to cancel it.")
        order = replace(order, state="cancelled", robot=None, reason=None, finished_at=ledger.time)
        self._commit(Change((order,)))
        if order_id in self._crew.pickups(granted=False):
            self._fleet.hold()
        return order

    def set_service(self, robot_id: str, in_service: bool) -> None:
        """Out of service, a robot delivers its load, parks at its start and takes no more."""
        if all(robot.id != robot_id for robot in self.problem.robots):
            raise Unknown(f"there is no robot {robot_id!r}.")
        self._hear()
        tally = self._ledger.tally
        if in_service:
            tally = replace(tally, off_duty=tally.off_duty - {robot_id}, drained=tally.drained - {robot_id})
        else:
            tally = replace(tally, off_duty=tally.off_duty | {robot_id})
        event = Event(self._ledger.time, "robot", robot_id, "in service" if in_service else "out of service")
        if tally != self._ledger.tally:
            self._commit(Change(tally=tally, events=(event,)))

    def close_cell(self, cell: Cell) -> None:
        self._set_closed(cell, True)

    def open_cell(self, cell: Cell) -> None:
        self._set_closed(cell, False)

    def put_pallet(self, cell: Cell) -> None:
        """A person has put a pallet down."""
        self._check_cell(cell)
        self._hear()
        if cell not in self._ledger.stock.pallets:
            if (robot := self._crew.robot_at(cell)) is not None:
                raise Conflict(f"robot {self.problem.robots[robot].id} is at {list(cell)}, so no pallet can be there.")
            self._move_by_hand(cell, True)

    def take_pallet(self, cell: Cell) -> None:
        """A person has taken a pallet away."""
        self._check_cell(cell)
        self._hear()
        if cell not in self._ledger.stock.pallets:
            raise Unknown(f"no pallet stands at {list(cell)}.")
        for order_id, robot in self._crew.pickups().items():
            if (order := self._ledger.orders[order_id]).pickup == cell and order.load == "pallet":
                name = self.problem.robots[robot].id
                raise Conflict(f"the pallet at {list(cell)} is being lifted by robot {name}, for order {order_id!r}.")
        self._move_by_hand(cell, False)

    def pause(self) -> None:
        """Brake every robot on its path. This and `stop` take effect even if they cannot be stored."""
        self._fleet.pause()
        self._note_mode("stopped" if self._fleet.mode == "stopped" else "paused")

    def stop(self) -> None:
        """Every robot halts at once, and its process ends. Those that are started again after a `resume` rejoin."""
        self._fleet.stop()
        self._note_mode("stopped")

    def resume(self) -> None:
        """End a pause or a stop, and clear the faults of the robots that have stopped."""
        self._hear()
        if self._ledger.tally.mode != "running":
            self._commit(Change(tally=replace(self._ledger.tally, mode="running")))
        self._fleet.resume()

    def receive(self, address: Address, data: bytes, now: int) -> None:
        self._fleet.receive(address, data, now)

    def tick(self, now: int) -> list[tuple[Address, bytes]]:
        """`now` is any monotonic clock in milliseconds."""
        ledger, dispatcher = self._ledger, self.dispatcher
        ledger.time = round(ledger.time + (0 if self._now is None else now - self._now) / 1000, 3)
        self._now = now
        self._hear()
        is_storing = self._outlook.store_failure is None
        if now >= self._look_at:
            self._look_at = now + _LOOK_MS
            self._look(now, is_storing)
        if is_storing:
            dispatcher.step(now)
        if now >= self._store_at:
            self._save()
        return self._fleet.tick(now)

    def _look(self, now: int, is_storing: bool) -> None:
        tally = self._ledger.tally
        if self._crew.look(now, is_storing):
            self._fleet.hold()
        if handling.clear_stations(self._ledger) or self._ledger.tally is not tally:
            self.dispatcher.changed()
        self.dispatcher.call_volunteers(now)
        self._outlook.note_changes()

    def _hear(self) -> None:
        """Note what the robots have picked up and set down."""
        for event in self._fleet.events():
            handling.note(self.problem, self._ledger, event)
            if event.type == "dropoff" and self.dispatcher.plan:
                self.dispatcher.plan.forget(event.order)
            self.dispatcher.changed()

    def _save(self) -> None:
        """Robots are told nothing that is not stored, so while this fails they come to rest."""
        if self._fleet.unsaved() or not self._ledger.is_saved:
            try:
                self._ledger.commit(Change(), self._records())
            except StoreFailed as failure:
                self._outlook.store_failure, self._store_at = str(failure), (self._now or 0) + _STORE_RETRY_MS
                return
            self._fleet.saved()
        self._outlook.store_failure = None

    def _commit(self, change: Change) -> None:
        self._store_change(change)
        self.dispatcher.changed()

    def _store_change(self, change: Change) -> None:
        self._ledger.commit(change, self._records())
        self._fleet.saved()

    def _note_mode(self, mode: Literal["paused", "stopped"]) -> None:
        self._hear()
        self._ledger.note_tally(mode=mode)
        self._save()

    def _check_cell(self, cell: Cell) -> None:
        grid = self.problem.grid
        if not grid.contains(cell):
            raise Impossible(
                f"{list(cell)} is off the map, whose cells run from [0, 0] to [{grid.width - 1}, {grid.height - 1}]."
            )

    def _set_closed(self, cell: Cell, closed: bool) -> None:
        self._check_cell(cell)
        self._hear()
        stock = self._ledger.stock
        if (cell in stock.closed) != closed:
            event = handling.event_at(self._ledger, "cell", cell, "closed" if closed else "open")
            self._commit(Change(stock=replace(stock, closed=stock.closed ^ {cell}), events=(event,)))

    def _move_by_hand(self, cell: Cell, stands: bool) -> None:
        stock = handling.with_pallet(self.problem, self._ledger.stock, cell, stands)
        self._commit(
            Change(stock=stock, events=(handling.event_at(self._ledger, "pallet", cell, "put" if stands else "taken"),))
        )
        if cell not in self._stations:
            self._fleet.hold()
        self._by_hand(cell, stands)
