import contextlib
import math
import random

import pytest

from onboard.core.errors import InputError
from onboard.vision.calibration import Calibration, Capture, Lens, Mounting
from onboard.vision.calibration_file import read_calibration, write_calibration
from tests.programs import SAMPLES

SAMPLE = SAMPLES / "calibration-1.yaml"
STORED = Calibration(
    Lens(1280, 960, 1061.5, 1059.75, 642.25, 476.5, "plumb_bob", (-0.15, 0.05, 0.001, -0.00002, 0.0)),
    Mounting(0.15, -0.01, 0.35, *map(math.radians, (0.5, 40, -1))),
    Capture((1640, 1232), (0, 2, 3280, 2460), 1.5, readout=0.023),
)
ROS = """image_width: 640
image_height: 480
camera_name: "kamera č. 1"
camera_matrix:
  rows: 3
  cols: 3
  data: [ 531.1 ,   0.   , 318.2,
            0.  , 529.9  , 241.5,
            0.  ,   0.   ,   1. ]
{model}
distortion_coefficients:
  rows: 1
  cols: 5
  data: {data}
binning_x: 0
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "camera.yaml").write_bytes(text.encode(encoding))
        return read_calibration(tmp_path / "camera.yaml")

    return read


def test_version_1_is_read_and_written(tmp_path):
    assert read_calibration(SAMPLE) == STORED
    write_calibration(tmp_path / "camera.yaml", STORED)
    assert (tmp_path / "camera.yaml").read_text() == SAMPLE.read_text()


@pytest.mark.parametrize(
    ("line", "data", "model", "distortion"),
    [
        ("", "[0.1, -0.2, 1e-05, 0, 0.3]", "plumb_bob", (0.1, -0.2, 0.00001, 0, 0.3)),
        ("distortion_model: plumb_bob", "[0.1, 0, 0, 0.2]", "plumb_bob", (0.1, 0, 0, 0.2, 0)),
        ("distortion_model: rational_polynomial", str([*range(8), 0, 0]), "rational_polynomial", tuple(range(8))),
        ("distortion_model: equidistant", "[1, 2, 3, 4]", "equidistant", (1, 2, 3, 4)),
    ],
)
def test_ros_files(read, line, data, model, distortion):
    lens = Lens(640, 480, 531.1, 529.9, 318.2, 241.5, model, distortion)
    assert read(ROS.format(model=line, data=data)) == Calibration(lens)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(read, encoding):
    assert read(SAMPLE.read_text().replace("\n", "\r\n").replace("pitch", "Pitch"), encoding) == STORED


def test_with_tabs_and_no_break_spaces(read):
    assert read(SAMPLE.read_text().replace("\n  ", "\n\t").replace(": ", ":\xa0")) == STORED


def test_as_opencv_saves_it(read):
    assert read("%YAML:1.0\n---\n" + SAMPLE.read_text().replace("_matrix:", "_matrix: !!opencv-matrix")) == STORED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "format 2 is unknown here.*Upgrade"),
        ("pitch:", "pich:", "line 23: `pich` is unknown. Did you mean `pitch`"),
        ("capture:", "captur:", "Did you mean `capture`"),
        ("distortion_model", "distorsion_model", "Did you mean `distortion_model`"),
        ("gain:", "colour:", "`colour` is not a key of `capture`"),
        (", yaw: -1.0", "", "`mounting` has no `yaw`"),
        ("z: 0.35", "z: 35", "`z` is 35, but must lie between 0.01 and 3"),
        ("exposure: 0.004", "exposure: 0,004", "`exposure` holds '0,004'"),
        ("exposure: 0.004", "exposure: nan", "not a number"),
        ("image_width: 1280", "image_width: 640", "does not fit a 640 x 960 image"),
        ("image_width: 1280", "image_width: 1280\nimage_width: 1280", "given twice"),
        ("plumb_bob", "equidistant_x", "must be one of plumb_bob"),
        ("plumb_bob", "rational_polynomial", "has 5 numbers, but rational_polynomial has 8"),
        ("1061.5, 0.0, 642.25, 0.0, 1059.75, 476.5, 0.0, 0.0", "1061.5, 0, 0, 0, 1059.75, 0, 642.25, 476.5", "fx, 0"),
        ("[1640, 1232]", "[1640]", "must be 2 whole numbers"),
        ("[1640, 1232]", "[1640, 1232", "line 26: the calibration is not valid YAML"),
        ("[1640, 1232]", "&a [*a, *a]", "not a number"),
        ("[1640, 1232]", "{a: " * 600, "cannot be read as YAML"),
        ("camera_name: camera", "#" * 200_000, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_slip_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SAMPLE.read_text().replace(old, new))


def test_mangled_files_never_crash_it(read):
    rng, text = random.Random(4), SAMPLE.read_text()
    for _ in range(200):
        at = rng.randrange(len(text))
        with contextlib.suppress(InputError):
            mangled = text[:at] + rng.choice(["", *'[]{}:,&*!?-"\n\t%\x01']) + text[at + rng.choice([0, 1, 9, 999]) :]
            assert isinstance(read(mangled), Calibration)
