"""Where the floor tags lie. Ids may repeat; a position nearby tells the copies apart."""

import math

from onboard.core import schedule_format as fmt
from onboard.core.schedule import Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


class TagMap:
    """A schedule's tags, each (id, X, Y, yaw, size) in metres and radians. At yaw 0 the top edge faces +Y."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._floor = schedule.floor
        self._pitch, self._tile_width, self._tile_height, self._size = schedule.tag_grid

    def nearest(self, tag_id: int, x: float, y: float) -> "tuple[int, float, float, float, float] | None":
        """The copy of a tag that lies closest to (x, y), or None if the floor has no such tag."""
        return self._nearest_on_grid(tag_id, x, y) if self._pitch else self._nearest_listed(tag_id, x, y)

    def every(self) -> "Iterator[tuple[int, float, float, float, float]]":
        """All tags. A grid's include those on blocked cells, which matter only under pallets."""
        if not self._pitch:
            for index in range(self._schedule.count(fmt.TAG)):
                yield self._listed(index)
            return
        for row in range((self._floor.height - 1) // self._pitch + 1):
            for column in range((self._floor.width - 1) // self._pitch + 1):
                yield self._on_grid(column, row)

    def _on_grid(self, column: int, row: int) -> tuple[int, float, float, float, float]:
        x, y = self._floor.metres(column * self._pitch, row * self._pitch)
        return column % self._tile_width + self._tile_width * (row % self._tile_height), x, y, 0.0, self._size

    def _nearest_on_grid(self, tag_id: int, x: float, y: float) -> "tuple[int, float, float, float, float] | None":
        floor, pitch = self._floor, self._pitch
        near_column, near_row = x / floor.cell_size / pitch, (floor.height - 1 - y / floor.cell_size) / pitch
        column = _nearest_repeat(tag_id % self._tile_width, self._tile_width, near_column, (floor.width - 1) // pitch)
        row = _nearest_repeat(tag_id // self._tile_width, self._tile_height, near_row, (floor.height - 1) // pitch)
        if column < 0 or row < 0 or not 0 <= tag_id < self._tile_width * self._tile_height:
            return None
        return self._on_grid(column, row)

    def _listed(self, index: int) -> tuple[int, float, float, float, float]:
        tag_id, x, y, yaw, size = self._schedule.entry(fmt.TAG, index)
        if not (math.isfinite(x + y + yaw + size) and size > 0):
            raise self._schedule.damaged("a tag has no place or no size")
        return tag_id, x, y, math.radians(yaw), size

    def _nearest_listed(self, tag_id: int, x: float, y: float) -> "tuple[int, float, float, float, float] | None":
        count = self._schedule.count(fmt.TAG)
        low, high = 0, count
        while low < high:
            middle = (low + high) // 2
            if self._listed(middle)[0] < tag_id:
                low = middle + 1
            else:
                high = middle
        best, least = None, math.inf
        for index in range(low, count):
            tag = self._listed(index)
            if tag[0] != tag_id:
                break
            squared = (tag[1] - x) * (tag[1] - x) + (tag[2] - y) * (tag[2] - y)
            if squared < least:
                best, least = tag, squared
        return best


def _nearest_repeat(first: int, period: int, near: float, last: int) -> int:
    """The one of first, first + period, ... up to `last` that is closest to `near`; -1 if there is none."""
    if first > last:
        return -1
    return first + period * max(0, min(round((near - first) / period), (last - first) // period))
