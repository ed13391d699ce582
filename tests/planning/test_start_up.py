"""The short way from an everyday `mapd plan` line to the planner."""

import sys

import pytest
import typer

import planner
from planner.commands import plan
from planner.commands._plain_plan import READERS, read_plainly
from tests.programs import MAPS, run

EVERY_OPTION = (
    "a.toml --out x/y.bin --map m.map --agents 3 b.csv --model ideal --moves 8 --objective makespan --seed -4 "
    "--threads 1_0 --time-limit 1e2"
)


@pytest.mark.parametrize("line", ["", "a.toml", EVERY_OPTION, "--seed 1 --seed 2", "--out --map", "--time-limit inf"])
def test_a_plain_line_is_read_as_typer_reads_it(line, monkeypatch):
    calls = []
    monkeypatch.setattr(plan, "plan_files", lambda *arguments: calls.append(arguments))
    app = typer.Typer()
    app.command()(plan.command)
    app(line.split(), standalone_mode=False)
    assert calls == [read_plainly(line.split())]
    assert set(READERS) <= set(EVERY_OPTION.split())


@pytest.mark.parametrize("line", ["--help", "--seed", "--seed x", "--moves 9", "--seed=1", "-- a.toml", "--online"])
def test_any_other_line_is_left_to_typer(line):
    assert read_plainly(line.split()) is None


def test_a_plain_plan_loads_no_heavy_library(tmp_path):
    line = "-m", "planner", "plan", MAPS / "small-warehouse.toml", "--out", tmp_path / "fleet.bin"
    done = run(sys.executable, "-X", "importtime", *line)
    loaded = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert done.returncode == 0 and "planner.saving" in loaded
    assert not loaded & {"typer", "numpy", "cffi", "yaml", "dataclasses", "inspect", "planner.live"}


@pytest.mark.parametrize("name", planner.__all__)
def test_each_public_name_can_be_the_first_to_load(name):
    script = f"import planner; print({name!r} in dir(planner), planner.{name}.__name__, hasattr(planner, 'other'))"
    assert run(sys.executable, "-c", script).stdout.split() == ["True", name, "False"]
