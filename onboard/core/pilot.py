"""The robot as one step function: the time, the base's bytes and the camera's sightings in; bytes for the base out."""

import math

from onboard.core import imports_done, ticks
from onboard.core.capability import check_limits
from onboard.core.controller import Controller
from onboard.core.executor import Executor
from onboard.core.faults import UNPLACED
from onboard.core.geometry import compose, distance, relative, wrap
from onboard.core.guard import LATE_LOOP_MS, Guard
from onboard.core.kalman import WHEEL_SCALE
from onboard.core.kobuki import GREEN, MOST_DELAY_MS, OFF, ORANGE, Feedback
from onboard.core.lineup import Lineup
from onboard.core.localiser import Localiser
from onboard.core.odometry import rolled
from onboard.core.panel import Panel
from onboard.core.preview import Preview
from onboard.core.response import STEP_MS, Response
from onboard.core.schedule_format import MOVE
from onboard.core.segment import stored_pose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from onboard.core.faults import Fault
    from onboard.core.geometry import Pose
    from onboard.core.schedule import Route
    from onboard.core.sighting import Fix, Image
    from onboard.core.tags import TagMap

    # Plan ms and pose; and the left, right and heading counters of the frame that goes with them, if known.
    Restart = tuple[int, Pose, tuple[int, int, int] | None]

LOCATING, READY, RUNNING, DONE, STOPPED = range(5)
STATE_NAMES = ("locating", "ready", "running", "done", "stopped")

_LEDS = ((ORANGE, OFF), (GREEN, GREEN), (GREEN, OFF), (GREEN, GREEN), (OFF, OFF))
_LAST_SETTLING_MS = 300
_STILL = (0.0, 0.0)
_NEVER = 1 << 29
_PROMPT_STEPS = 3  # a base that answers as soon as this needs no command before the start


class Orders:
    """What the world outside asks of a pilot. Assign these between steps."""

    def __init__(self) -> None:
        self.start_at: "int | None" = None  # the ticks of plan time 0
        self.horizon: "int | None" = None  # plan ms by which to be at rest; never lower it below Pilot.rest_ms
        self.due: "int | None" = None  # plan ms of the fleet; a robot behind that cuts its waits short
        self.paused = False  # brake on the path, and then turn no wheel
        self.resumes = 0  # add one to go on after a resumable fault
        self.halt: "str | None" = None  # a reason to stop at once and for good
        self.camera_failure: "str | None" = None  # why no more images will come


class Pilot:
    """Drives one route. Without `tags` it takes the start pose as true and drives on odometry alone.

    `lift` is the mask of digital outputs that are high from a pickup to its drop-off. A `linked` pilot need not keep
    to the clock: it starts when told, and its plan time waits for a robot that lags. `restart` is where an
    earlier pilot left off. `delay` is the base's dead time in seconds, if it has been measured.
    """

    def __init__(
        self,
        route: "Route",
        tags: "TagMap | None",
        *,
        lift: int = 0,
        linked: bool = False,
        restart: "Restart | None" = None,
        delay: "float | None" = None,
    ) -> None:
        imports_done()
        check_limits(route.limits)
        self.orders = Orders()
        self.state = LOCATING
        self.held = False  # plan time stands still, for a horizon or a pause
        self.battery = 0.0  # volts
        self.pose = self.reference = restart[1] if restart else stored_pose(route.start, route.floor)
        self.error = 0.0  # metres from pose to reference
        self.localiser = Localiser(tags, self.pose)
        self.controller = Controller()
        self._route, self._lift, self._on_clock = route, lift, not (linked or restart)
        self._executor = Executor(route, restart[0] if restart else 0)
        if restart and route.count and restart[0] >= route.action(route.count - 1).t1:
            self._executor.advance(0, None, None)
            self.state = DONE
        self._preview = Preview(self._executor)
        if delay is None:
            # A base that proves quicker than the guess is soon held back. But the first command then comes before the
            # start, and on the clock a robot that has no place to check is expected to keep still until then.
            delay = 0.0 if tags is None and self._on_clock else MOST_DELAY_MS / 1000
        self.response = Response(delay)
        self._motion = _STILL
        self._guard = Guard()
        self._panel = Panel()
        self._lineup: "Lineup | None" = None
        self._lineup_class = Lineup
        blind = tags is None or (self._executor.carrying and route.limits.pallet_radius > route.limits.radius)
        self._counters = restart[2] if restart and blind else None
        self._started, self._restarted = False, restart is not None
        self._pause_ms: "int | None" = None
        self._resumes = self._settling_ms = self._spare_ms = 0
        self._rested_ms = _LAST_SETTLING_MS

    @property
    def fault(self) -> "Fault | None":
        """Why the robot is STOPPED."""
        return self._guard.fault

    @property
    def plan_ms(self) -> int:
        """How far the robot is through its schedule."""
        return int(self._preview.present.plan_ms)

    @property
    def rest_ms(self) -> int:
        """The plan time at which it would come to rest if it braked now."""
        return self._executor.rest_ms

    @property
    def ordinal(self) -> int:
        """The number of finished actions."""
        return int(self._preview.present.ordinal)

    @property
    def sigma(self) -> float:
        """The standard deviation of the position in metres, along its worst axis."""
        return self.localiser.estimator.kalman.sigma

    @property
    def fixes(self) -> "list[Fix]":
        """The sightings that were judged in the last step."""
        return self.localiser.fixes

    @property
    def feedback(self) -> "Feedback | None":
        """The newest frame from the base."""
        return self.localiser.odometry.frame

    def step(self, now: int, data: bytes, images: "Sequence[Image]" = ()) -> bytes:
        """Call this every 20 ms with all that has come from the base and the camera, and send the base the result."""
        if self.orders.resumes != self._resumes:
            self._resume()
        guard, localiser = self._guard, self.localiser
        elapsed = guard.watch_loop(now, self._on_clock and self.state == RUNNING) if self.state != DONE else 0
        localiser.update(now, data, images)
        self.pose = localiser.pose
        steps = self._count_steps(elapsed)
        self.response.follow(steps, *self._motion, self.controller.turning)
        motion = _STILL
        if self.orders.halt is not None and self.state != DONE:
            guard.halt(self.orders.halt)
        if self.state != DONE:
            self._watch()
            if guard.fault is None:
                motion = self._drive(now, elapsed, steps)
        if localiser.frames:
            self.battery = localiser.frames[-1].battery / 10
        wheel_size = 1 + localiser.estimator.kalman.state[WHEEL_SCALE]
        command = guard.command(motion[0] / wheel_size, motion[1])
        if guard.fault is not None:
            self.state, self.held, motion = STOPPED, False, _STILL
            self._executor.go_back(self._preview.present, 0.0)
        self._motion = motion
        lift = self._lift if self._preview.present.carrying else 0
        return command + self._panel.show(elapsed, lift, _LEDS[self.state], guard.fault)

    def _count_steps(self, elapsed: int) -> int:
        """The whole steps in this time. One that is a little early or late still counts as one."""
        spare = self._spare_ms + elapsed
        steps = 1 if abs(spare - STEP_MS) < 15 else (spare + STEP_MS // 2) // STEP_MS
        self._spare_ms = spare - steps * STEP_MS
        return steps

    def _watch(self) -> None:
        guard, localiser, orders = self._guard, self.localiser, self.orders
        guard.watch_base(localiser.frames, localiser.odometry.left_speed, localiser.odometry.right_speed)
        if orders.camera_failure is not None:
            guard.trip("camera_dead", "the camera is dead: " + orders.camera_failure)
        if localiser.tags is not None:
            guard.watch_camera(localiser.seeing)
            if self.state != LOCATING:
                guard.watch_estimate(self.sigma, localiser.estimator.contradicted, self._route.limits.tolerance)

    def _resume(self) -> None:
        self._resumes = self.orders.resumes
        fault = self._guard.fault
        if fault is not None and self._guard.resume():
            if fault.cause in UNPLACED:  # the operator was told to put it here; only a camera can check that
                self._counters = None
                self.localiser.place(self._executor.segment.pose(self._executor.progress), 0.0, 0.0)
            self.state, self._lineup, self._pause_ms = LOCATING, None, None
            self._on_clock = self._on_clock and not self._started

    def _drive(self, now: int, elapsed: int, steps: int) -> tuple[float, float]:
        odometry, start_at, response = self.localiser.odometry, self.orders.start_at, self.response
        if self.localiser.frames:
            response.learn(odometry.left_speed, odometry.right_speed)
        if self.state == RUNNING:
            return self._run(elapsed, steps)
        overdue = -_NEVER if start_at is None else 0 if self._started else ticks.diff(now, start_at)
        lead = response.steps * STEP_MS if response.steps > _PROMPT_STEPS else 0
        if self.state == LOCATING:
            hurry = self._on_clock and start_at is not None
            motion = self._line_up(elapsed, -(overdue + lead) / 1000 if hurry else math.inf)
            self._preview.stand(0)
            if self.state == LOCATING and not (
                hurry and overdue + lead >= 0 and self._lineup is not None and self._lineup.near_enough
            ):
                if hurry and overdue >= 0:
                    self._guard.trip("not_ready", "the start time came before the robot had found its place.")
                return motion
        if overdue + lead < 0:
            return self._follow_plan(elapsed)
        if self._on_clock and overdue > LATE_LOOP_MS:
            self._guard.trip("not_ready", f"the start time passed {overdue / 1000:.1f} s ago.")
            return _STILL
        self.state, self._started, self._lineup = RUNNING, True, None
        self._preview.stand(response.steps)
        late = overdue + response.steps * STEP_MS if self._on_clock else 0
        return self._run(late, late // STEP_MS)

    def _line_up(self, elapsed: int, seconds_left: float) -> tuple[float, float]:
        executor, lineup = self._executor, self._lineup
        if lineup is None:
            if not self.localiser.frames:
                return _STILL
            if self._counters is not None:
                self._roll_on(self._counters, self.localiser.frames[-1])
            lineup = self._lineup_class(
                self._route, self.localiser, executor, self._guard, self._started or self._restarted
            )
            self._lineup = lineup
        lineup.horizon = self.orders.horizon if self._started else self.orders.horizon or None  # 0: no grant yet
        lineup.paused = self.orders.paused
        lineup.advance(elapsed / 1000, seconds_left, self.response.steps * STEP_MS / 1000)
        if lineup.done:
            self.state, self._lineup = READY, None
            return _STILL
        self.pose = self.localiser.pose
        if lineup.passive:
            self.reference = executor.segment.pose(executor.progress)
            self.error = distance(self.pose, self.reference)
            return _STILL
        progress, speed, acceleration = lineup.segment.at(lineup.seconds)
        expected = self.response.predict(self.pose)
        self._compare(expected, lineup.segment.pose(progress))
        return self.controller.steer(
            elapsed / 1000, expected, lineup.segment, progress, speed, acceleration, self.response.turn_rate
        )

    def _roll_on(self, counters: tuple[int, int, int], frame: Feedback) -> None:
        """Without a camera or room to look round, only the base's counters tell how far it went with no pilot."""
        travel, turn = rolled(counters, frame)
        if travel < -0.03 or abs(travel * turn) > 0.01:
            self._guard.trip("lost", "lost: the robot was moved, or its base switched off, before the restart.")
            return
        self._counters = None
        self.localiser.place(compose(self.pose, (travel, travel * turn / 2, turn)), 0.0, 0.0)

    def _run(self, elapsed: int, steps: int) -> tuple[float, float]:
        executor, preview, horizon = self._executor, self._preview, self.orders.horizon
        if not self.orders.paused:
            self._pause_ms = None
        else:
            self._pause_ms = executor.rest_ms if self._pause_ms is None else self._pause_ms
            horizon = self._pause_ms if horizon is None else min(horizon, self._pause_ms)
        before = self.plan_ms
        if not self._on_clock and self._lags():
            executor.go_back(preview.present, self.localiser.odometry.speed)
            preview.stand(0)
            preview.advance(0, 0, self.response.steps, horizon, None)
        else:
            preview.advance(elapsed, steps, self.response.steps, horizon, self.orders.due)
        self.held = executor.plan_ms == before and elapsed > 0 and not (executor.speed or executor.finished)
        motion = self._follow_plan(elapsed)
        if self.ordinal >= self._route.count and self._guard.fault is None:
            self._settling_ms += elapsed
            if self.controller.settled or self._settling_ms > _LAST_SETTLING_MS:
                self.state = DONE
                return _STILL
        return motion

    def _lags(self) -> bool:
        segment, progress = self._preview.present[:2]
        behind = relative(self.pose, segment.pose(progress))[0]
        return bool(segment.kind == MOVE and behind > 0.5 * self._route.limits.tolerance)

    def _follow_plan(self, elapsed: int) -> tuple[float, float]:
        present = self._preview.present
        self._compare(self.pose, present.segment.pose(present.progress))
        moving = present.speed or self._preview.ahead.speed
        self._rested_ms = 0 if moving else min(self._rested_ms + elapsed, _LAST_SETTLING_MS)
        if self.orders.paused and self._rested_ms == _LAST_SETTLING_MS:
            return _STILL
        segment, progress, speed, acceleration = self._preview.ahead[:4]
        expected, turn_rate = self.response.predict(self.pose), self.response.turn_rate
        return self.controller.steer(elapsed / 1000, expected, segment, progress, speed, acceleration, turn_rate)

    def _compare(self, pose: "Pose", reference: "Pose") -> None:
        """Have the guard judge how far the robot is from where it should be."""
        self.reference, self.error = reference, distance(pose, reference)
        sigma = self.sigma if self.state == RUNNING and self.localiser.tags is not None else 0.0
        self._guard.watch_path(self.error, wrap(pose[2] - reference[2]), sigma, self._route.limits.tolerance)
