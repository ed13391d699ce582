"""The patterns of the tag36h11 family, taken from OpenCV's dictionary."""

import functools

import cv2
import numpy as np
from numpy.typing import NDArray

from onboard.core.errors import InputError
from onboard.core.schedule_format import TAG_IDS


@functools.cache
def tag_cells(tag_id: int) -> NDArray[np.bool_]:
    """The 8 x 8 cells of an upright tag, top row first, black border included. True is white.

    A printed tag needs a white margin of at least one more cell.
    """
    if not 0 <= tag_id < TAG_IDS:
        raise InputError(f"there is no tag {tag_id}: tag36h11 has the ids 0 to {TAG_IDS - 1}.")
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    image = np.asarray(cv2.aruco.generateImageMarker(dictionary, tag_id, 8))
    cells = image[::-1, ::-1] > 0  # OpenCV draws these tags upside down
    cells.flags.writeable = False
    return cells
