"""Rendered views of a tag grid, with the truth about each."""

import cmath
import random
from typing import NamedTuple

from firmware_tools.sim.optics import draw_camera, square
from firmware_tools.sim.render import Renderer

GRID = [(7 * i + j, 0.7 * (i - 3), 0.7 * (j - 3), 0.0, 0.1) for i in range(7) for j in range(7)]


class View(NamedTuple):
    image: object
    calibration: object
    truth: dict  # each tag's pose in the robot's frame
    whole: dict  # the true corners of each tag that lies well inside the image


def floor_views(cameras, each, motions=((0.3, 0.0), (0.0, 1.0), (0.0, -1.0))):
    for seed in range(cameras):
        rng = random.Random(seed)
        lens, mount, calibration = draw_camera(rng)
        renderer = Renderer(lens, seed)
        for _ in range(each):
            place, heading = complex(rng.uniform(-0.35, 0.35), rng.uniform(-0.35, 0.35)), rng.uniform(-3.14, 3.14)
            viewpoint = mount.viewpoint(place.real, place.imag, heading, *rng.choice(motions))
            truth, whole = {}, {}
            for tag, x, y, yaw, size in GRID:
                seen = (complex(x, y) - place) * cmath.rect(1, -heading)
                truth[tag] = seen.real, seen.imag, yaw - heading
                corners = viewpoint.project(lens, square(x, y, yaw, size))
                if corners and all(8 < u < lens.width - 9 and 8 < v < lens.height - 9 for u, v in corners):
                    whole[tag] = corners
            yield View(renderer.render(GRID, viewpoint), calibration, truth, whole)
