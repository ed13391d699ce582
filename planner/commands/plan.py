"""`mapd plan`."""

import gc
from pathlib import Path
from typing import Annotated, Any

import typer

from onboard.terminal import result
from planner.commands._problem_options import Agents, CellSize, Encoding, Files, MapFile, ModelName, Unknown
from planner.commands._progress import ProgressLine
from planner.problem import Assign, Moves, Objective, Order, Reorder


def _seconds(text: str) -> Any:
    return typer.Option(metavar="SECONDS", help=text)


def command(
    files: Files = None,
    out: Annotated[Path, typer.Option(help="Where to write the schedule.")] = Path("fleet.bin"),
    map: MapFile = None,
    agents: Agents = None,
    moves: Annotated[Moves | None, typer.Option(help="Allowed moves; a number counts neighbours. [any-angle]")] = None,
    assign: Annotated[Assign | None, typer.Option(help="How robots are given pallets. [optimal]")] = None,
    objective: Annotated[Objective | None, typer.Option(help="What to minimise. [flowtime]")] = None,
    improve: Annotated[float | None, _seconds("Go on improving the plan, on all cores. Ctrl-C keeps the best.")] = None,
    iterations: Annotated[int | None, typer.Option(help="Improve for this many trials; repeats exactly.")] = None,
    time_limit: Annotated[float | None, _seconds("Give up on a first plan after this long. [60]")] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of every random choice. [0]")] = None,
    order: Annotated[Order | None, typer.Option(help="Priority order; auto suits the objective. [auto]")] = None,
    reorder: Annotated[Reorder | None, typer.Option(help="What follows a failed order. [failed-first]")] = None,
    reserve_starts: Annotated[float | None, _seconds("Keep unplanned robots' starts clear this long, or inf.")] = None,
    threads: Annotated[int | None, typer.Option(help="Threads to use. [every core]")] = None,
    model: ModelName = None,
    cell_size: CellSize = None,
    unknown: Unknown = None,
    encoding: Encoding = None,
) -> None:
    """Plan collision-free routes, verify them, and write the schedule.

    An option that is not given comes from the problem file, or else is as shown in brackets.

    \b
    Examples:
      mapd plan --out fleet.bin
      mapd plan tasks.xml --map warehouse.map --improve 10 --out fleet.bin
    """
    gc.disable()  # plans hold no cycles, and collecting while they are built costs a tenth of the run
    from planner.formats import load
    from planner.planning import plan
    from planner.saving import save
    from planner.summary import summary

    given: dict[str, Any] = {
        "moves": moves,
        "assign": assign,
        "objective": objective,
        "improve": improve,
        "iterations": iterations,
        "time_limit": time_limit,
        "seed": seed,
        "order": order,
        "reorder": reorder,
        "reserve_starts": reserve_starts,
        "threads": threads,
    }
    problem = load(
        *files or (), map=map, agents=agents, model=model, cell_size=cell_size, unknown=unknown, encoding=encoding
    )
    with ProgressLine(len(problem.robots)) as progress:
        found = plan(problem, progress=progress, **{key: value for key, value in given.items() if value is not None})
    save(found, out)
    result(summary(found, out))
