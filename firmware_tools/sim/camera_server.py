"""Serves a simulated camera's images in real time, in the format that `--camera stream:SOCKET` reads."""

import contextlib
import socket
import threading
import time
from collections import deque
from pathlib import Path

from firmware_tools.sim.eye import Eye, Scene
from onboard.core.errors import JobFailed
from onboard.vision.stream_camera import HEADER, MAGIC, VERSION

_DETECTION = 0.03  # the part of a camera's latency that the real detector and its pipes add here
_GLANCE = 0.1  # how often a waiting thread looks whether it should end


class CameraServer:
    """Serves one client at a time, as a real camera does, and draws only the frames that are asked for."""

    def __init__(self, path: Path, eye: Eye) -> None:
        self.path = path
        self._eye = eye
        self._delay = eye.latency - _DETECTION
        self._exposed: deque[tuple[float, Scene]] = deque(maxlen=600)
        self._over = threading.Event()
        self._listener = socket.socket(socket.AF_UNIX)
        try:
            self._listener.bind(str(path))
        except OSError as error:
            self._listener.close()
            raise JobFailed(f"{path}: cannot serve a camera there: {error}. Set TMPDIR to a short path.") from error
        self._listener.listen()
        self._listener.settimeout(_GLANCE)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def expose(self, when: float, scene: Scene) -> None:
        """Note what the camera faced at this time on the monotonic clock."""
        self._exposed.append((when, scene))

    def close(self) -> None:
        self._over.set()
        self._thread.join()
        self._listener.close()

    def _serve(self) -> None:
        while not self._over.is_set():
            with contextlib.suppress(OSError), self._listener.accept()[0] as client:
                while self._asks(client) and (frame := self._next_frame()):
                    image = self._eye.picture(frame[1])
                    stamp = round((frame[0] + self._eye.stamp_error) * 1e9)
                    client.settimeout(5)
                    client.sendall(HEADER.pack(MAGIC, VERSION, image.shape[1], image.shape[0], stamp))
                    client.sendall(image.data)

    def _asks(self, client: socket.socket) -> bool:
        client.settimeout(_GLANCE)
        while not self._over.is_set():
            with contextlib.suppress(TimeoutError):
                return bool(client.recv(1))
        return False

    def _next_frame(self) -> tuple[float, Scene] | None:
        """The first frame to finish from now on, once it has."""
        oldest = time.monotonic() - self._delay
        while not self._over.is_set():
            if not self._exposed:
                self._over.wait(0.01)
            elif (frame := self._exposed.popleft())[0] >= oldest:
                self._over.wait(frame[0] + self._delay - time.monotonic())
                return frame
        return None
