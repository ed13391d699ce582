"""A camera that another program serves on a Unix socket: the simulator, or a bridge to some other driver.

For each byte that it receives, the server sends HEADER and then its next frame, row by row, one byte a pixel.
"""

import socket
import struct

import numpy as np

from onboard.core.errors import InputError, JobFailed
from onboard.vision.calibration import Capture
from onboard.vision.camera import Camera, Frame, check_size

MAGIC = b"GREY"
VERSION = 1
HEADER = struct.Struct("<4sHHHq")  # magic, version, width, height, mid-exposure in nanoseconds on the monotonic clock

_PATIENCE = 10.0  # seconds


class StreamCamera(Camera):
    """Asks for one frame at a time, so that none goes stale in a queue."""

    def __init__(self, path: str, size: tuple[int, int], capture: Capture) -> None:
        self._name = f"the camera stream {path}"
        self._size = size
        self.capture = capture
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(_PATIENCE)
        try:
            self._socket.connect(path)
        except OSError as error:
            self.close()
            raise JobFailed(
                f"{self._name} cannot be opened: {error.strerror or error}. Start the program that serves it."
            ) from error

    def read(self) -> Frame:
        try:
            self._socket.sendall(b"?")
            magic, version, width, height, stamp = HEADER.unpack(self._receive(HEADER.size))
            if (magic, version) != (MAGIC, VERSION):
                raise InputError(f"{self._name} does not speak version {VERSION} of the stream format.")
            check_size(self._name, (width, height), self._size)
            image = np.frombuffer(self._receive(width * height), np.uint8).reshape(height, width)
        except OSError as error:
            raise JobFailed(f"{self._name} stopped sending images: {error.strerror or error}.") from error
        return Frame(image, stamp / 1e9)

    def close(self) -> None:
        self._socket.close()

    def _receive(self, size: int) -> bytearray:
        data = bytearray(size)
        rest = memoryview(data)
        while rest:
            count = self._socket.recv_into(rest)
            if not count:
                raise OSError("it was closed")
            rest = rest[count:]
        return data
