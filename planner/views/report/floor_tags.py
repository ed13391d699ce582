"""Judges the floor's tags by what the cameras made of them."""

import math
from collections import defaultdict
from typing import NamedTuple

import cv2
import numpy as np

from onboard.core.tags import TagMap
from planner.views.motion import Floats
from planner.views.report.drive import Drive
from planner.views.report.gaps import Bodies
from planner.views.report.logbook import SAMPLE_PERIOD, Logbook
from planner.views.scene import Scene

MISPLACED_METRES, MISPLACED_DEGREES = 0.03, 5.0
_FEWEST_SIGHTINGS = 5  # that say anything of a tag
_FEWEST_VIEWS = 6  # from which a tag was missed, before it counts as hidden
_VIEW_METRES, _VIEW_RADIANS = 0.05, 0.1  # how far a robot moves or turns to get another view

Key = tuple[int, float, float]  # a tag's id, X and Y; ids alone may repeat


class Misplaced(NamedTuple):
    """Where it seems to lie less where the map has it: metres along X and Y, and degrees counter-clockwise."""

    id: int
    x: float
    y: float
    dx: float
    dy: float
    turn: float
    sightings: int
    robots: list[str]


class Unseen(NamedTuple):
    """A tag that nobody read, though it lay before a camera in this many `views`."""

    id: int
    x: float
    y: float
    views: int


class Stray(NamedTuple):
    """A tag that the map lacks, and where it was seen."""

    id: int
    x: float
    y: float
    sightings: int


class TagFindings(NamedTuple):
    """`out_of_view` counts the tags on free cells that nobody saw or had a good chance to see."""

    seen: int
    out_of_view: int
    never_seen: list[Unseen]
    misplaced: list[Misplaced]
    unknown: list[Stray]


def judge_tags(scene: Scene, tags: TagMap, drives: list[Drive], fleet: Bodies) -> TagFindings:
    seen: set[Key] = set()
    strays: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for drive in drives:
        for tag_id, x, y, count in _sighted(drive.log):
            if tag := tags.nearest(tag_id, x, y):
                seen.add(tag[:3])
            else:
                strays[tag_id] += [(x, y)] * count
    unseen = [tag[:3] for tag in tags.every() if tag[:3] not in seen and not _blocked(scene, *tag[1:3])]
    places = np.array([key[1:] for key in unseen]).reshape(-1, 2)
    views = sum(_missed_views(drive, body, places, fleet) for body, drive in enumerate(drives)) + np.zeros(len(unseen))
    hidden = [Unseen(*key, int(count)) for key, count in zip(unseen, views, strict=True) if count >= _FEWEST_VIEWS]
    unknown = []
    for tag_id, spots in sorted(strays.items()):
        if len(spots) >= _FEWEST_SIGHTINGS:
            x, y = np.median(spots, axis=0).tolist()
            unknown.append(Stray(tag_id, x, y, len(spots)))
    return TagFindings(len(seen), len(unseen) - len(hidden), hidden, _misplaced(tags, drives), unknown)


def _poses(log: Logbook, times: Floats) -> tuple[Floats, Floats]:
    """The robot's own estimates: positions as complex numbers, and headings."""
    x, y, heading = (np.interp(times, log.poses[:, 0], log.poses[:, column]) for column in (2, 3, 4))
    return x + 1j * y, heading


def _sighted(log: Logbook) -> list[tuple[int, float, float, int]]:
    """Ids, where on the floor they were seen to the centimetre, and how often."""
    rows = log.sightings[np.isfinite(log.sightings).all(axis=1)]
    if not (len(rows) and len(log.poses)):
        return []
    position, heading = _poses(log, rows[:, 0])
    place = (position + (rows[:, 2] + 1j * rows[:, 3]) * np.exp(1j * heading)).round(2)
    spots, counts = np.unique(np.column_stack([rows[:, 1], place.real, place.imag]), axis=0, return_counts=True)
    return [(int(tag_id), x, y, count) for (tag_id, x, y), count in zip(spots.tolist(), counts.tolist(), strict=True)]


def _misplaced(tags: TagMap, drives: list[Drive]) -> list[Misplaced]:
    offsets: dict[Key, list[tuple[str, Floats]]] = defaultdict(list)
    for drive in drives:
        fixes = drive.log.fixes[np.isfinite(drive.log.fixes).all(axis=1)]
        keys, which = np.unique(fixes[:, 1:4], axis=0, return_inverse=True)
        for number, (tag_id, x, y) in enumerate(keys.tolist()):
            if tag := tags.nearest(int(tag_id), x, y):
                offsets[tag[:3]].append((drive.id, fixes[which.ravel() == number, 4:]))
    found = []
    for key, shares in sorted(offsets.items()):
        rows = np.concatenate([rows for _, rows in shares])
        dx, dy = np.median(rows[:, :2], axis=0).tolist()
        mean = np.angle(np.exp(1j * rows[:, 2]).sum())  # half a turn is seen as both +180 and -180
        turn = math.degrees(mean + np.median(np.angle(np.exp(1j * (rows[:, 2] - mean)))))
        if len(rows) >= _FEWEST_SIGHTINGS and (math.hypot(dx, dy) > MISPLACED_METRES or abs(turn) > MISPLACED_DEGREES):
            found.append(Misplaced(*key, dx, dy, turn, len(rows), [robot for robot, _ in shares]))
    return found


def _missed_views(drive: Drive, body: int, places: Floats, fleet: Bodies) -> Floats:
    """For each place, the views in which it lay, with nothing in the way, where this camera has read other tags."""
    log, counts = drive.log, np.zeros(len(places))
    field = log.sightings[np.isfinite(log.sightings).all(axis=1), 2:]
    if len(field) < _FEWEST_SIGHTINGS or not len(log.poses):
        return counts
    hull, reach = cv2.convexHull(field.astype(np.float32)), np.hypot(*field.T).max()
    points = places[:, 0] + 1j * places[:, 1]
    position, heading = _poses(log, log.frames)
    progress = np.cumsum(np.abs(np.diff(position)) / _VIEW_METRES + np.abs(np.diff(heading)) / _VIEW_RADIANS)
    for frame in np.unique(progress.astype(int), return_index=True)[1]:
        near = np.flatnonzero(np.abs(points - position[frame]) <= reach)
        for tag, local in zip(near, (points[near] - position[frame]) * np.exp(-1j * heading[frame]), strict=True):
            if cv2.pointPolygonTest(hull, (float(local.real), float(local.imag)), True) >= -0.01:
                counts[tag] += _in_the_clear(drive.scene, fleet, body, log.frames[frame], position[frame], points[tag])
    return counts


def _in_the_clear(scene: Scene, fleet: Bodies, body: int, time: float, robot: complex, tag: complex) -> bool:
    line = robot + (tag - robot) * np.linspace(0.2, 1.1, 12)  # from the camera to the tag's far edge
    if any(_blocked(scene, point.real, point.imag) for point in line.tolist()):
        return False
    cells = np.array([scene.in_cells(point.real, point.imag) for point in line.tolist()])
    sample = min(max(round(time / SAMPLE_PERIOD), 0), len(fleet.times) - 1)
    gaps = np.linalg.norm(fleet.places[sample] - cells[:, None], axis=-1).min(axis=0) - fleet.radii[sample]
    return bool(np.delete(gaps, body).min(initial=np.inf) * scene.problem.cell_size > 0.1)


def _blocked(scene: Scene, x: float, y: float) -> bool:
    column, row = scene.nearest_cell(x, y)
    return scene.problem.grid.contains((column, row)) and bool(scene.walls[row, column])
