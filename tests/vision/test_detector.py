import json
import re
import subprocess
import sys

import cv2
import numpy as np
import pytest

from onboard.core.errors import InputError
from onboard.vision.detector import TagDetector
from onboard.vision.tag_codes import tag_cells
from tests.vision.views import floor_views


@pytest.fixture(scope="module")
def detector():
    return TagDetector()


@pytest.fixture(scope="module")
def fine_detector():
    return TagDetector(decimate=1)


def sheet(tag_id):
    """An upright tag whose black square covers the pixels from 40 to 119."""
    cells = np.pad(tag_cells(tag_id), 4, constant_values=True)
    return np.where(cells, 220, 30).astype(np.uint8).repeat(10, 0).repeat(10, 1)


def test_tag_0_is_upright():
    rows = ["".join(str(int(cell)) for cell in row) for row in tag_cells(0)[1:7, 1:7]]
    assert rows == ["110101", "011101", "011000", "101000", "010110", "000100"]


def test_every_code_is_the_published_one(shared):
    lines = (shared / "data/apriltag/tag36h11_codes.txt").read_text().split("\n")[:587]
    for tag_id, code in map(str.split, lines):
        assert int("".join(str(int(cell)) for cell in tag_cells(int(tag_id))[1:7, 1:7].flat), 2) == int(code, 16)


@pytest.mark.parametrize("tag_id", [-1, 587])
def test_an_id_outside_the_family_is_refused(tag_id):
    with pytest.raises(InputError, match="0 to 586"):
        tag_cells(tag_id)


@pytest.mark.parametrize("tag_id", [0, 301, 586])
def test_corners_come_in_order_and_in_opencv_pixels(detector, tag_id):
    (found,) = detector.detect(sheet(tag_id))
    assert found.tag_id == tag_id
    assert np.abs(found.corners - [[39.5, 119.5], [119.5, 119.5], [119.5, 39.5], [39.5, 39.5]]).max() < 0.2


def test_a_tag_at_the_edge_is_left_out(detector):
    assert len(detector.detect(sheet(5)[:, 32:])) == 1
    assert detector.detect(sheet(5)[:, 38:]) == []


def test_a_faint_tag_survives_the_dimming(detector):
    floor = np.pad(sheet(7) / 5, 300, constant_values=25)
    noisy = (floor + np.random.default_rng(1).normal(0, 3, floor.shape)).clip(0, 255).astype(np.uint8)
    assert [found.tag_id for found in detector.detect(noisy)] == [7]


@pytest.mark.parametrize("shape", [(16, 16), (25, 700), (480, 640)])
def test_blank_images_hold_nothing(detector, shape):
    assert detector.detect(np.zeros(shape, np.uint8)) == []


def test_rendered_corners_are_where_the_projection_puts_them(detector):
    errors = []
    for view in floor_views(cameras=3, each=5, motions=[(0.0, 0.0), (0.3, 0.0)]):
        found = dict(detector.detect(view.image))
        errors += [found[tag] - corners for tag, corners in view.whole.items()]
    assert len(errors) > 15
    assert np.abs(np.mean(errors, axis=(0, 1))).max() < 0.08
    assert np.std(errors) < 0.25


def test_a_process_that_made_a_detector_ends_cleanly():
    code = "from onboard.vision.detector import TagDetector as T; d = T(); del d; e = T()"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


def test_real_photos_of_single_tags(shared, fine_detector):
    folder = shared / "data/apriltag"
    for name, expected in json.loads((folder / "pupil_expected.json").read_text()).items():
        found = dict(fine_detector.detect(cv2.imread(str(folder / name), cv2.IMREAD_GRAYSCALE)))
        assert sorted(found) == sorted(tag["id"] for tag in expected["detections"])
        for tag in expected["detections"]:
            assert np.abs(found[tag["id"]] + 0.5 - tag["corners"]).max() < 0.5


@pytest.mark.parametrize(("prefix", "least"), [("333", 12), ("340", 22), ("341", 10)])
def test_real_photos_of_many_small_tags(shared, fine_detector, prefix, least):
    (photo,) = (shared / "data/apriltag").glob(f"{prefix}*.jpg")
    lines = photo.with_suffix(".txt").read_text().splitlines()
    centres = np.array([re.findall(r"[\d.]+", line)[1:] for line in lines], float).reshape(-1, 4, 2).mean(axis=1)
    found = fine_detector.detect(cv2.imread(str(photo), cv2.IMREAD_GRAYSCALE))
    assert {tag.tag_id for tag in found} == {0}
    assert sum(np.hypot(*(centres - tag.corners.mean(axis=0) - 0.5).T).min() < 1.5 for tag in found) >= least
