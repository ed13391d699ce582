"""The true camera, and the slightly wrong calibration that a robot has of it. Metres, radians and seconds."""

import math
import random
from typing import NamedTuple

from onboard.vision.calibration import DEFAULT_MOUNTING, Calibration, Capture, Lens, Mounting

Vector = tuple[float, float, float]
Tag = tuple[int, float, float, float, float]  # id, X, Y, yaw, size

EXPOSURE = 0.004
READOUT = 0.023  # the shutter rolls from the top row to the bottom, as on a Pi Camera v2
FRAME_PERIOD = 0.1


class TrueLens(NamedTuple):
    """A pinhole with radial and tangential distortion. (0, 0) is the centre of the top left pixel."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    k1: float = 0.0
    k2: float = 0.0
    p1: float = 0.0
    p2: float = 0.0

    def pixel(self, u: float, v: float) -> tuple[float, float]:
        """Where the ray (u, v, 1) lands."""
        _, _, fx, fy, cx, cy, k1, k2, p1, p2 = self
        r2 = u * u + v * v
        radial = 1 + r2 * (k1 + r2 * k2) + 2 * (p1 * v + p2 * u)
        return cx + fx * (u * radial + p2 * r2), cy + fy * (v * radial + p1 * r2)


class TrueMount(NamedTuple):
    """The camera's place on the robot, and its turn to the left, tilt downward and clockwise roll."""

    x: float
    y: float
    z: float
    roll: float
    pitch: float
    yaw: float

    def viewpoint(self, x: float, y: float, heading: float, speed: float = 0.0, turn_rate: float = 0.0) -> "Viewpoint":
        """The camera of a robot with this pose and motion."""
        cos, sin = math.cos(heading), math.sin(heading)
        east, north = math.cos(heading + self.yaw), math.sin(heading + self.yaw)
        level, dip = math.cos(self.pitch), math.sin(self.pitch)
        upright, lean = math.cos(self.roll), math.sin(self.roll)
        return Viewpoint(
            (x + self.x * cos - self.y * sin, y + self.x * sin + self.y * cos, self.z),
            (upright * north - lean * dip * east, -upright * east - lean * dip * north, -lean * level),
            (-upright * dip * east - lean * north, -upright * dip * north + lean * east, -upright * level),
            (level * east, level * north, -dip),
            (-speed * cos - turn_rate * y, -speed * sin + turn_rate * x, turn_rate),
        )


class Viewpoint(NamedTuple):
    """A camera's position and axes in the floor's frame, at the middle row's exposure.

    Seen from it, the floor point (X, Y) drifts with the velocity (a + wY, b - wX), where `drift` is (a, b, w).
    """

    position: Vector
    right: Vector
    down: Vector
    forward: Vector
    drift: Vector

    def project(self, lens: TrueLens, points: list[tuple[float, float]]) -> list[tuple[float, float]] | None:
        """The pixels of floor points, each at its own row's time. None if one lies behind or far beside the camera."""
        (x0, y0, z0), (rx, ry, rz), (dx, dy, dz), (fx, fy, fz), (a, b, w) = self
        right, down, forward = rz * z0, dz * z0, fz * z0
        seconds_per_v = READOUT * lens.fy / lens.height
        pixels = []
        for floor_x, floor_y in points:
            x, y = floor_x - x0, floor_y - y0
            depth = fx * x + fy * y - forward
            if depth < 0.02:
                return None
            late = (dx * x + dy * y - down) / depth * seconds_per_v
            x, y = x + (a + w * floor_y) * late, y + (b - w * floor_x) * late
            depth = fx * x + fy * y - forward
            u, v = (rx * x + ry * y - right) / depth, (dx * x + dy * y - down) / depth
            if u * u + v * v > 1.5:  # out here the distortion's polynomial means nothing
                return None
            pixels.append(lens.pixel(u, v))
        return pixels


def square(x: float, y: float, yaw: float, size: float) -> list[tuple[float, float]]:
    """The bottom left, bottom right, top right and top left corners of a tag. At yaw 0 its top faces +Y."""
    cos, sin = math.cos(yaw) * size / 2, math.sin(yaw) * size / 2
    return [
        (x - cos + sin, y - sin - cos),
        (x + cos + sin, y + sin - cos),
        (x + cos - sin, y + sin + cos),
        (x - cos - sin, y - sin + cos),
    ]


def draw_camera(rng: random.Random) -> tuple[TrueLens, TrueMount, Calibration]:
    """A camera bolted on near the default mounting, and its calibration with the errors that calibrating leaves."""
    focal = 1060 * rng.uniform(0.98, 1.02)
    lens = TrueLens(
        1280,
        960,
        focal,
        focal * rng.uniform(0.998, 1.002),
        rng.gauss(639.5, 8),
        rng.gauss(479.5, 8),
        k1=rng.uniform(-0.2, -0.1),
        k2=rng.uniform(0.03, 0.07),
        p1=rng.gauss(0, 0.001),
        p2=rng.gauss(0, 0.001),
    )
    nominal = DEFAULT_MOUNTING
    mount = TrueMount(
        *(rng.gauss(metres, 0.005) for metres in (nominal.x, nominal.y, nominal.z)),
        *(rng.gauss(angle, math.radians(1)) for angle in (nominal.roll, nominal.pitch, nominal.yaw)),
    )
    focal_error = rng.gauss(1, 0.002)
    believed_lens = Lens(
        lens.width,
        lens.height,
        lens.fx * focal_error,
        lens.fy * focal_error,
        rng.gauss(lens.cx, 1),
        rng.gauss(lens.cy, 1),
        distortion=(rng.gauss(lens.k1, 0.003), rng.gauss(lens.k2, 0.003), lens.p1, lens.p2, 0.0),
    )
    believed_mount = Mounting(
        *(rng.gauss(metres, 0.002) for metres in mount[:3]),
        *(rng.gauss(angle, math.radians(0.15)) for angle in mount[3:]),
    )
    return lens, mount, Calibration(believed_lens, believed_mount, Capture(exposure=EXPOSURE, readout=READOUT))
