"""The process that CameraWorker starts: it writes a line of JSON to a pipe for each frame, or for its failure."""

import contextlib
import dataclasses
import json
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from onboard.core.errors import InputError, MapdError
from onboard.core.sighting import Image
from onboard.vision.calibration_file import read_calibration
from onboard.vision.cameras import open_camera
from onboard.vision.detector import TagDetector
from onboard.vision.planar import PlanarSolver


def watch(camera: str, calibration_path: Path) -> Iterator[Image]:
    """The sightings in each frame, for ever."""
    calibration = read_calibration(calibration_path)
    detector = TagDetector()
    with open_camera(camera, (calibration.lens.width, calibration.lens.height), calibration.capture) as device:
        solver = PlanarSolver(dataclasses.replace(calibration, capture=device.capture))
        while True:
            frame = device.read()
            yield solver.solve(detector.detect(frame.image), frame.time)


def _end_with_parent() -> None:
    """A camera that hangs must not keep this process, and the device, after the runtime has gone."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main(pipe: int, camera: str, calibration: Path) -> None:
    def send(message: dict[str, object]) -> None:
        os.write(pipe, json.dumps(message).encode() + b"\n")

    threading.Thread(target=_end_with_parent, daemon=True).start()
    os.nice(5)  # on a busy Pi the serial loop comes first
    with contextlib.suppress(BrokenPipeError):
        try:
            for image in watch(camera, calibration):
                send({"ticks": image.ticks, "sightings": image.sightings})
        except MapdError as error:
            send({"error": str(error), "input": isinstance(error, InputError)})


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
