from pathlib import Path

import pytest

from onboard.core.errors import InputError
from onboard.settings import Settings, load_settings, settings_text
from tests.programs import SAMPLES


@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16"])
def test_the_first_format_stays_readable_however_it_is_saved(encoding, tmp_path):
    path = SAMPLES / "robot-1.toml"
    if encoding:
        (tmp_path / "robot.toml").write_text(path.read_text(), encoding, newline="\r\n")
        path = tmp_path / "robot.toml"
    here = path.parent
    assert load_settings(path) == Settings(
        here / "fleet.bin",
        here / "camera.yaml",
        Path("/var/log/mapd"),
        "r1",
        "/dev/ttyUSB0",
        "usb:2",
        "operator.local:5817",
        here / "keys",
        2,
    )


def test_the_robots_own_settings_override_the_deployed_ones(tmp_path, monkeypatch):
    monkeypatch.setenv("MAPD_HOME", str(tmp_path))
    assert load_settings() == Settings(Path("fleet.bin"), tmp_path / "camera.yaml", tmp_path / "logs")
    (release := tmp_path / "release").mkdir()
    (tmp_path / "current").symlink_to(release)
    (release / "fleet.bin").touch()
    (release / "robot.toml").write_text(settings_text({"robot": 'Zoë "\\ 🤖', "camera": "usb", "keys": "keys"}))
    (tmp_path / "robot.toml").write_text('camera = "none"')
    found = load_settings()
    assert (found.robot, found.camera) == ('Zoë "\\ 🤖', "none")
    assert (found.schedule, found.keys) == (release / "fleet.bin", release / "keys")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version = 2\nnew = 1", "version 2 is unknown"),
        ('version = "1"', "without quotes"),
        ('Camra = "usb"', "Did you mean 'camera'"),
        ("lift_output = 4", "0, 1, 2 and 3"),
        ("lift_output = true", "0, 1, 2 and 3"),
        ("port = 3", "text in quotes"),
        ('logs = ""', "text in quotes"),
        ("robot = r1", "line 1"),
    ],
)
def test_a_mistake_is_named(text, words, tmp_path):
    (tmp_path / "robot.toml").write_text(text)
    with pytest.raises(InputError, match=f"robot.toml: .*{words}"):
        load_settings(tmp_path / "robot.toml")
