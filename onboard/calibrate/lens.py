"""Finds a camera's focal length, centre and distortion from views of the board (Zhang's method, in OpenCV).

It uses the tags' centres, which stay put when blur, glare or spreading ink moves their edges.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from onboard.calibrate import board
from onboard.core.errors import JobFailed
from onboard.vision.calibration import Lens
from onboard.vision.detector import Detection

View = dict[int, NDArray[np.float64]]  # the pixel at the centre of each tag

LEAST_VIEWS = 10
_LEAST_TAGS = 12
_LEAST_TILTED = 4
_TILTED = 0.12  # the far side of the board is this much further away than the near side
_REGIONS = (
    ("top left", "top", "top right"),
    ("left", "centre", "right"),
    ("bottom left", "bottom", "bottom right"),
)
_EDGE = 0.2  # of the picture; distortion shows only out here
_MOST_RESIDUAL = 1.0  # pixels
_MOST_DOUBT = 0.003  # of the focal length, for it and for the centre


@dataclass(frozen=True)
class LensFit:
    """`residual` is the root mean square distance, in pixels, between the tags and where the lens puts them."""

    lens: Lens
    residual: float


def board_view(detections: Iterable[Detection], width: int) -> View | None:
    """The board's tags in one picture, less any floor tag that shares an id. None if they are too few."""
    tags = [(found.tag_id, _centre(found.corners)) for found in detections if found.tag_id in board.CENTRES]
    if len(tags) < _LEAST_TAGS:
        return None
    on_board = np.array([board.CENTRES[tag_id] for tag_id, _ in tags])
    _, fits = cv2.findHomography(on_board, np.array([pixel for _, pixel in tags]), cv2.RANSAC, 0.015 * width)
    view = {tag_id: pixel for (tag_id, pixel), fit in zip(tags, fits.ravel(), strict=True) if fit}
    return view if len(view) >= _LEAST_TAGS else None


def shift(view: View, other: View) -> float:
    """How far the board moved between two views, in pixels."""
    moves = [math.dist(view[tag_id], other[tag_id]) for tag_id in view.keys() & other.keys()]
    return sum(moves) / len(moves) if moves else math.inf


class BoardViews:
    """The views so far, and what they still lack."""

    def __init__(self, width: int, height: int) -> None:
        self.size = (width, height)
        self.views: list[View] = []

    def add(self, view: View) -> bool:
        """Keep a view, unless it is much like an earlier one."""
        new = all(shift(view, earlier) > 0.04 * self.size[0] for earlier in self.views)
        if new:
            self.views.append(view)
        return new

    def advice(self, wanted: int) -> str | None:
        """What to show the camera next. None if there are `wanted` views, and they are varied enough."""
        seen = {self._region(pixel, _EDGE) for view in self.views for pixel in view.values()}
        missing = [name for row in _REGIONS for name in row if name not in seen]
        if missing:
            return f"move the board out to the {missing[0]} of the picture"
        if sum(_tilt(view) > _TILTED for view in self.views) < _LEAST_TILTED:
            return "hold the board closer, tilted by about 30 degrees"
        return "show the board in other places and at other tilts" if len(self.views) < wanted else None

    def place(self, view: View) -> str:
        """Where the board is in the picture, for a user who cannot see the picture."""
        return self._region(np.mean(list(view.values()), axis=0), 0.38)

    def fit(self) -> LensFit:
        """Refuses views that leave the lens in doubt."""
        if advice := self.advice(LEAST_VIEWS):
            raise JobFailed(f"{len(self.views)} different views of the board are not enough: {advice}.")
        points = [np.array([(*board.CENTRES[tag_id], 0) for tag_id in view], np.float32) for view in self.views]
        pixels = [np.array(list(view.values()), np.float32) for view in self.views]
        residual, matrix, distortion, _, _, doubts, _, _ = cv2.calibrateCameraExtended(
            points, pixels, self.size, np.eye(3), np.zeros(5)
        )
        (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
        doubt = float(np.max(doubts[:4]))
        if not (residual <= _MOST_RESIDUAL and doubt <= _MOST_DOUBT * fx):
            raise JobFailed(
                f"the views do not fix the lens: the fit is off by {residual:.2f} px, and its focal length or centre "
                f"is in doubt by {doubt:.1f} px. Keep the board flat and still, tilt it more, and try again."
            )
        return LensFit(Lens(*self.size, fx, fy, cx, cy, distortion=tuple(distortion.ravel().tolist())), residual)

    def _region(self, pixel: NDArray[np.float64], edge: float) -> str:
        column, row = (int(share > edge) + int(share > 1 - edge) for share in pixel / self.size)
        return _REGIONS[row][column]


def _centre(corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where the diagonals cross."""
    a, b, c, d = np.column_stack([corners, np.ones(4)])
    crossing = np.cross(np.cross(a, c), np.cross(b, d))
    return np.asarray(crossing[:2] / crossing[2], np.float64)


def _tilt(view: View) -> float:
    on_board = np.array([board.CENTRES[tag_id] for tag_id in view])
    homography, _ = cv2.findHomography(on_board, np.array(list(view.values())))
    depths = np.abs(on_board @ homography[2, :2] + homography[2, 2])
    return float(depths.max() / depths.min() - 1)
