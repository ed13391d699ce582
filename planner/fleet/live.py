"""The coordinator of a live floor, on version 2 of the link. It has no I/O and no clock: both are handed in.

Within an epoch, routes only grow. To change them, `hold` the fleet until it is `held`, and `begin` another from the
places where the robots stand. Plan times are seconds here, places are cells, and `now` is in milliseconds.
"""

import binascii
import io
import itertools
import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from onboard.core import link_format as wire
from onboard.core import schedule_format as fmt
from onboard.core.errors import InputError
from onboard.core.faults import UNPLACED
from onboard.core.guard import LOW_BATTERY
from onboard.core.schedule import Schedule
from planner.fleet.course import Course, Handled, Load, Place, Point, Step, stored
from planner.fleet.delivery import Delivery
from planner.fleet.epoch import Epoch, Tasks
from planner.fleet.horizons import Horizon
from planner.fleet.live_seat import LiveSeat, make_seat
from planner.fleet.placing import find
from planner.fleet.reception import Address, Reception
from planner.plans import Action, Plan
from planner.problem import Problem
from planner.records import replace
from planner.schedule.encode import encode

_AHEAD_MS = 2500  # how far routes should be known beyond the clock, so that nobody has to brake for their end
_GATHERING_MS = 5000  # that a new coordinator waits for robots to call, and to find their places
_HOLD_MS = 10_000  # a robot that has not come to rest by then is planned around
_LEASES_MS = 1000  # between renewals, so that they share a write
_LONGEST_EPOCH_MS = 7 * 86_400_000  # plan times then still fit MicroPython's small integers
_STEPS_PER_GRANT = 8
_SPACING = 0.05  # metres between the points of a reach
_RECOVERED = 0.5  # volts above the low mark
_MODES = {wire.RUNNING: "running", wire.PAUSED: "paused", wire.STOPPED: "stopped"}


def least_time_margin(problem: Problem) -> float:
    """The `time_margin` that rules out deadlock. Ramps may shift each of two robots in time."""
    return round(2 * max((robot.model.ramp_time for robot in problem.robots), default=0.0) + 0.05, 3)


def floor_schedule(problem: Problem, robots: Iterable[int]) -> Schedule:
    """A schedule without actions: the floor, its tags, and these robots' limits and starts."""
    chosen = tuple(replace(problem.robots[robot], goals=(), goal_heading=None) for robot in robots)
    bare = Problem(problem.grid, chosen, cell_size=problem.cell_size, tags=problem.tags, origin=problem.origin)
    return Schedule(io.BytesIO(encode(Plan(bare, ((),) * len(chosen)))), "the floor")


class LiveCoordinator(Reception[LiveSeat]):
    """Hand in each message, call `tick` at least ten times a second, and send what it returns. It starts out holding.

    `seed` is a random 32-bit number, new at each start. `records` are what `unsaved` gave an earlier coordinator, or
    {}. A robot is then told nothing that is not `saved`. With None, nothing is stored.
    """

    def __init__(self, problem: Problem, seed: int, records: Mapping[str, str] | None = None) -> None:
        if problem.time_margin < (least := least_time_margin(problem)):
            raise InputError(
                f"the time_margin is {problem.time_margin:g} s. A live floor with these robots needs at least "
                f"{least:g} s to rule out deadlock."
            )
        seats = [make_seat(problem, i, (records or {}).get(robot.id)) for i, robot in enumerate(problem.robots)]
        super().__init__(seats, _fingerprint(problem), wire.LIVE)
        self.holding = True
        self._problem = problem
        self._mode = wire.RUNNING
        self._numbers = (number % 0xFFFFFFFF + 1 for number in itertools.count(seed))
        self._dwells = {station.cell: 1000 * station.dwell for station in problem.stations}
        self._dwelling: dict[tuple[int, int], float] = {}
        self._epoch = Epoch(problem, [], self._dwelling)
        self._stores = records is not None
        self._changed: set[int] = set()
        self._events: list[Handled] = []
        self._floors: dict[int, Schedule] = {}
        self._now = self._first_tick = self._held_since = math.inf
        self._leases_at = -math.inf

    @property
    def mode(self) -> str:
        """The operator's last order: "running", "paused" or "stopped"."""
        return _MODES[self._mode]

    @property
    def in_doubt(self) -> bool:
        """Whether the whole fleet waits, because a robot may be anywhere."""
        return any(seat.unplaced for seat in self.seats)

    @property
    def clock(self) -> float:
        """The plan time of a robot that is not late."""
        return self._epoch.clock / 1000

    @property
    def frontier(self) -> float:
        """Horizons may have been granted up to here, so no new move may start earlier."""
        return self._epoch.frontier / 1000

    @property
    def wanted(self) -> float:
        """Where the frontier should be."""
        return (self._epoch.clock + _AHEAD_MS) / 1000

    def pause(self) -> None:
        """Brake every robot on its path."""
        self._mode = max(self._mode, wire.PAUSED)

    def resume(self) -> None:
        """End a pause or a stop, and clear the faults that have been reported so far.

        An unplaced robot finds its place before the rest go on. For one that cannot, the operator's word counts.
        """
        self._mode = wire.RUNNING
        for seat in self.seats:
            seat.cleared = seat.trips
            gone = self._now - max(seat.heard_at, self._first_tick) > wire.SILENCE_MS
            if seat.unplaced and (seat.state == wire.FAILED or gone):
                seat.unplaced = False
                self._changed.add(seat.index)

    def stop(self) -> None:
        """Every robot halts at once, and its process ends."""
        self._mode = wire.STOPPED
        self.hold()

    def hold(self) -> None:
        """End the epoch: every robot brakes on its path, and gives up the rest."""
        if not self.holding:
            self.holding, self._held_since = True, self._now
            for seat in self._epoch.seats.values():  # nothing more is granted, so the lease can end where the grants do
                seat.course.limit = seat.granted
                self._changed.add(seat.index)

    def is_gathering(self, now: int) -> bool:
        """Whether this coordinator is so new that healthy robots may not have called yet."""
        return now < self._first_tick + _GATHERING_MS

    def held(self, now: int) -> bool:
        """Whether every robot that is worth waiting for has acknowledged that it stands."""
        if not self.holding:
            return False
        moving = [seat for seat in self.seats if not seat.standing]
        if self.is_gathering(now):
            if any(seat.robot.in_service and not seat.epoch for seat in moving):
                return False
            if any(seat.restored and not seat.course.settled for seat in moving):
                return False
        return now - self._held_since > _HOLD_MS or not any(seat.in_epoch and seat.is_live(now) for seat in moving)

    def place(self, robot: int, now: int) -> Place | None:
        """Where a robot's next route can begin; None unless it stands, and is fit to drive."""
        seat = self.seats[robot]
        fit = seat.is_fit and seat.is_live(now) and not seat.astray
        return seat.course.origin if fit and seat.standing and seat.course.settled else None

    def reach(self, robot: int) -> tuple[Point, ...]:
        """Points, 5 cm apart, along wherever a robot may be or may yet drive on what it was granted."""
        seat, size = self.seats[robot], self._problem.cell_size
        taken = []
        if seat.restored and not seat.course.settled:  # its record reaches further than any grant that others allowed
            others = (other for other in self.seats if other.course.settled and other.adopted and not other.astray)
            taken = [
                (each.course.origin[:2], (_radius(each) + seat.robot.model.empty_radius) / size) for each in others
            ]
        return seat.course.reach(_SPACING / size, taken)

    def load(self, robot: int) -> Load | None:
        return self.seats[robot].course.load

    def unload(self, robot: int) -> None:
        """A person has taken the load off a robot that is not part of the epoch."""
        self.seats[robot].course.load = None
        self._changed.add(robot)

    def begin(self, robots: Iterable[int], now: int) -> None:
        """Begin an epoch at plan time 0 with these robots, each at its `place`. The rest stay within their `reach`."""
        seats = [self.seats[robot] for robot in robots]
        if not self.holding or any(self.place(seat.index, now) is None for seat in seats):
            raise ValueError("an epoch begins from a hold, with robots that have a place")
        for seat in self.seats:
            seat.in_epoch = False
        number = next(self._numbers)
        for seat in seats:
            self._give_course(seat, seat.course.origin, number)
            seat.in_epoch = True
        self._epoch, self.holding = Epoch(self._problem, seats, self._dwelling), False

    def extend(self, actions: Mapping[int, Sequence[Action]], until: float, tasks: Tasks) -> None:
        """Append to the routes all that starts before `until`. In a hold this does nothing."""
        if not self.holding:
            self._epoch.extend(actions, round(1000 * until), tasks)
            self._changed.update(self._epoch.renew_leases(actions))

    def events(self) -> list[Handled]:
        """The pickups and drop-offs that have ended since the last call."""
        events, self._events = self._events, []
        return events

    def unsaved(self) -> dict[str, str]:
        """The records that have changed, by robot id. Store them together with the effects of `events`."""
        return {self.seats[robot].id: self.seats[robot].record() for robot in sorted(self._changed)}

    def records(self) -> dict[str, str]:
        """What `unsaved` gives, and also the record of each robot that has come, with its latest progress."""
        return {seat.id: seat.record() for seat in self.seats if seat.ticket or seat.index in self._changed}

    def saved(self) -> None:
        """What `unsaved` has just given is stored."""
        for robot in self._changed:
            self.seats[robot].saved = self.seats[robot].to_save
        self._changed.clear()

    def tick(self, now: int) -> list[tuple[Address, bytes]]:
        """Run the clock, and answer the reports."""
        if self._first_tick == math.inf:
            self._first_tick = self._now = now
            if any(seat.restored for seat in self.seats):  # a pallet may have been set down just before
                self._dwelling |= {cell: now + dwell for cell, dwell in self._dwells.items()}
        mode = wire.PAUSED if self._mode == wire.RUNNING and self.in_doubt else self._mode
        if self._epoch.clock > _LONGEST_EPOCH_MS:
            self.hold()
        if not self.holding:
            self._epoch.run_clock(int(now - self._now) if mode == wire.RUNNING else 0)
            if now >= self._leases_at:
                self._leases_at = now + _LEASES_MS
                self._changed.update(self._epoch.renew_leases({}))
        self._now = now
        if not self._stores:
            self.saved()
        outbox = self._errands(now)
        outbox += [(address, self._grant(self.seats[robot], mode, now)) for robot, address in self._unanswered.items()]
        self._unanswered.clear()
        return outbox

    def _grant(self, seat: LiveSeat, mode: int, now: int) -> bytes:
        course, saved = seat.course, seat.saved
        epoch = seat.epoch if saved.epoch == seat.epoch else 0
        repeating = seat.repeating and bool(seat.epoch and course.steps)
        going = repeating or (seat.in_epoch and not self.holding)
        steps = b""
        if going and epoch and seat.adopted:
            last = min(saved.actions, course.completed + wire.WINDOW, seat.received + _STEPS_PER_GRANT)
            steps = b"".join(_packed(course.steps[at - course.completed]) for at in range(seat.received, last))
            if mode == wire.RUNNING:
                seat.horizon = Horizon(saved.limit, None) if repeating else self._epoch.horizon(seat, now)
                seat.granted = max(seat.granted, seat.horizon.plan_ms)
        if seat.unplaced and self._mode == wire.RUNNING:
            mode = wire.GATHERING  # it may turn to find its place
        flags = wire.LADEN * seat.laden | wire.HOLD * (not going)
        route = (epoch, *stored(course.origin), flags, seat.received)
        fields = (self.run, seat.stamp, seat.horizon.plan_ms, self._epoch.clock, mode, seat.cleared, *route)
        return wire.pack(wire.GRANT, seat.session, fields, steps, wire.LIVE)

    def _floor(self, seat: LiveSeat) -> Schedule:
        if seat.index not in self._floors:
            self._floors[seat.index] = floor_schedule(self._problem, [seat.index])
        return self._floors[seat.index]

    def _welcome(self, seat: LiveSeat, session: int) -> tuple[Any, ...]:
        floor, course = self._floor(seat), seat.course
        load = course.steps[0].load if course.handling and course.steps[0].kind == fmt.PICKUP else None
        load = load if course.handling else course.load
        pieces = self._delivery(seat, session).pieces
        return floor.size, floor.checksum, pieces, 0, bool(load and load.pallet), *seat.place

    def _delivery(self, seat: LiveSeat, session: int) -> Delivery:
        floor = self._floor(seat)
        return Delivery(floor.to_bytes(), 1, floor.route(0), session, wire.LIVE)

    def _hear(self, address: Address, session: int, fields: tuple[Any, ...], cause: bytes, now: int) -> None:
        _, robot, ticket, stamp, epoch, plan_ms, completed, received, state, flags, trips, error, battery = fields[:13]
        seat, place = self.seats[robot], fields[13:]
        course, known = seat.course, (session, ticket) == (seat.session, seat.ticket)
        adopted = known and epoch == seat.epoch != 0
        on_course = adopted and not course.settled
        possible = state <= wire.FAILED and state != wire.ARRIVED and ticket < 0xFFFFFFFF and abs(sum(place)) < 1e9
        if not possible or (on_course and not (completed <= received <= course.count and plan_ms <= course.end_ms)):
            self.ignored += 1
            return
        if not self._admits(address, seat, (session, ticket, stamp), now, on_course and plan_ms < course.progress):
            return
        if not known:
            seat.epoch = 0
            self._changed.add(robot)
        seat.state, seat.cause, seat.trips, seat.error_mm, seat.battery_dv = state, cause, trips, error, battery
        seat.adopted, seat.place = adopted, place if place[0] else seat.place
        self._watch(seat, now)
        if on_course:
            seat.received = max(received, course.completed)
            self._advance(seat, plan_ms, completed, now)
        seat.standing = bool(flags & wire.STANDING) and (adopted or not seat.epoch or state == wire.FAILED)
        if seat.in_epoch and (seat.standing or seat.unplaced or state == wire.FAILED or not known):
            self.hold()
        if seat.standing and not seat.unplaced:
            self._settle(seat, adopted and not flags & wire.LOOSE)

    def _watch(self, seat: LiveSeat, now: int) -> None:
        """Follow a robot's battery, and whether its place is in doubt."""
        if 0 < seat.battery_dv <= 10 * LOW_BATTERY:
            seat.low_since = min(seat.low_since, now)
        elif seat.battery_dv > 10 * (LOW_BATTERY + _RECOVERED) or not seat.is_low(now):
            seat.low_since = math.inf
        unplaced = not seat.is_fit and (
            seat.unplaced or (seat.state == wire.TRIPPED and seat.cause.decode(errors="replace") in UNPLACED)
        )
        if unplaced != seat.unplaced:
            seat.unplaced = unplaced
            self._changed.add(seat.index)

    def _advance(self, seat: LiveSeat, plan_ms: int, completed: int, now: int) -> None:
        course = seat.course
        handling = course.handling
        handled = course.advance(plan_ms, completed)
        if seat.in_epoch:
            self._epoch.horizons.advance(seat.index, plan_ms)
        if course.handling and course.steps[0].kind == fmt.DROPOFF:
            self._set_down(course.steps[0].end.ahead, now + course.steps[0].t1 - plan_ms)
        if handled or course.handling != handling:
            self._note(seat, handled, now)

    def _note(self, seat: LiveSeat, handled: list[Handled], now: float) -> None:
        self._events += handled
        self._changed.add(seat.index)
        for event in handled:
            if event.type == "dropoff":
                self._set_down(event.cell, now)

    def _set_down(self, cell: tuple[int, int], time: float) -> None:
        if self._dwells.get(cell):
            self._dwelling[cell] = time + self._dwells[cell]

    def _settle(self, seat: LiveSeat, on_route: bool) -> None:
        course = seat.course
        if (found := find(seat, self._problem.grid, on_route)) is None:
            return
        if found.moved:
            self.hold()  # the epoch was planned without it here
        if not seat.epoch and (step := course.doubtful_parcel(found.place)):
            # Its last process may have handled this unheard. Doing it again is harmless, and settles the doubt.
            self._give_course(seat, found.place, next(self._numbers))
            seat.course.add(Step(step.kind, 0, step.t1 - step.t0, found.place, found.place, step.load))
            seat.course.limit, seat.repeating = seat.course.end_ms, True
            return
        if not course.settled or found.place[:2] != course.origin[:2] or found.astray != seat.astray:
            self._note(seat, course.finish_handling(), self._now)
        seat.astray = found.astray
        course.settle(found.place)

    def _give_course(self, seat: LiveSeat, origin: Place, epoch: int) -> None:
        old = seat.course
        seat.course = Course(seat.index, old.floor, old.limits, origin, old.load)
        seat.epoch, seat.laden = epoch, bool(old.load and old.load.pallet)
        seat.adopted = seat.standing = seat.restored = seat.repeating = False
        seat.received, seat.granted, seat.horizon = 0, 0, Horizon(0, None)
        self._changed.add(seat.index)


def _fingerprint(problem: Problem) -> int:
    """A number for all that a robot's process keeps for life. One that has another belongs to another floor."""
    robots = [(robot.id, robot.model) for robot in problem.robots]
    facts = (robots, problem.grid.width, problem.grid.height, problem.cell_size, problem.tags)
    return binascii.crc32(repr(facts).encode()) or 1


def _radius(seat: LiveSeat) -> float:
    load, model = seat.course.load, seat.robot.model
    return model.planning_radius if load and load.pallet else model.empty_radius


def _packed(step: Step) -> bytes:
    kind = step.kind + (fmt.PARCEL if step.load and not step.load.pallet else 0)
    return struct.pack(wire.STEP, step.t1, *step.end.ahead, stored(step.end)[2], kind)
