"""Times image to pose, beside the detector at its defaults, on the same images: python -m tests.campaigns.vision"""

import math
import statistics
import sys
import time

import cv2

from onboard.vision.detector import TagDetector, _LastingDetector
from onboard.vision.planar import PlanarSolver
from tests.vision.views import floor_views


def timed(work, *args):
    began = time.process_time()
    return work(*args), 1000 * (time.process_time() - began)


def main():
    cv2.setNumThreads(1)
    ours, plain = TagDetector(), _LastingDetector()

    def image_to_pose(solver, image):
        return solver.solve(ours.detect(image), 0.0).sightings

    times, plain_times, misses, turns, whole, found = [], [], [], [], 0, 0
    for view in floor_views(cameras=20, each=10):
        sightings, milliseconds = timed(image_to_pose, PlanarSolver(view.calibration), view.image)
        times.append(milliseconds)
        plain_times.append(timed(plain.detect, view.image)[1])
        whole += len(view.whole)
        found += sum(sighting.tag in view.whole for sighting in sightings)
        for sighting in sightings:
            x, y, yaw = view.truth[sighting.tag]
            misses.append(1000 * math.hypot(sighting.x - x, sighting.y - y))
            turns.append(abs(math.remainder(sighting.yaw - yaw, math.tau)))

    median, plain_median = statistics.median(times), statistics.median(plain_times)
    print(f"{len(times)} images of 1280 x 960; {found} of {whole} whole tags found")
    print(f"image to pose: median {median:.1f} ms of CPU, 99th percentile {statistics.quantiles(times, n=100)[98]:.1f}")
    print(
        f"the detector alone, at its defaults: median {plain_median:.1f} ms, {plain_median / median:.0f} times as long"
    )
    print(
        f"error of a sighting, calibration included: median {statistics.median(misses):.1f} mm, worst {max(misses):.1f}"
    )
    print(f"of its yaw: median {statistics.median(turns):.4f} rad, worst {max(turns):.4f}")
    return median >= 10


if __name__ == "__main__":
    sys.exit(main())
