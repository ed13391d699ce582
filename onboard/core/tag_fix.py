"""The Kalman filter's measurement model: where a mapped tag should appear, and what its sighting says instead."""

import math

from onboard.core.geometry import wrap
from onboard.core.kalman import CAMERA_TILT, CAMERA_TIME, CAMERA_YAW, HEADING, Kalman, X, Y
from onboard.core.sighting import Sighting

# What a sighting cannot know of its own error: how well the tag was laid and the camera calibrated. These errors
# repeat from image to image, so they are set well above their true size.
_TAG_SIGMA = 0.005
_TAG_SIGMA_PER_SQUARE_METRE = 0.01  # of range
_TAG_YAW_SIGMA = 0.03

DOUBTFUL, OUTLIER = 9.0, 25.0  # squared Mahalanobis distances: weigh less, and leave out


def weigh(
    kalman: Kalman,
    seen: Sighting,
    tag: tuple[int, float, float, float, float],
    speed: float,
    turn_rate: float,
    use: bool,
) -> tuple[float, float, float, float]:
    """Where the tag was seen less where it is mapped, and how surprising that is. If `use`, apply any but an outlier.

    The filter must stand at the sighting's exposure, when the robot had this speed and turn rate.
    """
    state = kalman.state
    later = state[CAMERA_TIME]
    facing = state[HEADING] + state[CAMERA_YAW] + turn_rate * later
    cos, sin = math.cos(facing), math.sin(facing)
    dx, dy = tag[1] - state[X], tag[2] - state[Y]
    ahead, left = cos * dx + sin * dy - speed * later, cos * dy - sin * dx
    tilt_x, tilt_y = seen.x * seen.x, seen.x * seen.y
    miss_x, miss_y = seen.x - ahead - tilt_x * state[CAMERA_TILT], seen.y - left - tilt_y * state[CAMERA_TILT]
    miss_yaw = wrap(seen.yaw - tag[3] + facing)

    # P H' for the three measurements, then H P H'. Heading, camera yaw and timing all act by turning the view.
    p = kalman.covariance
    by_yaw = [-(h + c + turn_rate * t) for h, c, t in zip(p[HEADING], p[CAMERA_YAW], p[CAMERA_TIME])]
    rows = (p[X], p[Y], by_yaw, p[CAMERA_TIME], p[CAMERA_TILT])
    by_x = [tilt_x * k - cos * x - sin * y - left * w - speed * t for x, y, w, t, k in zip(*rows)]
    by_y = [tilt_y * k + sin * x - cos * y + ahead * w for x, y, w, _, k in zip(*rows)]
    x_yaw, y_yaw, yaw_yaw = [-(r[HEADING] + r[CAMERA_YAW] + turn_rate * r[CAMERA_TIME]) for r in (by_x, by_y, by_yaw)]
    x_x = tilt_x * by_x[CAMERA_TILT] - cos * by_x[X] - sin * by_x[Y] - left * x_yaw - speed * by_x[CAMERA_TIME]
    x_y = tilt_y * by_x[CAMERA_TILT] + sin * by_x[X] - cos * by_x[Y] + ahead * x_yaw
    y_y = tilt_y * by_y[CAMERA_TILT] + sin * by_y[X] - cos * by_y[Y] + ahead * y_yaw

    allowance = _TAG_SIGMA + _TAG_SIGMA_PER_SQUARE_METRE * (seen.x * seen.x + seen.y * seen.y)
    noise = seen.sigma * seen.sigma + allowance * allowance
    yaw_noise = seen.yaw_sigma * seen.yaw_sigma + _TAG_YAW_SIGMA * _TAG_YAW_SIGMA

    # Whiten the misses with the Cholesky factor of their covariance, H P H' + R.
    a = math.sqrt(x_x + noise)
    b, d = x_y / a, x_yaw / a
    c = math.sqrt(y_y + noise - b * b)
    e = (y_yaw - b * d) / c
    f = math.sqrt(yaw_yaw + yaw_noise - d * d - e * e)
    first = miss_x / a
    second = (miss_y - b * first) / c
    third = (miss_yaw - d * first - e * second) / f
    surprise = first * first + second * second + third * third

    if use and surprise < OUTLIER:
        weight = 1.0 if surprise < DOUBTFUL else DOUBTFUL / surprise
        us = [x / a for x in by_x]
        vs = [(y - b * u) / c for y, u in zip(by_y, us)]
        ws = [(z - d * u - e * v) / f for z, u, v in zip(by_yaw, us, vs)]
        kalman.update(us, vs, ws, weight * first, weight * second, weight * third)
    return cos * miss_x - sin * miss_y, sin * miss_x + cos * miss_y, miss_yaw, surprise
