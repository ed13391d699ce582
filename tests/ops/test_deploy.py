"""`mapd deploy` through the real ssh and sshd, onto robots that have only what it copies."""

import asyncio
import os
import re
import shutil
import signal
import socket
import subprocess
import time

import pytest

from firmware_tools.deploy.connection import Connection, RobotError
from firmware_tools.deploy.rollout import agreed_offset
from firmware_tools.sim.live import LiveFleet
from onboard.core.errors import JobFailed
from onboard.logs.reader import read_log
from onboard.schedule_file import read_schedule
from planner.fleet import keyring
from planner.formats import load
from tests.link.live_rig import LiveRig, Sockets
from tests.ops.lab import SSHD, Lab, plan, ssh_server
from tests.programs import BIN, mapd

# Stands for a runtime that passes its checks and waits, or that refuses.
WAITS = """#!/bin/sh
case "$*" in *doctor*) exit 0 ;; esac
echo "$*" > arguments; echo $$ > pid; echo Ready; exec sleep 60
"""
REFUSES = WAITS.replace("echo Ready; exec sleep 60", "sleep 0.3; echo 'onboard: it stands on cell [4, 4]'; exit 1")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if not (SSHD and shutil.which("ssh")):
        pytest.skip("sshd is not installed")
    with ssh_server(tmp_path_factory.mktemp("sshd")) as client_config:
        yield client_config


@pytest.fixture(scope="module")
def schedule(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("plan"))


@pytest.fixture
def lab(server, schedule, tmp_path):
    lab = Lab(tmp_path, server)
    lab.borrow_python()
    shutil.copy(schedule, tmp_path)
    return lab


@pytest.fixture
def quick_lab(lab):
    """Its robots have a stand-in for the runtime, and one earlier release."""
    for home in lab.homes.values():
        (home / "venv/bin/python").write_text(WAITS)
        (home / "releases/first/runtime").mkdir(parents=True)
        (home / "current").symlink_to("releases/first")
    yield lab
    for home in lab.homes.values():
        if is_running(home):
            os.kill(int((home / "pid").read_text()), signal.SIGTERM)


def succeeded(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


def state(lab):
    return {
        robot: (os.readlink(home / "current"), sorted(os.listdir(home / "releases")), (home / "pid").exists())
        for robot, home in lab.homes.items()
    }


def is_running(home):
    if not (home / "pid").exists():
        return False
    listed = subprocess.run(["ps", "-o", "comm=,stat=", "-p", (home / "pid").read_text().strip()], capture_output=True)
    return listed.stdout.startswith(b"sleep") and b"Z" not in listed.stdout


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_robot_knows_its_id_and_keeps_what_is_its_own(lab):
    home, odd = lab.homes["r2"], """a'b "$(touch x)"; `touch x` é"""
    own = {"robot.toml": 'port = "/dev/its-own"\n', "camera.yaml": "its own"}
    for name, text in own.items():
        (home / name).write_text(text)
    succeeded(lab.deploy("--runtime"))

    schedule = plan(lab.folder, ("r1", odd), goal=3)
    succeeded(mapd("keys", cwd=lab.folder))
    lab.configure(f"link = '127.0.0.1'\nkeys = 'keys'\n[[robots]]\nid = '''{odd}'''\nhost = 'pi-r2'\nport = '/dev/x'")
    succeeded(lab.deploy())

    report = lab.ssh("r2", "onboard doctor --only schedule --only link --only port").stdout
    assert f"{read_schedule(schedule).checksum:08x}: {odd} has" in report
    assert "the key for 127.0.0.1 is sound" in report and "/dev/its-own does not exist" in report
    assert {name: (home / name).read_text() for name in own} == own
    assert [(key.name, key.stat().st_mode & 0o777) for key in (home / "current/keys").iterdir()] == [
        ("robot.key", 0o600)
    ]
    assert os.listdir(home / "current/runtime") == ["onboard"]
    assert not list(lab.folder.parent.rglob("x"))


def test_a_first_deploy_needs_the_runtime(lab):
    done = lab.deploy()
    assert done.returncode == 1 and "mapd deploy --runtime" in done.stderr


def test_a_robot_whose_own_settings_name_another_is_refused(lab):
    (lab.homes["r2"] / "robot.toml").write_text('robot = "r1"\n')
    done = lab.deploy("--runtime")
    assert done.returncode == 1
    assert f"{lab.homes['r2']}/robot.toml overrides the deployed `robot`" in done.stderr
    assert not any((home / "current").exists() or os.listdir(home / "releases") for home in lab.homes.values())


def test_one_unreachable_robot_means_that_none_changes_or_starts(quick_lab):
    before = state(quick_lab)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        quick_lab.configure(ssh=f"Host pi-r2\nPort {closed.getsockname()[1]}\n")
        done = quick_lab.deploy("--start")
    assert done.returncode == 1 and "r2 (pi-r2): unreachable" in done.stderr
    assert state(quick_lab) == before


def test_a_swap_that_fails_on_one_robot_is_taken_back_on_all(quick_lab):
    before, home = state(quick_lab)["r1"], quick_lab.homes["r2"]
    release = (home / "current").resolve()
    (home / "current").unlink()
    shutil.copytree(release, home / "current")  # a link cannot replace a folder
    done = quick_lab.deploy("--start")
    assert done.returncode == 1 and "taken back" in done.stderr
    assert os.readlink(quick_lab.homes["r1"] / "current") == before[0]
    assert os.listdir(quick_lab.homes["r1"] / "releases") == before[1]


def test_two_names_for_one_computer_are_found_out(quick_lab):
    quick_lab.configure(ssh=f'Host pi-r2\nSetEnv "MAPD_HOME={quick_lab.homes["r1"]}"\n')
    before = state(quick_lab)
    done = quick_lab.deploy()
    assert done.returncode == 1 and "the same computer" in done.stderr
    assert state(quick_lab) == before


def test_old_releases_are_removed(quick_lab):
    releases = quick_lab.homes["r1"] / "releases"
    for number in range(8):
        (releases / str(number)).mkdir()
    succeeded(quick_lab.deploy())
    assert len(os.listdir(releases)) == 6  # the five newest, and the one to go back to


def test_one_refusal_calls_off_every_start(quick_lab):
    (quick_lab.homes["r2"] / "venv/bin/python").write_text(REFUSES)
    done = quick_lab.deploy("--start", "--delay", "60")
    assert done.returncode == 1 and "r2 (pi-r2): onboard: it stands on cell [4, 4]" in done.stderr
    assert (quick_lab.homes["r1"] / "pid").exists() and not is_running(quick_lab.homes["r1"])


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_robot_starts_once_the_operator_has_gone(quick_lab, ending):
    homes = quick_lab.homes.values()
    with subprocess.Popen([BIN / "mapd", "deploy", "--start", "--delay", "600"], cwd=quick_lab.folder) as deploy:
        try:
            wait_for(lambda: all(map(is_running, homes)))
        finally:
            deploy.send_signal(ending)
    wait_for(lambda: not any(map(is_running, homes)), 20)
    assert len({(home / "arguments").read_text() for home in homes}) == 1  # both had been given one start time


def test_linked_robots_are_left_waiting_for_the_coordinator(lab):
    with LiveFleet(read_schedule(plan(lab.folder, ["r1"])), ["r1"]) as fleet, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        lab.configure(f'link = "127.0.0.1:{closed.getsockname()[1]}"')
        (lab.homes["r1"] / "robot.toml").write_text(f'port = "{fleet.robots[0].port}"\ncamera = "none"\n')
        said = succeeded(lab.deploy("--runtime", "--start"))
        succeeded(lab.ssh("r1", re.search(r"ssh pi-r1 (kill \d+)", said)[1]))
        wait_for(lambda: "SIGTERM" in (lab.homes["r1"] / "last-run.txt").read_text())
    assert "All wait for `mapd fleet`" in said


def test_live_robots_get_the_floor_and_their_own_keys_and_join_the_coordinator(lab):
    floor = read_schedule(plan(lab.folder, ["r1"]))
    assert "live robots need a link" in lab.deploy("fleet.toml", "--live").stderr
    keyring.add(lab.folder / "keys", ["r1"])
    with LiveFleet(floor, ["r1"]) as fleet, Sockets(lab.folder / "keys") as world:
        lab.configure(f'link = "127.0.0.1:{world.port}"\nkeys = "keys"')
        (lab.homes["r1"] / "robot.toml").write_text(f'port = "{fleet.robots[0].port}"\ncamera = "none"\n')
        said = succeeded(lab.deploy("fleet.toml", "--live", "--runtime", "--start"))
        try:
            rig = LiveRig(load(lab.folder / "fleet.toml"), world=world)
            rig.run_until(lambda: rig.fleet.seats[0].course.progress > 1000)
            rig.fleet.stop()
            rig.run_until(lambda: "stopped the fleet" in (lab.homes["r1"] / "last-run.txt").read_text())
        finally:
            lab.ssh("r1", re.search(r"ssh pi-r1 (kill \d+)", said)[1])
    assert "All wait for `mapd serve`" in said
    wait_for(lambda: "Log: " in (lab.homes["r1"] / "last-run.txt").read_text())
    log = read_log(next((lab.homes["r1"] / "logs").iterdir()))
    assert log.growing and all(command == step.command for step, command, _ in log.replay())
    assert any(step.changes for step in log.steps())


def test_a_robot_that_hears_no_more_ends_its_run_and_a_bad_copy_is_refused(quick_lab):
    async def converse():
        robot = Connection("pi-r1", quick_lab.folder / "ssh.conf")
        await robot.open()
        try:
            with pytest.raises(RobotError, match="differs from the original"):
                await robot.ask("stage", 60, files={"fleet.bin": ("AAAA", "0" * 64)}, private=[])
            await robot.ask("launch", 60, options=[], confirm_within=1)
            with pytest.raises(RobotError, match="gave up"):
                while True:
                    await robot.ask("has_said", 60, words="Ready")
                    await asyncio.sleep(0.1)
        finally:
            await robot.close()

    asyncio.run(asyncio.wait_for(converse(), 60))
    assert (quick_lab.homes["r1"] / "pid").exists() and not is_running(quick_lab.homes["r1"])


def test_clocks_are_refused_only_when_they_surely_disagree():
    assert agreed_offset({"a": (9.0, 11.0), "b": (10.0, 10.02), "c": (10.11, 10.13)}, 0.05, "") == pytest.approx(10.01)
    with pytest.raises(JobFailed, match="c is at least 0.11 s ahead of that of b"):
        agreed_offset({"a": (9.0, 11.0), "b": (10.0, 10.02), "c": (10.13, 10.15)}, 0.05, "")


def test_a_start_drives_both_robots_at_one_time(lab):
    with LiveFleet(read_schedule(lab.folder / "fleet.bin"), ["r1", "r2"]) as fleet:
        for robot in fleet.robots:
            (lab.homes[robot.id] / "robot.toml").write_text(f'port = "{robot.port}"\ncamera = "none"\n')
        done = lab.deploy("--runtime", "--start", "--delay", "5", "--trust-clock")
        if "in time" in done.stderr or "base is silent" in done.stderr:  # on a busy machine
            done = lab.deploy("--start", "--delay", "25", "--trust-clock")
        succeeded(done)
        outputs = [home / "last-run.txt" for home in lab.homes.values()]
        wait_for(lambda: all("Log:" in output.read_text() for output in outputs))
    starts = []
    for robot in fleet.robots:
        assert robot.base.x == pytest.approx(1.4, abs=0.05), [output.read_text() for output in outputs]
        starts.append(next(sent.time for sent in robot.base.wire if sent.name == "drive" and sent.values[0]))
    assert starts[0] == pytest.approx(starts[1], abs=0.25)
