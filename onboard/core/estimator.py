"""Estimates the robot's pose from odometry and from tag fixes that come late.

The filter's state stays at the exposure time of the last image that it used. Each tag is thus compared with the pose
that the robot had when it was seen, and the present pose is that state carried forward by the odometry since.
"""

import math

from onboard.core import ticks
from onboard.core.geometry import clamp, relative, wrap
from onboard.core.kalman import GYRO_BIAS, GYRO_SCALE, HEADING, WHEEL_SCALE, Kalman, X, Y
from onboard.core.odometry import Odometry
from onboard.core.sighting import Fix, Sighting
from onboard.core.tag_fix import DOUBTFUL, OUTLIER, weigh

TYPE_CHECKING = False
if TYPE_CHECKING:
    from onboard.core.geometry import Pose
    from onboard.core.odometry import Mark

OLDEST_IMAGE_MS = 800
_IMAGES_PER_VIEW = 6  # more images from one spot would only repeat the same errors
_CONTRADICTIONS = 20


class Estimator:
    """Feeds `kalman` from the odometry and from sightings."""

    def __init__(self, odometry: Odometry, pose: "Pose") -> None:
        self._odometry = odometry
        self.kalman = Kalman()
        self._speed = self._turn_rate = 0.0
        self.place(pose, 0.0, 0.0)

    def place(self, pose: "Pose", sigma: float, heading_sigma: float) -> None:
        """Start afresh from this pose, at the newest frame. What was learnt of the sensors is kept."""
        self._mark: "Mark | None" = self._odometry.mark
        self.kalman.place(pose, sigma, heading_sigma)
        self._view, self._images_of_view = pose, 0
        self._denials, self._denying_tag, self._several_deny = 0, -1, False

    @property
    def contradicted(self) -> bool:
        """Whether several tags in a row deny the estimate. One alone may just be misplaced."""
        return self._several_deny and self._denials >= _CONTRADICTIONS

    def pose(self, now: int) -> "Pose":
        """The best estimate for `now`. Call it every step."""
        odometry = self._odometry
        mark = odometry.mark
        if mark is None or self._mark is None:
            self._mark = mark
            return self._filtered()
        if odometry.drift_ms >= 1000:
            self.kalman.learn_bias(clamp(odometry.drift * 1000 / odometry.drift_ms, 0.02))
            odometry.drift, odometry.drift_ms = 0.0, 0
        if ticks.diff(mark[0], self._mark[0]) > OLDEST_IMAGE_MS + 200:
            self._predict(*(odometry.at(ticks.add(mark[0], -OLDEST_IMAGE_MS)) or (mark, 0.0, 0.0)))
        dx, dy, turn, _, _ = self._motion(self._mark, mark)
        state = self.kalman.state
        age = min(ticks.diff(now, mark[0]), 250) / 1000
        heading, ahead = state[HEADING] + turn, odometry.speed * age
        return (
            state[X] + dx + ahead * math.cos(heading),
            state[Y] + dy + ahead * math.sin(heading),
            wrap(heading + odometry.turn_rate * age),
        )

    def move_to(self, exposure: int) -> bool:
        """Bring the filter to the time of an image. False if it is already past that."""
        if self._mark is None:
            return False
        since = ticks.diff(exposure, self._mark[0])
        if since > 0:
            then = self._odometry.at(exposure)
            if then is None:
                return False
            self._predict(*then)
            here = self._filtered()
            ahead, _, turn = relative(self._view, here)
            self._images_of_view += 1
            if abs(ahead) > 0.03 or abs(turn) > 0.1:
                self._view, self._images_of_view = here, 0
        return since >= 0

    def correct(self, exposure: int, seen: Sighting, tag: tuple[int, float, float, float, float]) -> Fix:
        """Weigh a sighting of the mapped `tag` from the image that the filter was last moved to."""
        fresh = self._images_of_view < _IMAGES_PER_VIEW
        dx, dy, dyaw, surprise = weigh(self.kalman, seen, tag, self._speed, self._turn_rate, fresh)
        if surprise < DOUBTFUL:
            self._denials, self._several_deny = 0, False
        else:
            self._several_deny |= self._denials > 0 and seen.tag != self._denying_tag
            self._denials, self._denying_tag = min(self._denials + 1, _CONTRADICTIONS), seen.tag
        return Fix(exposure, seen.tag, tag[1], tag[2], dx, dy, dyaw, surprise < OUTLIER)

    def _filtered(self) -> "Pose":
        state = self.kalman.state
        return state[X], state[Y], state[HEADING]

    def _motion(self, since: "Mark", until: "Mark") -> tuple[float, float, float, float, float]:
        """The corrected change in x, y and heading between two marks; then the raw turn, and the seconds in motion."""
        state = self.kalman.state
        seconds, raw_turn = ticks.diff(until[4], since[4]) / 1000, wrap(until[3] - since[3])
        mend = state[GYRO_SCALE] * raw_turn - state[GYRO_BIAS] * seconds
        angle, scale = state[HEADING] - since[3] + mend / 2, 1 + state[WHEEL_SCALE]
        cos, sin = scale * math.cos(angle), scale * math.sin(angle)
        dx, dy = until[1] - since[1], until[2] - since[2]
        return cos * dx - sin * dy, sin * dx + cos * dy, raw_turn + mend, raw_turn, seconds

    def _predict(self, mark: "Mark", speed: float, turn_rate: float) -> None:
        self.kalman.predict(*self._motion(self._mark or mark, mark))
        self._mark, self._speed, self._turn_rate = mark, speed, turn_rate
