import math

import cv2
import numpy as np
import pytest

from firmware_tools.sim.optics import TrueLens, TrueMount, square
from onboard.core.errors import InputError
from onboard.vision.calibration import DEFAULT_MOUNTING, Calibration, Capture, Lens, Mounting
from onboard.vision.detector import Detection, TagDetector
from onboard.vision.planar import PlanarSolver, undistort
from tests.vision.views import floor_views

PINHOLE = (1280, 960, 1060.0, 1050.0, 630.0, 490.0)
ASKEW = (0.12, -0.04, 0.4, 0.1, 0.75, -0.2)


def detection(mount, x, y, yaw, lens=None):
    viewpoint = TrueMount(*mount).viewpoint(0, 0, 0)
    return Detection(3, np.array(viewpoint.project(lens or TrueLens(*PINHOLE), square(x, y, yaw, 0.1))))


def test_a_tag_under_a_camera_that_looks_straight_down():
    solver = PlanarSolver(Calibration(Lens(640, 480, 500, 500, 320, 240), Mounting(0.2, 0, 0.5, 0, math.pi / 2, 0)))
    # A pixel is a millimetre. The tag stands upright in the image, so its top edge faces the way the robot does.
    (seen,) = solver.solve([Detection(9, np.array([[200, 190], [300, 190], [300, 90], [200, 90.0]]))], 0).sightings
    assert seen[:4] == pytest.approx((9, 0.3, 0.07, -math.pi / 2))


@pytest.mark.parametrize("pose", [(0.5, -0.1, 0.0), (0.9, 0.1, 2.0), (0.7, -0.4, -3.0)])
def test_the_solver_undoes_the_simulators_projection(pose):
    distortion = (-0.25, 0.08, 0.002, -0.001)
    calibration = Calibration(Lens(*PINHOLE, "plumb_bob", (*distortion, 0.0)), Mounting(*ASKEW))
    (seen,) = PlanarSolver(calibration).solve([detection(ASKEW, *pose, TrueLens(*PINHOLE, *distortion))], 0).sightings
    assert seen[1:4] == pytest.approx(pose, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "distortion"),
    [
        ("plumb_bob", (-0.35, 0.15, 0.001, -0.002, -0.02)),
        ("rational_polynomial", (0.4, -0.1, 0.001, 0.002, 0.01, 0.7, -0.05, 0.02)),
        ("equidistant", (-0.04, 0.02, -0.01, 0.002)),
    ],
)
def test_each_distortion_model_is_undone_out_to_the_corners(model, distortion):
    rays = np.array([(u, v, 1.0) for u in (-0.7, -0.2, 0.65) for v in (-0.5, 0.1, 0.5)])
    matrix = np.array([[1060, 0, 630], [0, 1050, 490], [0, 0, 1.0]])
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    pixels = project(rays[:, None], np.zeros(3), np.zeros(3), matrix, np.array(distortion))[0].reshape(-1, 2)
    assert np.abs(undistort(Lens(*PINHOLE, model, distortion), pixels) - rays[:, :2]).max() < 1e-5


def test_what_is_no_square_on_the_floor_is_left_out():
    solver = PlanarSolver(Calibration(Lens(*PINHOLE), DEFAULT_MOUNTING))
    on_a_wall = np.array([[600, 200], [700, 200], [700, 100], [600, 100.0]])
    on_the_floor = detection((0.15, 0, 0.35, 0, math.radians(40), 0), 0.7, 0, 0).corners
    for corners in (on_a_wall, on_a_wall - (0, 900), on_the_floor[::-1], np.zeros((4, 2)), np.full((4, 2), np.nan)):
        assert solver.solve([Detection(1, corners)], 2.5) == (2500, ())
    assert len(solver.solve([Detection(1, on_the_floor)], 2.5).sightings) == 1


def test_the_stamp_follows_the_rolling_shutter_and_far_tags_are_less_sure():
    solver = PlanarSolver(Calibration(Lens(*PINHOLE), Mounting(*ASKEW), Capture(readout=0.04)))
    near, far = (solver.solve([detection(ASKEW, x, -0.1, 0)], 10.0) for x in (0.38, 1.1))
    assert 10_010 < near.ticks < 10_020
    assert 9_980 < far.ticks < 9_990
    assert far.sightings[0].sigma > 3 * near.sightings[0].sigma


def test_rendered_images_give_poses_as_sure_as_they_claim():
    detector, count = TagDetector(), 0
    for view in floor_views(cameras=3, each=5):
        sightings = PlanarSolver(view.calibration).solve(detector.detect(view.image), 0).sightings
        assert {seen.tag for seen in sightings} >= set(view.whole)
        for seen in sightings:
            x, y, yaw = view.truth[seen.tag]
            assert math.hypot(seen.x - x, seen.y - y) < 3 * seen.sigma + 0.012
            assert abs(math.remainder(seen.yaw - yaw, math.tau)) < 0.04
            count += 1
    assert count > 15


def test_a_lens_alone_is_not_enough():
    with pytest.raises(InputError, match="where the camera is mounted"):
        PlanarSolver(Calibration(Lens(*PINHOLE)))
