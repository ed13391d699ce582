"""Finds where the camera sits on the robot from a survey, by bundle adjustment.

The tags' places are unknowns too, so they may lie anywhere; only their size must be known, for the scale. Also
unknown, each with a prior: the robot's pose and slight tilt at each stop, the errors of its wheels and gyro, and the
amount by which glare or blur moves a tag's edges. Points on the floor are complex numbers.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from onboard.calibrate.least_squares import Array, minimise
from onboard.calibrate.survey import Stop
from onboard.core.errors import JobFailed
from onboard.vision.calibration import Lens, Mounting
from onboard.vision.planar import undistort

_CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2  # of a unit tag, in the detector's order

# Standard deviations, in metres and radians.
_PIXEL = 0.25
_TILT = math.radians(0.05)
_SLIP, _SLIP_PER_METRE = 0.0004, 0.004
_GYRO_NOISE = math.radians(0.03)
_PRIORS = np.array([0.05, 0.02, math.radians(0.1), 0.5])  # wheel scale, gyro scale, gyro drift a second, edge in px

_MOST_RESIDUAL = 1.5  # pixels
_MOST_SCALE_ERROR = 0.04
_MOST_POSITION_DOUBT = 0.015  # of the camera's height
_MOST_ANGLE_DOUBT = math.radians(0.5)


@dataclass(frozen=True)
class MountingFit:
    """The doubts are standard deviations, in metres and radians. `residual` is the corners' median error in pixels."""

    mounting: Mounting
    position_doubt: float
    angle_doubt: float
    residual: float
    tags: int


def fit_mounting(stops: list[Stop], lens: Lens, sizes: Mapping[int, float]) -> MountingFit:
    """`sizes` has the edge of each tag that counts. Refuses a survey that leaves doubt, or that contradicts itself."""
    bundle = _Bundle(stops, lens, sizes)
    unknowns, covariance = minimise(bundle.residuals, bundle.guess)
    residual = float(np.median(np.linalg.norm(bundle.pixel_errors(unknowns), axis=-1)))
    doubts = [math.sqrt(abs(np.trace(covariance[part, part]))) for part in (slice(0, 3), slice(3, 6))]
    if not residual <= _MOST_RESIDUAL:
        raise JobFailed(
            f"the tags do not fit one flat floor: they are off by {residual:.1f} px. Flatten them, "
            "tighten the camera's mount, and run `onboard calibrate lens` again if that does not help."
        )
    if not (doubts[0] <= _MOST_POSITION_DOUBT * unknowns[2] and doubts[1] <= _MOST_ANGLE_DOUBT):
        raise JobFailed(
            f"too few tags were seen: the mounting is in doubt by {doubts[0] * 1000:.1f} mm and "
            f"{math.degrees(doubts[1]):.2f} degrees. Stand the robot where tags lie on all sides, and try again."
        )
    if abs(unknowns[6]) > _MOST_SCALE_ERROR:
        raise JobFailed(
            f"by the wheels' measure the tags have {1 / (1 + unknowns[6]):.0%} of their size. "
            "Measure a tag's black square: print again at 100%, or give --tag-size."
        )
    mounting = _as_mounting(unknowns[:3], bundle.rotation(unknowns))
    return MountingFit(mounting, doubts[0], doubts[1], residual, bundle.tag_count)


class _Bundle:
    """The unknowns are, in order: the camera's position (3) and a turn of its first guess (3); the four of
    _PRIORS; x, y, heading and two tilts for each stop; x, y and yaw for each tag."""

    def __init__(self, stops: list[Stop], lens: Lens, sizes: Mapping[int, float]) -> None:
        seen = []
        for index, stop in enumerate(stops):
            copies = Counter(found.tag_id for found in stop.detections if found.tag_id in sizes)
            seen += [(index, found) for found in stop.detections if copies[found.tag_id] == 1]
        if len({index for index, _ in seen}) < 6:
            raise JobFailed("too few tags were seen. Stand the robot where tags lie on all sides, and try again.")
        ids, self._tag = np.unique([found.tag_id for _, found in seen], return_inverse=True)
        self.tag_count = len(ids)
        self._stop = np.array([index for index, _ in seen])
        self._rays = np.array([undistort(lens, found.corners) for _, found in seen])
        self._outward = _outward(self._rays)
        self._corners = np.outer([sizes[found.tag_id] for _, found in seen], _CORNERS)
        self._focal = lens.fx
        self._times = np.array([stop.time for stop in stops])
        self._odometry = np.array([stop.pose for stop in stops])
        self._odometry[:, 2] = np.unwrap(self._odometry[:, 2])
        self.guess = self._first_guess()

    def rotation(self, unknowns: Array) -> Array:
        """From the camera's frame to the robot's."""
        return np.asarray(cv2.Rodrigues(unknowns[3:6])[0] @ self._first_rotation, np.float64)

    def pixel_errors(self, unknowns: Array) -> Array:
        poses, tags = self._split(unknowns)
        pose, tag = poses[self._stop].T[..., None], tags[self._tag].T[..., None]
        on_floor = tag[0] + 1j * tag[1] + self._corners * np.exp(1j * tag[2])
        near = (on_floor - pose[0] - 1j * pose[1]) * np.exp(-1j * pose[2])
        points = np.stack([near.real, near.imag, near.real * pose[3] + near.imag * pose[4]], axis=-1)
        in_camera = (points - unknowns[:3]) @ self.rotation(unknowns)
        errors = (in_camera[..., :2] / in_camera[..., 2:] - self._rays) * self._focal
        return np.asarray(errors + unknowns[9] * self._outward, np.float64)

    def residuals(self, unknowns: Array) -> Array:
        poses, _ = self._split(unknowns)
        wheel_scale, gyro_scale, drift = unknowns[6:9]
        (steps, turns), (wheel_steps, gyro_turns) = _steps(poses), _steps(self._odometry)
        slip = (steps - wheel_steps * (1 + wheel_scale)) / (_SLIP + _SLIP_PER_METRE * abs(wheel_steps))
        return np.concatenate(
            [
                self.pixel_errors(unknowns).ravel() / _PIXEL,
                slip.real,
                slip.imag,
                (turns - gyro_turns * (1 + gyro_scale) - drift * np.diff(self._times)) / _GYRO_NOISE,
                poses[:, 3:].ravel() / _TILT,
                unknowns[6:10] / _PRIORS,
                (poses[0, :3] - self._odometry[0]) / _SLIP,  # pins the frame, which is otherwise free
            ]
        )

    def _split(self, unknowns: Array) -> tuple[Array, Array]:
        end = 10 + 5 * len(self._times)
        return unknowns[10:end].reshape(-1, 5), unknowns[end:].reshape(-1, 3)

    def _first_guess(self) -> Array:
        """The largest tags give the height and the tilt. With odometry taken as true, the rest is linear."""
        level, height = _floor_plane(self._rays, self._corners)
        rays = np.concatenate([self._rays, np.ones_like(self._rays[..., :1])], axis=-1) @ level.T
        corners = (rays[..., 0] + 1j * rays[..., 1]) * (-height / rays[..., 2])  # around the point under the camera
        x, y, heading = self._odometry[self._stop].T
        facing, centres = np.exp(1j * heading), corners.mean(axis=1)
        # place of the tag = place of the robot + facing * (offset + yaw * centre)
        terms = np.column_stack([facing * centres, facing, -np.eye(self.tag_count)[self._tag]])
        weights = 1 / abs(centres).clip(height) ** 2
        yaw, offset, *places = np.linalg.lstsq(terms * weights[:, None], -(x + 1j * y) * weights, rcond=None)[0]
        self._first_rotation = cv2.Rodrigues(np.array([0, 0, np.angle(yaw)]))[0] @ level
        tag_yaws = np.zeros(self.tag_count, complex)
        np.add.at(tag_yaws, self._tag, facing * yaw * (corners @ _CORNERS.conj()))
        poses = np.pad(self._odometry, ((0, 0), (0, 2)))
        tags = np.column_stack([np.real(places), np.imag(places), np.angle(tag_yaws)])
        return np.concatenate([[offset.real, offset.imag, height], np.zeros(7), poses.ravel(), tags.ravel()])


def _floor_plane(rays: Array, corners: Array) -> tuple[Array, float]:
    """A rotation that levels the camera's frame, and the camera's height."""
    planes = []
    for index in np.argsort([cv2.contourArea(quad) for quad in rays.astype(np.float32)])[-5:]:
        square = np.column_stack([corners[index].real, corners[index].imag, np.zeros(4)])
        _, turn, centre = cv2.solvePnP(square, rays[index], np.eye(3), np.zeros(5), flags=cv2.SOLVEPNP_IPPE)
        up = cv2.Rodrigues(turn)[0][:, 2]
        planes.append([*up, -up @ centre.ravel()])
    plane = np.median(planes, axis=0)
    up = plane[:3] / np.linalg.norm(plane[:3])
    across = np.linalg.svd(up[None])[2][1]
    return np.array([across, np.cross(up, across), up]), float(plane[3])


def _outward(quads: Array) -> Array:
    """How each corner moves when every edge of its tag moves out by one unit."""
    edges = np.roll(quads, -1, axis=1) - quads
    after = edges / np.linalg.norm(edges, axis=-1, keepdims=True)
    before = np.roll(after, 1, axis=1)
    sines = abs(before[..., :1] * after[..., 1:] - before[..., 1:] * after[..., :1])
    return np.asarray((before - after) / sines, np.float64)


def _steps(poses: Array) -> tuple[Array, Array]:
    """Each step between poses, in the frame of its mean heading, and each turn."""
    turns = np.diff(poses[:, 2])
    return np.diff(poses[:, 0] + 1j * poses[:, 1]) * np.exp(-1j * (poses[:-1, 2] + turns / 2)), turns


def _as_mounting(position: Array, rotation: Array) -> Mounting:
    body = rotation @ np.array(Mounting(0, 0, 0, 0, 0, 0).rotation()).T  # yaw, then pitch, then roll
    pitch = math.atan2(-body[2, 0], math.hypot(body[2, 1], body[2, 2]))
    x, y, z = position.tolist()
    return Mounting(x, y, z, math.atan2(body[2, 1], body[2, 2]), pitch, math.atan2(body[1, 0], body[0, 0]))
