"""Dead reckoning, with distance from the encoders and heading from the gyro, and a short memory of it."""

import math
import struct

from onboard.core import ticks
from onboard.core.geometry import wrap
from onboard.core.kobuki import METRES_PER_TICK, Feedback

TYPE_CHECKING = False
if TYPE_CHECKING:
    # ticks; x, y and heading in the odometer's own frame; and a count, like ticks, of the ms spent in motion
    Mark = tuple[int, float, float, float, int]

_WIRE_MS = 7  # a frame is at least this old when its last byte arrives
_HISTORY = 56  # frames: a little over a second
_MARK, _MARK_BYTES = "<idddi", 32
_STILL_MS = 200  # without an encoder count, after which the gyro's creep is taken for drift
_RADIANS = math.pi / 18000


class Odometry:
    """Follows the base's frames. `frame` is the newest and `mark` the reckoning for it; None before the first.

    Speeds are m/s and rad/s over the last frame. `drift` is the angle that the gyro counted in `drift_ms` of
    standing still, which the estimator takes and resets.
    """

    def __init__(self) -> None:
        self.mark: "Mark | None" = None
        self.left_speed = self.right_speed = self.speed = self.turn_rate = 0.0
        self.drift, self.drift_ms = 0.0, 0
        self._history = bytearray(_HISTORY * _MARK_BYTES)  # a ring of packed marks
        self._newest = self._marks = 0
        self.frame: "Feedback | None" = None
        self._doubts = 0
        self._heading = 0  # in the gyro's units, so that no rounding builds up
        self._still_ms = _STILL_MS
        self._least_wait, self._waits = 0, 0

    def add(self, now: int, frame: Feedback) -> bool:
        """Take a frame that arrived at `now`. False if no Kobuki could have sent it after the one before."""
        last, mark = self.frame, self.mark
        if last is None or mark is None:
            self.frame = frame
            self._remember((ticks.add(now, -_WIRE_MS), 0.0, 0.0, 0.0, 0))
            return True
        span = (frame.stamp - last.stamp) & 0xFFFF
        left, right, turn = _counted(last.left, last.right, last.heading, frame)
        most = 15 * span + 100  # counts at 1.3 m/s; three times as many hundredths of a degree
        if not (0 < span < ticks.diff(now, mark[0]) + 2000 and abs(left) < most > abs(right) and abs(turn) < 3 * most):
            self._doubts += 1
            if self._doubts >= 3:  # not noise: the base has restarted, so count on from its new values
                self.frame, self._doubts = frame, 0
            return False
        self.frame, self._doubts = frame, 0

        self._still_ms = 0 if left or right or abs(turn) > span // 5 else min(self._still_ms + span, _STILL_MS)
        moved_ms = mark[4]
        if self._still_ms < _STILL_MS:
            moved_ms = ticks.add(moved_ms, span)
        else:
            self.drift += turn * _RADIANS
            self.drift_ms += span
            turn = 0
        per_second = 1000 / span
        self.left_speed = left * METRES_PER_TICK * per_second
        self.right_speed = right * METRES_PER_TICK * per_second
        self.speed = (self.left_speed + self.right_speed) / 2
        self.turn_rate = turn * _RADIANS * per_second
        travel, midway = (left + right) * (METRES_PER_TICK / 2), (self._heading + turn / 2) * _RADIANS
        self._heading = (self._heading + turn) % 36000
        x, y = mark[1] + travel * math.cos(midway), mark[2] + travel * math.sin(midway)
        self._remember((self._sampled(now, mark[0], span), x, y, self._heading * _RADIANS, moved_ms))
        return True

    def at(self, when: int) -> "tuple[Mark, float, float] | None":
        """The reckoning, speed and turn rate at a past time. None if that is forgotten, or not yet reported."""
        after = self.mark
        if after is None or ticks.diff(when, after[0]) > 0:
            return None
        for back in range(1, self._marks):
            before = struct.unpack_from(_MARK, self._history, (self._newest - back) % _HISTORY * _MARK_BYTES)
            since = ticks.diff(when, before[0])
            if since >= 0:
                return _between(before, after, since)
            after = before
        return None

    def _remember(self, mark: "Mark") -> None:
        self.mark = mark
        self._newest, self._marks = (self._newest + 1) % _HISTORY, min(self._marks + 1, _HISTORY)
        struct.pack_into(_MARK, self._history, self._newest * _MARK_BYTES, *mark)

    def _sampled(self, now: int, previous: int, span: int) -> int:
        """When a frame was read, on our clock. The base's gives the interval; the promptest frames tie it down."""
        wait = ticks.diff(now, previous) - span - _WIRE_MS
        self._least_wait = min(wait, self._least_wait) if self._waits else wait
        self._waits += 1
        if wait < 0 or self._waits == 10:
            span = max(span + self._least_wait, 0)
            self._waits = 0
        return ticks.add(previous, span)


def rolled(counters: tuple[int, int, int], frame: Feedback) -> tuple[float, float]:
    """The metres driven and radians turned since a frame that had these left, right and heading counters."""
    left, right, turn = _counted(counters[0], counters[1], counters[2], frame)
    return (left + right) * (METRES_PER_TICK / 2), turn * _RADIANS


def _counted(left: int, right: int, heading: int, frame: Feedback) -> tuple[int, int, int]:
    return (
        ((frame.left - left + 0x8000) & 0xFFFF) - 0x8000,
        ((frame.right - right + 0x8000) & 0xFFFF) - 0x8000,
        (frame.heading - heading + 18000) % 36000 - 18000,
    )


def _between(before: "Mark", after: "Mark", since: int) -> "tuple[Mark, float, float]":
    span = max(ticks.diff(after[0], before[0]), 1)
    share = since / span
    dx, dy, turn = after[1] - before[1], after[2] - before[2], wrap(after[3] - before[3])
    mark = (ticks.add(before[0], since), before[1] + share * dx, before[2] + share * dy, before[3] + share * turn)
    travel = dx * math.cos(mark[3]) + dy * math.sin(mark[3])
    return mark + (before[4],), travel * 1000 / span, turn * 1000 / span
