"""The report's geometry, against brute force and worked values."""

from dataclasses import replace

import numpy as np
import pytest

from planner.plans import Plan
from planner.views.motion import Track
from planner.views.report.drive import Drive
from planner.views.report.gaps import Bodies, least_gaps, wall_gap
from planner.views.scene import Scene
from tests.views.floors import TURTLEBOT, depot


@pytest.mark.parametrize("seed", range(5))
def test_the_pruned_search_finds_what_brute_force_finds(seed):
    rng, robots = np.random.default_rng(seed), 9  # and three obstacles, which may meet each other
    places = rng.uniform(0, 30, (12, 2)) + np.cumsum(rng.normal(0, 0.3, (70, 12, 2)), axis=0)
    radii = np.tile(rng.uniform(0.1, 2, 12), (70, 1))
    gaps, series = least_gaps(Bodies(np.arange(70) / 10, places, radii, list("abcdefghijkl")), robots, 0.5)

    fine = places[:-1, None] + np.diff(places, axis=0)[:, None] * np.linspace(0, 1, 101)[:, None, None]
    every = np.linalg.norm(fine[:, :, :robots, None] - fine[:, :, None], axis=-1) - radii[0, :robots, None] - radii[0]
    every[:, :, range(robots), range(robots)] = np.inf
    assert series == pytest.approx(every.min(axis=(1, 2, 3)) * 0.5, abs=1e-3)
    assert [gap.metres for gap in gaps] == pytest.approx(every.min(axis=(0, 1, 3)) * 0.5, abs=1e-3)
    assert [gap.other for gap in gaps] == ["abcdefghijkl"[i] for i in every.min(axis=(0, 1)).argmin(axis=1)]


def test_two_robots_that_pass_between_samples_are_caught():
    places = np.array([[[0, 0], [2, 0.6]], [[2, 0], [0, 0.6]]])
    (gap, _), _ = least_gaps(Bodies(np.array([0, 0.1]), places, np.full((2, 2), 0.25), ["a", "b"]), 2, 1)
    assert gap == (pytest.approx(0.1), pytest.approx(0.05), "a", "b")


def at(plan, index, plan_time, x, y):
    track = Track(np.zeros(1), np.array([[x, y, 0.0]]), np.zeros(1))
    return Drive(Scene("", plan), index, None, track, np.array([plan_time]))


def test_a_pallet_is_a_wall_to_all_but_its_carrier():
    assert wall_gap(at(depot(), 1, 0, 4, 2)).metres == pytest.approx(0.35 - 0.178)
    assert wall_gap(at(depot(), 1, 0, 4.8, 1.9)).metres == pytest.approx(0.5 * 0.7 - 0.178)  # its corner
    assert wall_gap(at(depot(), 0, 0, 4, 2)) is None
    assert wall_gap(at(depot(), 0, 0, 8.3, 2)).metres == pytest.approx(0.2 * 0.7 - 0.178)  # the map's edge


def test_a_wide_pallet_counts_while_it_is_carried():
    problem = depot().problem
    wide = replace(problem.robots[0], model=replace(TURTLEBOT, pallet_radius=0.28))
    plan = Plan(replace(problem, robots=(wide, problem.robots[1])), depot().routes)
    radii = [at(plan, 0, time, 0, 0).radii(np.zeros(1))[0] * 0.7 for time in (12, 13, 33, 34)]
    assert radii == pytest.approx([0.178, 0.28, 0.28, 0.178])
