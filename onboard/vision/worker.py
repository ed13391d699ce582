"""Runs the camera and the detector in a process of their own, so that neither can hold up or crash the serial loop."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

from onboard.core.errors import InputError, JobFailed, MapdError
from onboard.core.sighting import Image, Sighting

_START_SECONDS = 30.0  # a Pi takes several to load OpenCV and list the sensor's modes


class CameraWorker:
    """Entering it waits until the first frame has been solved, and raises if that cannot be done."""

    def __init__(self, camera: str, calibration: Path | None) -> None:
        if calibration is None:
            raise InputError(
                "the camera has no calibration. Make one with `onboard calibrate` and name it with --calibration, "
                "or drive on odometry with --camera none."
            )
        self._arguments = [camera, os.fspath(calibration)]
        self._error: MapdError | None = None
        self._partial = b""
        self._images: list[Image] = []

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def failure(self) -> str | None:
        """Why no more images will come, once `poll` has found that out."""
        return str(self._error) if self._error else None

    def poll(self) -> list[Image]:
        """The frames solved since the last call, oldest first, on the monotonic clock. It never waits."""
        self._receive()
        images, self._images = self._images, []
        return images

    def __enter__(self) -> Self:
        self._pipe, their_end = os.pipe()
        os.set_blocking(self._pipe, False)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "onboard.vision.watch", str(their_end), *self._arguments],
            stdin=subprocess.PIPE,  # never written: it closes when this process ends, however it ends
            stdout=subprocess.DEVNULL,
            pass_fds=[their_end],
            process_group=0,  # Ctrl-C is for the control process
            env={"LIBCAMERA_LOG_LEVELS": "ERROR", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )
        os.close(their_end)
        try:
            self._await_first_image()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._pipe)  # its next write fails, so it closes the camera and ends
        try:
            self._process.wait(0.3)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._process.communicate()

    def _await_first_image(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not self._images:
            if self._error:
                raise self._error
            if not select.select([self._pipe], [], [], max(0, deadline - time.monotonic()))[0]:
                raise JobFailed(f"the camera gave no image in {_START_SECONDS:.0f} s. Check its cable.")
            self._receive()

    def _receive(self) -> None:
        try:
            data = os.read(self._pipe, 1 << 16)
        except BlockingIOError:
            return
        *lines, self._partial = (self._partial + data).split(b"\n")
        for message in map(json.loads, lines):
            if "error" in message:
                self._error = (InputError if message["input"] else JobFailed)(message["error"])
            else:
                self._images.append(Image(message["ticks"], tuple(Sighting(*s) for s in message["sightings"])))
        if not data and not self._error and (status := self._process.poll()) is not None:
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            self._error = JobFailed(f"the camera process crashed ({how}).")
