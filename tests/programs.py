"""Runs the installed programs as a user would."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
MAPS = ROOT / "maps"
SAMPLES = ROOT / "tests" / "samples"
BIN = Path(sys.executable).parent


def run(program, *args, **options):
    options = {"capture_output": True, "text": True, "timeout": 300, **options}
    return subprocess.run([BIN / program, *map(str, args)], **options)


def mapd(*args, **options):
    return run("mapd", *args, **options)


def onboard(*args, **options):
    return run("onboard", *args, **options)
