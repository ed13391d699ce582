"""The real-time robot, and the camera worker on its images."""

import dataclasses
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import serial

from firmware_tools.sim.faults import parse_faults
from firmware_tools.sim.live import LiveFleet
from onboard.core import kobuki
from onboard.core.errors import InputError, JobFailed
from onboard.vision.calibration_file import write_calibration
from onboard.vision.worker import CameraWorker
from tests.programs import BIN
from tests.sim.schedules import LONE, schedule_file, schedule_of


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@pytest.fixture
def robot():
    with LiveFleet(schedule_of(LONE), ["a"]) as fleet:
        yield fleet.robots[0]


def test_the_base_outlives_its_host_and_keeps_its_speed(robot):
    with serial.Serial(robot.port, 115200, timeout=10) as port:
        assert kobuki.Parser().feed(port.read(400))
        before = time.monotonic()
        port.write(kobuki.drive(0.2, 0))
        (received,) = eventually(lambda: robot.base.wire)
        assert received[1:] == ("drive", (200, 0))
        assert before <= received.time <= time.monotonic()
    eventually(lambda: robot.base.x > 0.1)
    with serial.Serial(robot.port, 115200) as port:
        eventually(lambda: port.write(kobuki.STOP) and robot.base.speed == 0)


def test_unplugging_closes_the_terminal_until_it_is_plugged_in_again(robot):
    with serial.Serial(robot.port, 115200, timeout=10) as port:
        robot.inject("unplugged-base")
        with pytest.raises(serial.SerialException):
            port.read(1 << 20)
    robot.clear("unplugged-base")
    eventually(lambda: os.path.exists(robot.port))


def test_timed_faults_count_from_the_start_that_the_robot_shows():
    with LiveFleet(schedule_of(LONE), ["a"], faults=parse_faults(["bumper:a:1"], ["a"])) as fleet:
        base = fleet.robots[0].base
        with serial.Serial(fleet.robots[0].port, 115200) as port:
            eventually(lambda: port.write(kobuki.drive(0.2, 0)) and base.faults)
        assert 0.12 < base.x < 0.2  # at 0.05 m the plan is 0.5 s old, and it drove on for 0.5 s


def test_the_worker_sees_the_tag_ahead_and_never_waits_for_a_frozen_camera(robot):
    with CameraWorker(robot.camera, robot.calibration) as worker:
        image = eventually(worker.poll)[-1]
        assert 30 < time.monotonic() * 1000 - image.ticks < 30_000
        assert min(image.sightings, key=lambda seen: seen.x)[1:4] == pytest.approx((0.7, 0, 0), abs=0.03)

        os.kill(worker.pid, signal.SIGSTOP)
        eventually(lambda: not worker.poll())
        assert worker.failure is None
    assert not Path(f"/proc/{worker.pid}").exists()


def test_a_crash_in_the_worker_is_named(robot):
    with CameraWorker(robot.camera, robot.calibration) as worker:
        os.kill(worker.pid, signal.SIGSEGV)
        eventually(lambda: not worker.poll() and worker.failure)
        assert "crashed (Segmentation fault)" in worker.failure


def test_the_worker_ends_with_a_killed_parent_even_if_its_camera_hangs(robot):
    code = (
        "import sys; from onboard.vision.worker import CameraWorker\n"
        "with CameraWorker(*sys.argv[1:]) as worker: print(worker.pid, flush=True); input()"
    )
    arguments = [sys.executable, "-c", code, robot.camera, robot.calibration]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as parent:
        assert int(parent.stdout.readline())
        robot.inject("dead-camera")
        time.sleep(0.4)
        parent.kill()
        parent.communicate(timeout=8)  # the worker holds standard error open while it lives


def test_the_worker_passes_on_why_it_cannot_start(robot, tmp_path):
    calibration = robot.eye.calibration
    other_size = dataclasses.replace(calibration, lens=dataclasses.replace(calibration.lens, height=720))
    write_calibration(tmp_path / "camera.yaml", other_size)
    with pytest.raises(InputError, match="not 1280 x 720"), CameraWorker(robot.camera, tmp_path / "camera.yaml"):
        pass
    with pytest.raises(JobFailed, match="cannot be opened"), CameraWorker(f"stream:{tmp_path}/none", robot.calibration):
        pass


def test_sim_robot_prints_a_command_and_cleans_up(tmp_path):
    arguments = [BIN / "mapd", "sim-robot", schedule_file(LONE, tmp_path)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as simulator:
        try:
            words = shlex.split(simulator.stdout.readline())
            port = Path(words[words.index("--port") + 1])
            assert words[:2] == ["onboard", "run"]
            assert port.is_char_device()
        finally:
            simulator.terminate()
        assert "from the end of its route" in simulator.communicate(timeout=30)[0]
    assert (simulator.returncode, port.parent.exists()) == (0, False)
