"""Stills and animations, and what `mapd view` refuses."""

import io
import os

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence

from onboard.core.errors import InputError
from planner.problem import Grid, Problem, Robot, Task
from planner.views.palette import COLOURS, ROBOT_COLOURS
from planner.views.picture import animation, still
from planner.views.scene import Mark, Scene, unplanned
from planner.views.sources import open_scene
from tests.programs import MAPS, mapd
from tests.views.browser import is_colour
from tests.views.floors import HOSTILE, TURTLEBOT, depot, grid, saved


def pixel(x, y, scale=100):
    """The map begins 30 pixels from the left and 50 from the top."""
    return round(30 + (x + 0.5) * scale), round(50 + (y + 0.5) * scale)


def test_a_still_shows_the_fleet_at_true_size(tmp_path):
    out = tmp_path / "still.PNG"
    assert mapd("view", saved(tmp_path), "--out", out, "--at", 10.375, "--width", 960).returncode == 0
    image = Image.open(out)
    assert (image.format, image.width) == ("PNG", 960)
    walls = [is_colour(image.getpixel(pixel(x + 0.3, y + 0.478)), COLOURS["wall"]) for y in range(6) for x in range(9)]
    assert bytes(walls) == depot().problem.grid.blocked
    assert is_colour(image.getpixel(pixel(4.13, 1.13)), COLOURS["pallet"])
    assert is_colour(image.getpixel(pixel(7.1875, 0)), COLOURS["obstacle"])
    x, y = pixel(4, 4)
    line = np.abs(np.asarray(image, dtype=int)[y, x - 50 : x + 50] - ImageColor.getrgb(ROBOT_COLOURS[1])).sum(axis=1)
    assert np.flatnonzero(line < 60)[[0, -1]] - 50 == pytest.approx([-25.4, 25.4], abs=1.5)  # 0.178 m of 0.7 m


def test_an_animation_plays_the_whole_plan_at_its_speed():
    film = Image.open(io.BytesIO(animation(Scene("", depot()), 420, speed=20)))
    frames = [(frame.convert("RGB"), frame.info["duration"]) for frame in ImageSequence.Iterator(film)]
    assert [delay for _, delay in frames] == [600, *[50] * 33, 1500]  # a frame for each second of 33.168
    for second, column in ((0, 2), (4, 4), (8, 6), (34, 8)):
        assert is_colour(frames[second][0].getpixel(pixel(column, 0, 40)), COLOURS["obstacle"], 12)
    assert is_colour(frames[-1][0].getpixel(pixel(7.1, 2.1, 40)), COLOURS["delivered"], 25)


def test_a_still_rings_faults_and_survives_any_problem():
    far = (2**40, -(2**40))
    robots = (Robot(HOSTILE, (1, 1), TURTLEBOT, goals=(far,)), Robot("far", far, TURTLEBOT))
    problem = Problem(grid("." * 9, "." * 9, "." * 9), robots, (Task(far, far),))
    marks = (Mark(HOSTILE, ((1, 1), far)), *[Mark("another " * 40, ())] * 20)
    image = Image.open(io.BytesIO(still(unplanned(HOSTILE, problem, marks), 960)))
    assert is_colour(image.getpixel(pixel(1, 1.565)), COLOURS["fault"])


@pytest.mark.parametrize(("width", "height"), [(1, 1), (16384, 1), (1, 16384)])
def test_a_map_of_any_shape_gives_a_picture_of_moderate_size(width, height):
    scene = unplanned("", Problem(Grid(width, height, bytes(width * height)), ()))
    assert Image.open(io.BytesIO(still(scene, 200))).height < 350


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "a.mp4"], "end the name in .html"),
        (["--at", "nan"], "from 0 to 33.168 s"),
        (["--robot", "c"], "no robot has the id 'c'. The robots are 'a', 'b'."),
        (["--speed", "2"], "is for --out FILE.gif"),
        (["--out", "a.gif", "--speed", "0.01"], "frames of this size are too many"),
        (["--out", "a.gif", "--at", "33.168"], "nothing to animate"),
        (["--out", "missing/a.html"], "cannot write"),
        (["--cell-size", "1"], "--cell-size changes a problem, but this is a schedule"),
    ],
)
def test_bad_options_are_refused_and_write_nothing(tmp_path, options, message):
    done = mapd("view", saved(tmp_path), *options, cwd=tmp_path)
    assert (done.returncode, os.listdir(tmp_path)) == (2, ["fleet.bin"])
    assert message in done.stderr


def test_a_schedule_is_known_by_content_and_a_damaged_one_by_name(tmp_path):
    renamed = saved(tmp_path).rename(tmp_path / "monday")
    assert open_scene([renamed]).plan == depot()
    (tmp_path / "fleet.bin").write_bytes(b"")
    with pytest.raises(InputError, match="the schedule is damaged: the file is empty"):
        open_scene([tmp_path / "fleet.bin"])
    with pytest.raises(InputError, match="Name no other file"):
        open_scene([MAPS / "crossing.toml", renamed])


def test_without_a_name_the_newer_usual_file_is_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no fleet.bin or fleet.toml here"):
        open_scene(None)
    (tmp_path / "fleet.toml").write_bytes((MAPS / "crossing.toml").read_bytes())
    os.utime(saved(tmp_path), (0, 0))
    assert open_scene(None).title == "fleet.toml"
    os.utime(tmp_path / "fleet.bin", (2**32, 2**32))
    assert open_scene(None).title == "fleet.bin"
