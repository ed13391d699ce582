"""Planar poses: (x, y, heading) in metres and radians, counter-clockwise positive."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    Pose = tuple[float, float, float]

_PI = math.pi
_TURN = 2 * math.pi


def wrap(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return angle if -_PI <= angle <= _PI else (angle + _PI) % _TURN - _PI


def clamp(value: float, bound: float) -> float:
    """`value`, kept between -bound and bound."""
    return bound if value > bound else -bound if value < -bound else value


def distance(a: "Pose", b: "Pose") -> float:
    """Metres between two poses."""
    dx, dy = a[0] - b[0], a[1] - b[1]
    return math.sqrt(dx * dx + dy * dy)


def compose(frame: "Pose", local: "Pose") -> "Pose":
    """A pose given in the frame of another, in the frame that the other is given in."""
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    return (
        frame[0] + cos * local[0] - sin * local[1],
        frame[1] + sin * local[0] + cos * local[1],
        wrap(frame[2] + local[2]),
    )


def relative(frame: "Pose", pose: "Pose") -> "Pose":
    """`pose` as seen from `frame`: ahead, to the left, and turned."""
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    dx, dy = pose[0] - frame[0], pose[1] - frame[1]
    return cos * dx + sin * dy, cos * dy - sin * dx, wrap(pose[2] - frame[2])
