"""Reads a PDF of tags back, as a printer and a camera would: rasterised, with the real detector."""

import functools
import math
import re
from typing import NamedTuple

import numpy as np
import pupil_apriltags


class Card(NamedTuple):
    """Millimetres from the page's top left. `degrees` is how far the tag is turned; `label` is the text beside it."""

    id: int
    centre: tuple[float, float]
    width: float
    height: float
    degrees: float
    label: str

    @property
    def cell(self):
        return tuple(map(int, re.search(r"cell (-?\d+), (-?\d+)", self.label).groups()))


class _Detector(pupil_apriltags.Detector):
    def __del__(self):
        """The library frees its memory in the wrong order."""


@functools.cache
def _detector():
    return _Detector(quad_decimate=1.0)


def raster(page, dots_a_mm):
    image = page.render(scale=dots_a_mm * 25.4 / 72, grayscale=True).to_numpy()
    return np.array(image).reshape(image.shape[:2])


def cards(page, dots_a_mm=6):
    text, height, found = page.get_textpage(), page.get_height(), []
    for tag in _detector().detect(raster(page, dots_a_mm)):
        assert tag.hamming == 0
        bottom_left, bottom_right, top_right, _ = tag.corners / dots_a_mm
        (x, y), (dx, dy) = tag.center / dots_a_mm, bottom_right - bottom_left
        size = math.hypot(dx, dy)
        left, top, right, bottom = (mm * 72 / 25.4 for mm in (x, y - 32, x + size * 0.625 + 57, y + 32))
        label = text.get_text_bounded(left, height - bottom, right, height - top)
        degrees = math.degrees(math.atan2(-dy, dx))
        found.append(Card(tag.tag_id, (x, y), size, math.dist(bottom_right, top_right), degrees, label))
    return sorted(found, key=lambda card: (round(card.centre[1] / 10), card.centre[0]))
