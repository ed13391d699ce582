"""A USB (UVC) camera, through OpenCV and Video4Linux."""

import dataclasses
import os
import time

import cv2
import numpy as np

from onboard.core.errors import InputError, JobFailed
from onboard.terminal import remark
from onboard.vision.calibration import Capture
from onboard.vision.camera import Camera, Frame, check_size

_MANUAL_EXPOSURE = 1  # V4L2_EXPOSURE_MANUAL
_EXPOSURE_UNIT = 0.0001  # seconds


class UsbCamera(Camera):
    """Fixes exposure and focus where the camera lets it, and drops the frames beyond `frame_rate` undecoded."""

    def __init__(self, device: str, size: tuple[int, int], capture: Capture) -> None:
        self._name = f"the USB camera {device}"
        self._due = 0.0
        self.capture = capture
        if not os.path.exists(device):
            raise JobFailed(f"there is no USB camera at {device}. Plug it in, or name it with --camera usb:DEVICE.")
        self._video = cv2.VideoCapture(device, cv2.CAP_V4L2)
        if not self._video.isOpened():
            raise JobFailed(
                f"{self._name} cannot be opened. Check that you are in the group `video`, and that no other "
                "program uses it."
            )
        try:
            self._configure(size)
        except InputError:
            self.close()
            raise

    def read(self) -> Frame:
        while self._video.grab():
            now = time.monotonic()
            stamp = self._video.get(cv2.CAP_PROP_POS_MSEC) / 1000  # the driver's, normally on the monotonic clock
            if not 0 <= now - stamp < 3600:
                stamp = now
            if stamp < self._due or now - stamp > 0.25:  # too soon, or left in the driver's queue since the last read
                continue
            decoded, image = self._video.retrieve()
            if decoded:
                self._due = stamp + 0.9 / self.capture.frame_rate
                grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image
                return Frame(np.asarray(grey, np.uint8), stamp - self.capture.latency)
        raise JobFailed(f"{self._name} stopped sending images. Check its cable.")

    def close(self) -> None:
        self._video.release()

    def _configure(self, size: tuple[int, int]) -> None:
        video, capture = self._video, self.capture
        video.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))  # USB 2 is slow for large raw frames
        video.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
        video.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
        given = int(video.get(cv2.CAP_PROP_FRAME_WIDTH)), int(video.get(cv2.CAP_PROP_FRAME_HEIGHT))
        check_size(self._name, given, size)
        video.set(cv2.CAP_PROP_AUTO_EXPOSURE, _MANUAL_EXPOSURE)
        if not video.set(cv2.CAP_PROP_EXPOSURE, max(1, round(capture.exposure / _EXPOSURE_UNIT))):
            remark(f"warning: {self._name} does not let its exposure be fixed. In dim light, tags will smear.")
        video.set(cv2.CAP_PROP_AUTOFOCUS, 0)
        if capture.focus is None:
            focus = video.get(cv2.CAP_PROP_FOCUS)
            self.capture = dataclasses.replace(capture, focus=focus if focus >= 0 else None)
        elif not video.set(cv2.CAP_PROP_FOCUS, capture.focus):
            raise InputError(f"{self._name} cannot be set to the calibration's focus. Calibrate it again.")
