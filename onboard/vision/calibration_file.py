"""Reads and writes the calibration file: ROS camera calibration YAML, plus `version`, `mounting` and `capture`."""

import dataclasses
import difflib
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from onboard.core.errors import InputError
from onboard.files import write_atomically
from onboard.text import read_text
from onboard.vision.calibration import COEFFICIENTS, Calibration, Capture, Lens, Mounting

VERSION = 1
MAX_BYTES = 1 << 17

_OUR_KEYS = ("version", "mounting", "capture")
_ANGLES = ("roll", "pitch", "yaw")
_MOUNTING_RANGES = {"x": (-1, 1), "y": (-1, 1), "z": (0.01, 3), **dict.fromkeys(_ANGLES, (-180, 180))}
_CAPTURE_LISTS = {"sensor_size": 2, "scaler_crop": 4}
_CAPTURE_RANGES = {
    "focus": (0, 65535),
    "exposure": (0.00001, 0.1),
    "gain": (1, 64),
    "frame_rate": (5, 120),
    "readout": (0, 0.2),
    "latency": (-0.2, 0.5),
}
_MAX_PIXELS = 16384


def read_calibration(path: Path) -> Calibration:
    """The calibration in a file of ours, or the lens in a file from ROS."""
    top = _Section(path, _compose(path), "the file")
    if "version" in top and (version := top.whole("version", 1, math.inf)) > VERSION:
        raise InputError(
            f"{path}: calibration format {version} is unknown here; this release reads format {VERSION}. Upgrade mapd."
        )
    top.refuse_near_misses((*_OUR_KEYS, "distortion_model"))
    return Calibration(
        _lens(top),
        _mounting(top.section("mounting")) if "mounting" in top else None,
        _capture(top.section("capture")) if "capture" in top else Capture(),
    )


def write_calibration(path: Path, calibration: Calibration) -> None:
    """Write a file that ROS can read too."""
    lens = calibration.lens
    fx, fy, cx, cy = lens.fx, lens.fy, lens.cx, lens.cy
    document: dict[str, Any] = {
        "version": VERSION,
        "image_width": int(lens.width),
        "image_height": int(lens.height),
        "camera_name": "camera",
        "camera_matrix": _matrix(3, [fx, 0, cx, 0, fy, cy, 0, 0, 1]),
        "distortion_model": lens.model,
        "distortion_coefficients": _matrix(1, list(lens.distortion)),
        "rectification_matrix": _matrix(3, [1, 0, 0, 0, 1, 0, 0, 0, 1]),
        "projection_matrix": _matrix(3, [fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0]),
    }
    if calibration.mounting:
        document["mounting"] = {
            key: round(math.degrees(math.remainder(value, math.tau)) if key in _ANGLES else float(value), 6)
            for key, value in dataclasses.asdict(calibration.mounting).items()
        }
    document["capture"] = {
        key: [int(v) for v in value] if key in _CAPTURE_LISTS else float(value)
        for key, value in dataclasses.asdict(calibration.capture).items()
        if value is not None
    }
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=120)
    write_atomically(path, f"# A camera's calibration, in pixels, metres, degrees and seconds.\n{text}".encode())


def _matrix(rows: int, data: list[float]) -> dict[str, Any]:
    return {"rows": rows, "cols": len(data) // rows, "data": [float(value) for value in data]}


def _compose(path: Path) -> yaml.Node | None:
    """The file's nodes. They keep their lines and build no objects, and an alias is never expanded."""
    text = read_text(path, max_bytes=MAX_BYTES).replace("\xa0", " ").expandtabs(2)  # as pasted, or typed
    try:
        node: yaml.Node | None = yaml.compose(re.sub(r"\A%YAML:1\.0", "", text), yaml.BaseLoader)  # OpenCV's header
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: the calibration is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        raise InputError(f"{path}: not a camera calibration: it cannot be read as YAML.") from None
    return node


class _Section:
    """A YAML map whose values are checked as they are taken."""

    def __init__(self, path: Path, node: yaml.Node | None, name: str) -> None:
        self._path, self._name = path, name
        self._values: dict[str, yaml.Node] = {}
        if not isinstance(node, yaml.MappingNode):
            raise InputError(f"{path}: not a camera calibration: {name} must hold `key: value` lines.")
        for key, value in node.value:
            word = key.value.strip().lower() if isinstance(key, yaml.ScalarNode) else ""
            repeated = word in self._values
            self._values[word] = value
            if repeated:
                raise self.error(word, "is given twice. Remove one")

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def error(self, key: str, why: str) -> InputError:
        return InputError(f"{self._path}, line {self._values[key].start_mark.line + 1}: `{key}` {why}.")

    def refuse_others(self, known: Iterable[str]) -> None:
        known = list(known)
        self.refuse_near_misses(known)
        for key in self._values:
            if key not in known:
                raise self.error(key, f"is not a key of {self._name}. Its keys are {', '.join(known)}")

    def refuse_near_misses(self, known: Iterable[str]) -> None:
        """Other programs add keys of their own, but one that looks like a missing key is a slip."""
        known = list(known)
        missing = [key for key in known if key not in self._values]
        for key in self._values:
            if key not in known and (close := difflib.get_close_matches(key, missing, 1, 0.75)):
                raise self.error(key, f"is unknown. Did you mean `{close[0]}`? Correct it")

    def section(self, key: str) -> "_Section":
        return _Section(self._path, self._node(key), f"`{key}`")

    def word(self, key: str) -> str:
        node = self._node(key)
        return node.value.strip().lower() if isinstance(node, yaml.ScalarNode) else ""

    def number(self, key: str, least: float, most: float) -> float:
        value = self._float(key, self._node(key))
        if not least <= value <= most:
            raise self.error(key, f"is {value:g}, but must lie between {least:g} and {most:g}")
        return value

    def whole(self, key: str, least: float, most: float) -> int:
        value = self.number(key, least, most)
        if not value.is_integer():
            raise self.error(key, "must be a whole number")
        return int(value)

    def numbers(self, key: str) -> tuple[float, ...]:
        """A list, or the data of a ROS matrix."""
        node = self._node(key)
        if isinstance(node, yaml.MappingNode):
            node = self.section(key)._node("data")
        if not isinstance(node, yaml.SequenceNode):
            raise self.error(key, "must be a list of numbers")
        return tuple(self._float(key, item) for item in node.value)

    def _node(self, key: str) -> yaml.Node:
        if key not in self._values:
            raise InputError(f"{self._path}: {self._name} has no `{key}`. `onboard calibrate` writes a whole file.")
        return self._values[key]

    def _float(self, key: str, node: yaml.Node) -> float:
        text = node.value if isinstance(node, yaml.ScalarNode) else "..."
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(key, f"holds {text[:40]!r}, which is not a number such as 0.35")
        return value


def _lens(top: _Section) -> Lens:
    width, height = top.whole("image_width", 16, _MAX_PIXELS), top.whole("image_height", 16, _MAX_PIXELS)
    matrix = top.numbers("camera_matrix")
    if len(matrix) != 9 or [matrix[i] for i in (1, 3, 6, 7, 8)] != [0, 0, 0, 0, 1]:
        raise top.error("camera_matrix", "must be the nine numbers fx, 0, cx, 0, fy, cy, 0, 0, 1")
    fx, _, cx, _, fy, cy = matrix[:6]
    if min(fx, fy) < 10 or not (0 < cx < width and 0 < cy < height):
        raise top.error("camera_matrix", f"does not fit a {width} x {height} image. Calibrate the lens again")

    model = top.word("distortion_model") if "distortion_model" in top else "plumb_bob"
    if model not in COEFFICIENTS:
        raise top.error("distortion_model", f"must be one of {', '.join(COEFFICIENTS)}")
    distortion, count = top.numbers("distortion_coefficients"), COEFFICIENTS[model]
    if model == "plumb_bob" and len(distortion) == 4:
        distortion += (0.0,)  # OpenCV may leave k3 out
    if len(distortion) < count or any(distortion[count:]):  # and it may pad the list with zeros
        raise top.error("distortion_coefficients", f"has {len(distortion)} numbers, but {model} has {count}")
    return Lens(width, height, fx, fy, cx, cy, model, distortion[:count])


def _mounting(section: _Section) -> Mounting:
    section.refuse_others(_MOUNTING_RANGES)
    values = {key: section.number(key, *limits) for key, limits in _MOUNTING_RANGES.items()}
    return Mounting(**{key: math.radians(value) if key in _ANGLES else value for key, value in values.items()})


def _capture(section: _Section) -> Capture:
    section.refuse_others([*_CAPTURE_LISTS, *_CAPTURE_RANGES])
    values: dict[str, Any] = {
        key: section.number(key, *limits) for key, limits in _CAPTURE_RANGES.items() if key in section
    }
    for key, count in _CAPTURE_LISTS.items():
        if key in section:
            numbers = section.numbers(key)
            if len(numbers) != count or not all(n.is_integer() and 0 <= n <= _MAX_PIXELS for n in numbers):
                raise section.error(key, f"must be {count} whole numbers of pixels")
            values[key] = tuple(map(int, numbers))
    return Capture(**values)
