"""Finds tag36h11 tags in a grey image, with pupil-apriltags."""

from typing import NamedTuple

import cv2
import numpy as np
import pupil_apriltags
from numpy.typing import NDArray

_MAX_WRONG_BITS = 1  # correcting two lets far more false tags through
_EDGE = 3.0  # pixels; the corners of a tag that the image's edge cuts into cannot be trusted

# The library skips a window of 12 x 12 shrunken pixels if its grey levels span less than 5.
_WINDOW = 12
_QUIET_SPAN = 2.8
_MOST_DIMMING = 8.0  # a tag needs a contrast of about seven times the dimming


class Detection(NamedTuple):
    """`corners` are the upright tag's bottom left, bottom right, top right and top left, as rows of (x, y).

    (0, 0) is the centre of the top left pixel, as in a calibration.
    """

    tag_id: int
    corners: NDArray[np.float64]


class _LastingDetector(pupil_apriltags.Detector):  # type: ignore[misc]
    def __del__(self) -> None:
        """The library frees the tag family before the detector that points at it, which crashes on a Pi."""


class TagDetector:
    """Takes 37 MB that are never given back, so make one and keep it. Use it from one thread only.

    Outlines are sought in an image shrunk by `decimate`; corners and ids come from the whole image.
    """

    def __init__(self, decimate: int = 2) -> None:
        self._detector = _LastingDetector(families="tag36h11", quad_decimate=decimate)
        self._decimate = decimate

    def detect(self, image: NDArray[np.uint8]) -> list[Detection]:
        """Every whole tag in the image. The library's own pose is not asked for: it ignores the lens, and may flip."""
        height, width = image.shape
        found = []
        for tag in self._detector.detect(self._quieten(image)):
            corners = tag.corners - 0.5  # the library puts pixel centres at +0.5
            inside = corners.min() >= _EDGE and (corners <= (width - 1 - _EDGE, height - 1 - _EDGE)).all()
            if inside and tag.hamming <= _MAX_WRONG_BITS:
                found.append(Detection(tag.tag_id, corners))
        return found

    def _quieten(self, image: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Dim the image until the library takes the floor's noise and grain for no contrast at all.

        Otherwise it traces thousands of outlines there, which is nine tenths of its work. Its own remedy, a blur,
        loses distant tags and fails in stronger noise.
        """
        step = self._decimate
        rows, columns = (size // (step * _WINDOW) for size in image.shape)
        if not (rows and columns):
            return image
        shrunk = image[::step, ::step][: rows * _WINDOW, : columns * _WINDOW]
        windows = shrunk.reshape(rows, _WINDOW, columns, _WINDOW)[::4, :, ::4].swapaxes(1, 2).reshape(-1, _WINDOW**2)
        spans = np.sort(windows.max(axis=1) - windows.min(axis=1))
        dimming = min(_MOST_DIMMING, max(1.0, spans[len(spans) // 2] / _QUIET_SPAN))
        return np.asarray(cv2.convertScaleAbs(image, alpha=1 / dimming), np.uint8)
