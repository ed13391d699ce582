"""The installed package works away from the checkout. The libraries come from the environment that runs the tests."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.programs import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-cache-dir"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel_from_sdist(folder):
    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "out", "*.so", "*.egg-info", "tests"))
    call(sys.executable, "-c", f"import setuptools.build_meta as b; b.build_sdist({str(folder)!r})", cwd=source)
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, *folder.glob("*.tar.gz"))
    (wheel,) = folder.glob("mapd_fleet-*-abi3-*.whl")
    return wheel


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel_from_sdist, pytest.param(git_url, marks=pytest.mark.long)])
def test_an_installed_copy_plans_shows_and_simulates(source, tmp_path, monkeypatch):
    monkeypatch.setenv("MAPD_CFLAGS", "-O0 -fno-lto")  # compiles sooner
    site, work = tmp_path / "site", tmp_path / "work"
    call(*PIP, "install", *OFFLINE, "--target", site, source(tmp_path))
    work.mkdir()
    away = {"cwd": work, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert call(sys.executable, "-c", "import planner._native as n; print(n.__file__)", **away).startswith(str(site))

    mapd = site / "bin" / "mapd"
    for command in (["init"], ["plan", "--out", "fleet.bin"], ["view", "fleet.bin", "--out", "fleet.html"]):
        call(mapd, *command, **away)
    outcome = json.loads(call(mapd, "simulate", "fleet.bin", "--json", "--vision", "projected", **away))
    assert (outcome["arrived"], outcome["contacts"]) == (outcome["robots"], 0)
    call(mapd, "init", "paper", "--example", "paper-warehouse", **away)
    assert "164 robots" in call(mapd, "view", "paper/fleet.toml", **away)
    assert "run" in call(site / "bin" / "onboard", "--help", **away)
