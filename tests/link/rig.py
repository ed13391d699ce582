"""Both ends of the link without sockets or physics: robots that follow their executor's reference perfectly."""

from types import SimpleNamespace

from onboard.core import ticks
from onboard.core.executor import Executor
from onboard.core.faults import Fault
from onboard.core.link_join import Joiner
from onboard.core.link_member import Member
from onboard.core.pilot import DONE, READY, RUNNING, STOPPED, Orders
from planner.fleet import journal
from planner.fleet.coordinator import Coordinator


class Follower:
    """Stands in for a Pilot. While `stalled` its plan time stands still."""

    error, battery = 0.004, 15.9
    feedback = SimpleNamespace(left=1, right=2, heading=-3)

    def __init__(self, route, restart):
        self.orders, self.state, self.fault, self.stalled = Orders(), READY, None, False
        self._executor = Executor(route, restart[0] if restart else 0)
        self._resumes = 0

    plan_ms = property(lambda self: self._executor.plan_ms)
    ordinal = property(lambda self: self._executor.ordinal)
    pose = property(lambda self: self._executor.segment.pose(self._executor.progress))

    def trip(self, cause, message=""):
        self.state, self.fault = STOPPED, Fault(cause, message)

    def step(self, now, elapsed):
        orders, executor = self.orders, self._executor
        if orders.resumes != self._resumes:
            self._resumes, self.state, self.fault = orders.resumes, READY, None
        if orders.halt:
            self.trip("halted", orders.halt)
        if self.state == READY and orders.start_at is not None and ticks.diff(now, orders.start_at) >= 0:
            self.state = RUNNING
        elif self.state == RUNNING and not (orders.paused or self.stalled):
            executor.advance(elapsed, orders.horizon, orders.due)
            self.state = DONE if executor.finished else RUNNING
        else:
            executor.slow_to(0.0)


class Client:
    """One robot's process. Its clock starts at `epoch`, just before the ticks wrap."""

    def __init__(self, robot_id, session, schedule):
        self.joiner = Joiner(robot_id, session, schedule)
        self.member = self.pilot = None
        self.epoch = (1 << 30) - 7 * (session % 1000)

    @property
    def exited(self):
        return self.member is not None and self.member.finished()

    def receive(self, message):
        (self.member or self.joiner).receive(message)
        if self.member is None and self.joiner.admitted:
            self.member = Member(self.joiner)
            self.pilot = Follower(self.joiner.schedule.find(self.joiner.robot_id), self.joiner.restart)

    def step(self, now, elapsed):
        """The message that it sends, if any."""
        now = ticks.add(self.epoch, now)
        if self.member is None:
            return self.joiner.poll(now)
        report = self.member.poll(self.pilot, now)
        self.pilot.step(now, elapsed)
        return report


class Rig:
    """`passes(client, message)` decides whether a message to or from a client gets through. `sent` keeps them all."""

    def __init__(self, schedule, absent=(), copy=True, period=50):
        self.schedule, self.period, self.now = schedule, period, 0
        self.coordinator = Coordinator(schedule, 1000)
        self.passes = lambda client, message: True
        self.sent, self.clients, self._sessions = [], {}, 0
        for seat in self.coordinator.seats:
            if seat.route.id not in absent:
                self.start(seat.route.id, copy)

    def start(self, robot_id, copy=True, name=None):
        """Start a process, in place of any of the same name."""
        self._sessions += 1
        self.clients[name or robot_id] = client = Client(robot_id, self._sessions, self.schedule if copy else None)
        return client

    def restart_coordinator(self, record):
        self.coordinator = Coordinator(self.schedule, 2000)
        self.coordinator.restore(journal.decode(journal.encode(record), "record"))

    def progress(self):
        return {name: client.pilot.plan_ms for name, client in self.clients.items() if client.pilot}

    def step(self):
        self.now += self.period
        for client in self.clients.values():
            if not client.exited and (message := client.step(self.now, self.period)) and self._carry(client, message):
                self.coordinator.receive(client, message, self.now)
        for client, message in self.coordinator.tick(self.now):
            if client in self.clients.values() and self._carry(client, message):
                client.receive(message)

    def run(self, seconds):
        for _ in range(round(1000 * seconds / self.period)):
            self.step()
        return self

    def finish(self, seconds=120):
        """Run until every process has exited, and say whether all the robots arrived."""
        deadline = self.now + 1000 * seconds
        while self.now < deadline and not all(client.exited for client in self.clients.values()):
            self.step()
        return self.coordinator.arrived == len(self.coordinator.seats)

    def _carry(self, client, message):
        self.sent.append((client, message))
        return self.passes(client, message)
