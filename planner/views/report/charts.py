"""Line charts over time, as SVG."""

import math
from typing import NamedTuple

import numpy as np

from planner.views.motion import Floats
from planner.views.page import text
from planner.views.palette import COLOURS

_WIDTH, _HEIGHT = 600, 210
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 588, 10, 186


class Line(NamedTuple):
    """`robot` is the index that selecting a robot picks out."""

    name: str
    colour: str
    times: Floats
    values: Floats
    robot: int | None = None


def chart(
    title: str,
    lines: list[Line],
    duration: float,
    limit: tuple[float, str],
    ceiling: float = math.inf,
    least: bool = False,
) -> str:
    """`limit` is a level to draw, and its name. Thinning keeps each stretch's largest value, or its `least`."""
    if any(line.values.max() > ceiling for line in lines):
        title += f" (cut off at {ceiling:g})"
        lines = [line._replace(values=np.minimum(line.values, ceiling)) for line in lines]
    low = min(0.0, *(float(line.values.min()) for line in lines))
    high = max(limit[0] * 1.15, low + 1e-3, *(float(line.values.max()) for line in lines))
    step, duration = _step(high - low), max(duration, 1.0)
    low, high = math.floor(low / step) * step, math.ceil(high / step) * step

    def x(time: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * time / duration, 1)

    def y(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (value - low) / (high - low), 1)

    parts = []
    for value in np.arange(low, high + step / 2, step).tolist():
        parts.append(f'<path class="rule" d="M{_LEFT} {y(value)}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(value) + 4}" text-anchor="end">{round(value, 9):zg}</text>')
    for time in np.arange(0, duration * 0.98, _step(duration / 2)).tolist():
        parts.append(f'<text x="{x(time)}" y="{_BOTTOM + 17}" text-anchor="middle">{time:g} s</text>')
    for line in lines:
        kept = _extremes(-line.values if least else line.values, 500 if len(lines) <= 40 else 120)
        points = " ".join(
            f"{x(time)},{y(value)}" for time, value in zip(line.times[kept], line.values[kept], strict=True)
        )
        owner = "" if line.robot is None else f' data-line="{line.robot}"'
        parts.append(
            f'<polyline stroke="{line.colour}"{owner} points="{points}"><title>{text(line.name)}</title></polyline>'
        )
    if limit[1]:
        parts.append(f'<path class="limit" d="M{_LEFT} {y(limit[0])}H{_RIGHT}"/>')
        place = f'x="{_RIGHT}" y="{y(limit[0]) - 5}" text-anchor="end"'
        parts.append(f'<text {place} style="fill:{COLOURS["fault"]}">{limit[1]}</text>')
    svg = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{title}">{"".join(parts)}</svg>'
    return f"<figure><figcaption>{title}</figcaption>{svg}</figure>"


def _step(span: float) -> float:
    """A round step that cuts the span into five pieces at most."""
    power = 10.0 ** math.floor(math.log10(span / 5))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit * 5 >= span * 0.999)


def _extremes(values: Floats, most: int) -> list[int]:
    size = math.ceil(len(values) / most)
    return [start + int(values[start : start + size].argmax()) for start in range(0, len(values), size)]
