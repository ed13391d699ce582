"""From the base's bytes and the camera's sightings to a pose."""

import math

from onboard.core import ticks
from onboard.core.estimator import OLDEST_IMAGE_MS, Estimator
from onboard.core.kobuki import Feedback, Parser
from onboard.core.odometry import Odometry
from onboard.core.sighting import Fix, Image, Sighting
from onboard.core.survey import Survey

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from onboard.core.geometry import Pose
    from onboard.core.tags import TagMap

# Sightings wait their turn, so that a crowded image does not make one step long.
_SIGHTINGS_PER_STEP = 3
_MOST_WAITING = 32


class Localiser:
    """After `update`: `pose`, and what came in that step: `frames`, `fixes`, and whether the camera was `seeing`.

    While `survey` is set, sightings go to it, and the pose is dead reckoning.
    """

    def __init__(self, tags: "TagMap | None", pose: "Pose") -> None:
        self.tags = tags
        self.pose = pose
        self.odometry = Odometry()
        self.estimator = Estimator(self.odometry, pose)
        self.survey: "Survey | None" = None
        self.frames: list[Feedback] = []
        self.fixes: list[Fix] = []
        self.seeing = False
        self._parser = Parser()
        self._waiting: list[tuple[int, Sighting]] = []

    def update(self, now: int, data: bytes, images: "Sequence[Image]") -> None:
        """Take one step's input."""
        self.frames = [frame for frame in self._parser.feed(data) if self.odometry.add(now, frame)]
        self.fixes = []
        self.seeing = False
        for image in images:
            if -100 < ticks.diff(now, image.ticks) <= OLDEST_IMAGE_MS:
                self.seeing = True
                for seen in image.sightings:
                    if len(self._waiting) < _MOST_WAITING and _is_sound(seen):
                        self._waiting.append((image.ticks, seen))
        mark = self.odometry.mark
        if self._waiting and self.tags is not None and mark is not None:
            for _ in range(_SIGHTINGS_PER_STEP):
                if self._waiting and ticks.diff(self._waiting[0][0], mark[0]) <= 0:
                    exposure, seen = self._waiting.pop(0)
                    self._use(exposure, seen, self.tags)
        self.pose = self.estimator.pose(now)

    def place(self, pose: "Pose", sigma: float, heading_sigma: float) -> None:
        """Put the robot here, and end any survey."""
        self.estimator.place(pose, sigma, heading_sigma)
        self.pose, self.survey = pose, None

    def _use(self, exposure: int, seen: Sighting, tags: "TagMap") -> None:
        x, y, heading = self.pose
        cos, sin = math.cos(heading), math.sin(heading)
        tag = tags.nearest(seen.tag, x + cos * seen.x - sin * seen.y, y + sin * seen.x + cos * seen.y)
        if tag is None:
            self.fixes.append(Fix(exposure, seen.tag, math.nan, math.nan, math.nan, math.nan, math.nan, False))
        elif self.survey is not None:
            self.survey.add(exposure, seen, tag)
        elif self.estimator.move_to(exposure):
            self.fixes.append(self.estimator.correct(exposure, seen, tag))


def _is_sound(seen: Sighting) -> bool:
    """False for what no camera on a robot can see, NaN included."""
    return bool(abs(seen.x) + abs(seen.y) + abs(seen.yaw) + abs(seen.sigma) + abs(seen.yaw_sigma) < 50)
