"""What becomes of orders and pallets when robots and people move them."""

from typing import Literal

from onboard.core.errors import InputError
from planner.fleet.course import Handled
from planner.live.ledger import Change, Ledger, Stock, Tally
from planner.live.values import Event, Order
from planner.problem import Cell, Problem
from planner.records import replace


def opening(problem: Problem) -> Change:
    """A new floor's pallets, closed cells and first orders. A task without an id is named by its place in the list."""
    orders: dict[str, Order] = {}
    for number, task in enumerate(problem.tasks):
        name = f"task-{number}" if task.id is None else task.id
        if name in orders:
            raise InputError(f"tasks {orders[name].number} and {number} would both be order {name!r}. Rename one.")
        orders[name] = Order(name, task.pickup, task.delivery, task.load, number=number, placed_at=task.release)
    pallets = frozenset(problem.first_pallets)
    dwelling = {station.cell: station.dwell for station in problem.stations if station.cell in pallets}
    off_duty = frozenset(robot.id for robot in problem.robots if not robot.in_service)
    emptied = frozenset(task.delivery for task in problem.tasks if not problem.grid.is_free(task.delivery)) - pallets
    stock = Stock(frozenset(problem.closed), pallets, emptied, dwelling)
    return Change(tuple(orders.values()), stock, Tally(off_duty=off_duty, placed=len(orders)))


def event_at(ledger: Ledger, kind: Literal["cell", "pallet"], cell: Cell, state: str) -> Event:
    return Event(ledger.time, kind, f"{cell[0]},{cell[1]}", state)


def with_pallet(problem: Problem, stock: Stock, cell: Cell, stands: bool) -> Stock:
    """The stock once a pallet has come to a cell, or has left it."""
    dwelling = {station: end for station, end in stock.dwelling.items() if station != cell}
    if stands:
        return Stock(stock.closed, stock.pallets | {cell}, stock.emptied - {cell}, dwelling)
    emptied = stock.emptied if problem.grid.is_free(cell) else stock.emptied | {cell}
    return Stock(stock.closed, stock.pallets - {cell}, emptied, dwelling)


def first_words(problem: Problem, stock: Stock, order: Order) -> Stock:
    """The stock if an order is believed about racks of which nothing is known, as a problem file's first task is.

    A problem that lists pallets in racks is taken to list them all.
    """
    grid = problem.grid
    if order.load != "pallet" or not all(map(grid.is_free, problem.pallets)):
        return stock
    known = stock.pallets | stock.emptied
    for cell, stands in ((order.delivery, False), (order.pickup, True)):
        if not (grid.is_free(cell) or cell in known or any(each.cell == cell for each in problem.stations)):
            stock = with_pallet(problem, stock, cell, stands)
    return stock


def note(problem: Problem, ledger: Ledger, handled: Handled) -> None:
    """A robot has finished a pickup or a drop-off."""
    order, tally, name = ledger.orders[handled.order], ledger.tally, problem.robots[handled.robot].id
    lifts, cell = handled.type == "pickup", handled.cell
    order = replace(order, robot=name, reason=None, on_board=lifts)
    if lifts:
        order = replace(order, state="carrying", picked_at=ledger.time)
    else:
        order = replace(order, state="delivered", finished_at=ledger.time)
        tally = replace(tally, delivered=tally.delivered + 1, service=tally.service + ledger.time - order.placed_at)
    if order.load == "parcel":
        ledger.note(Change((order,), tally=tally))
        return
    stock = with_pallet(problem, ledger.stock, cell, not lifts)
    for station in problem.stations:
        if station.cell == cell and not lifts:
            stock = replace(stock, dwelling={**stock.dwelling, cell: ledger.time + station.dwell})
    ledger.note(Change((order,), stock, tally, (event_at(ledger, "pallet", cell, "taken" if lifts else "put"),)))


def clear_stations(ledger: Ledger) -> bool:
    """People take away the pallets that they are done with, unless the next order there fetches one. True if any."""
    done = [cell for cell, end in ledger.stock.dwelling.items() if end <= ledger.time and not _is_awaited(ledger, cell)]
    if done:
        dwelling = {cell: end for cell, end in ledger.stock.dwelling.items() if cell not in done}
        stock = replace(ledger.stock, pallets=ledger.stock.pallets.difference(done), dwelling=dwelling)
        ledger.note(Change(stock=stock, events=tuple(event_at(ledger, "pallet", cell, "taken") for cell in done)))
    return bool(done)


def _is_awaited(ledger: Ledger, station: Cell) -> bool:
    for order in ledger.orders.values():
        if order.load == "pallet":
            if order.pickup == station and not order.on_board:
                return True
            if order.delivery == station and order.state != "blocked":
                return False
    return False
