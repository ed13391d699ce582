"""The cameras against fakes, which follow the sources of picamera2 and of OpenCV's Video4Linux back end."""

import sys
import time
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from onboard.core.errors import InputError, JobFailed
from onboard.vision.calibration import Capture
from onboard.vision.cameras import open_camera

MODES = [  # of a Camera v2
    {"size": size, "bit_depth": depth, "fps": fps, "crop_limits": crop}
    for size, fps, crop in [
        ((640, 480), 103.33, (1000, 752, 1280, 960)),
        ((1640, 1232), 41.85, (0, 0, 3280, 2464)),
        ((1920, 1080), 47.57, (680, 692, 1920, 1080)),
        ((3280, 2464), 21.19, (0, 0, 3280, 2464)),
    ]
    for depth in (8, 10)
]


class FakePicamera2:
    def __init__(self):
        self.camera_controls = dict.fromkeys(["ExposureTime", "AnalogueGain", "FrameDurationLimits", "ScalerCrop"])
        self.config, self.running, self.closed, self.lent = None, False, False, 0
        self.crop = (0, 2, 3280, 2460)

    @property
    def sensor_modes(self):
        self.config = None  # reading them reconfigures the camera
        return MODES

    def create_video_configuration(self, main, sensor, buffer_count, queue, controls):
        return {"main": main, "sensor": sensor, "buffer_count": buffer_count, "queue": queue, "controls": controls}

    def configure(self, config):
        if unknown := set(config["controls"]) - set(self.camera_controls):
            raise RuntimeError(f"Control {unknown} is not advertised by libcamera")
        self.config = config

    def camera_configuration(self):
        return self.config

    def start(self):
        self.running = True

    def stop(self):
        self.running = False

    def close(self):
        self.closed = True

    def capture_request(self):
        assert self.running
        assert self.lent < self.config["buffer_count"], "the camera has stalled"
        self.lent += 1
        width, height = self.config["main"]["size"]
        planes = np.zeros((height * 3 // 2, -(-width // 128) * 128), np.uint8)
        planes[:height, :width] = 200
        metadata = {"SensorTimestamp": 5_000_000_000, "ExposureTime": 3990, "ScalerCrop": self.crop}
        return SimpleNamespace(make_array={"main": planes}.get, get_metadata=lambda: metadata, release=self._release)

    def _release(self):
        self.lent -= 1


@pytest.fixture
def pi(monkeypatch):
    device = FakePicamera2()
    monkeypatch.setitem(sys.modules, "picamera2", SimpleNamespace(Picamera2=[device].__getitem__))
    controls = SimpleNamespace(AfModeEnum=SimpleNamespace(Manual="manual"))
    monkeypatch.setitem(sys.modules, "libcamera", SimpleNamespace(controls=controls))
    return device


def test_pi_frames_are_cut_from_padded_rows_and_stamped_at_mid_exposure(pi):
    with open_camera("picamera2", (800, 600)) as camera:
        frames = [camera.read() for _ in range(10)]
    assert frames[-1].image.shape == (600, 800)
    assert (frames[-1].image == 200).all()
    assert frames[-1].time == pytest.approx(5 - 0.001995 + 0.5 / 41.85)
    assert (pi.lent, pi.running, pi.closed) == (0, False, True)


def test_pi_settings_are_fixed_and_reported(pi):
    with open_camera("picamera2", (640, 480)) as camera:
        assert camera.capture == Capture((1640, 1232), (0, 2, 3280, 2460), None, readout=1 / 41.85)
    assert pi.config["sensor"] == {"output_size": (1640, 1232), "bit_depth": 10}  # not the cropped 640 x 480
    assert pi.config["queue"] is False
    assert pi.config["controls"] == {"ExposureTime": 4000, "AnalogueGain": 4, "FrameDurationLimits": (100000, 100000)}


def test_pi_mode_crop_and_focus_come_from_the_calibration(pi):
    pi.camera_controls |= {"AfMode": None, "LensPosition": None}
    with open_camera("picamera2:0", capture=Capture((3280, 2464), pi.crop, 2.5)) as camera:
        camera.read()
        assert pi.config["sensor"]["output_size"] == (3280, 2464)
        assert pi.config["controls"].items() >= {"AfMode": "manual", "LensPosition": 2.5, "ScalerCrop": pi.crop}.items()
        pi.crop = (8, 2, 3264, 2460)
        with pytest.raises(InputError, match="was calibrated at"):
            camera.read()


def test_a_calibration_of_another_sensor_is_refused(pi):
    with pytest.raises(InputError, match="no sensor mode for 2304 x 1296, only 1640 x 1232"):
        open_camera("picamera2", capture=Capture((2304, 1296)))
    assert pi.closed


def test_an_absent_pi_camera_is_named(pi):
    with pytest.raises(JobFailed, match="Pi camera 1 cannot be opened"):
        open_camera("picamera2:1")


@pytest.mark.parametrize(("error", "mend"), [("ImportError", "apt install"), ("ValueError", "the system's numpy")])
def test_a_picamera2_that_cannot_load_gets_its_mend(monkeypatch, tmp_path, error, mend):
    (tmp_path / "libcamera.py").write_text(f"raise {error}('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "libcamera", raising=False)
    with pytest.raises(InputError, match=mend):
        open_camera("picamera2")


class FakeVideo:
    """Offers only 640 x 480, and has no focus control."""

    def __init__(self):
        self.stamps, self.stamp, self.settings, self.decoded, self.released = [], 0, {}, 0, False

    def isOpened(self):
        return True

    def set(self, key, value):
        self.settings[key] = value
        return key not in (cv2.CAP_PROP_FOCUS, cv2.CAP_PROP_AUTOFOCUS)

    def get(self, key):
        known = {
            cv2.CAP_PROP_FRAME_WIDTH: 640,
            cv2.CAP_PROP_FRAME_HEIGHT: 480,
            cv2.CAP_PROP_POS_MSEC: self.stamp * 1000,
        }
        return known.get(key, -1.0)

    def grab(self):
        if not self.stamps:
            return False
        self.stamp = self.stamps.pop(0)
        return True

    def retrieve(self):
        self.decoded += 1
        return True, np.full((480, 640, 3), 90, np.uint8)

    def release(self):
        self.released = True


@pytest.fixture
def usb(monkeypatch, tmp_path):
    video = FakeVideo()
    video.name = f"usb:{tmp_path}"
    monkeypatch.setattr(cv2, "VideoCapture", lambda device, api: video)
    monkeypatch.setattr(time, "monotonic", lambda: 5000.0)
    return video


def test_usb_frames_are_fresh_grey_and_no_faster_than_asked(usb):
    usb.stamps = [4990.0, 4999.8, 4999.833, 4999.867, 4999.9, 1.7e9]
    with open_camera(usb.name, (640, 480), Capture(latency=0.02)) as camera:
        frames = [camera.read() for _ in range(3)]
        with pytest.raises(JobFailed, match="stopped sending"):
            camera.read()
    assert [frame.time for frame in frames] == pytest.approx([4999.78, 4999.88, 4999.98])  # the last is on arrival
    assert frames[0].image.shape == (480, 640)
    assert (usb.decoded, usb.released) == (3, True)
    assert (usb.settings[cv2.CAP_PROP_AUTO_EXPOSURE], usb.settings[cv2.CAP_PROP_EXPOSURE]) == (1, 40)


@pytest.mark.parametrize(
    ("size", "focus", "message"), [((1280, 960), None, "640 x 480 images, not 1280 x 960"), ((640, 480), 30, "focus")]
)
def test_a_usb_camera_unlike_its_calibration_is_refused(usb, size, focus, message):
    with pytest.raises(InputError, match=message):
        open_camera(usb.name, size, Capture(focus=focus))
    assert usb.released


def test_absent_devices_and_unknown_names(tmp_path):
    with pytest.raises(JobFailed, match="no USB camera at"):
        open_camera(f"usb:{tmp_path}/video0")
    with pytest.raises(JobFailed, match="cannot be opened"):
        open_camera(f"stream:{tmp_path}/camera")
    for name in ("webcam", "stream", "picamera2:front"):
        with pytest.raises(InputError, match="there is no camera"):
            open_camera(name)
