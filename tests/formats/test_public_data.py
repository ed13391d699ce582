"""The public samples, which are not part of the project. tests/campaigns/public_problems.py plans the large ones."""

import pytest

from planner.formats import load
from tests.campaigns.public_problems import PROBLEMS, outcome

IMPOSSIBLE = {"libmrp circle": "cannot get past each other", "libmrp someAtGoal": "are the same cell, [4, 0]"}


def test_split_files_and_the_log_equal_the_whole(shared):
    folder = shared / "data/aasipp"
    split = load(*(folder / f"{part}_example.xml" for part in ("task", "map", "config", "obstacles")))
    assert split == load(folder / "all_in_one_example.xml") == load(folder / "all_in_one_example_log.xml")
    assert (split.grid.width, split.grid.height, len(split.robots), len(split.obstacles)) == (70, 46, 7, 3)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if "all " not in name])
def test_verified_plan_or_the_reason(shared, name):
    assert IMPOSSIBLE.get(name, "verified: ") in outcome(shared / "data", name)
