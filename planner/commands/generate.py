from pathlib import Path
from typing import Annotated, Any

import typer

from planner.commands._problem_options import CellSize, ModelName, Unknown


def _size(help: str) -> Any:
    return typer.Option(metavar="N", help=help, show_default=False)


def command(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .toml problem, an AA-SIPP(m) .xml problem, or a MovingAI .map alone. [default: print TOML]",
        ),
    ] = None,
    robots: Annotated[int, typer.Option(metavar="N", help="How many robots.")] = 32,
    tasks: Annotated[
        int | None, _size("How many tasks. More than the robots make a shift. [default: one each]")
    ] = None,
    stations: Annotated[
        int | None, _size("Draw a shift with so many stations. [default: a quarter of the robots]")
    ] = None,
    put_away: Annotated[
        int | None, _size("So many of a shift's tasks bring a pallet into a rack. [default: 0]")
    ] = None,
    parcels: Annotated[int | None, _size("So many of a shift's tasks carry a parcel. [default: 0]")] = None,
    dwell: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="A pallet's stay at a station. [default: 0]")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="N", help="Release N tasks an hour. [default: all at once]")
    ] = None,
    pallet_size: Annotated[
        float | None, typer.Option(metavar="METRES", help="The edge of a shift's square pallets.")
    ] = None,
    trips: Annotated[bool, typer.Option("--trips", help="Plain trips between random cells, and no pallets.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same problem.")] = 0,
    model: ModelName = None,
    cell_size: CellSize = None,
    map: Annotated[Path | None, typer.Option("--map", metavar="MAP", help="Draw on this map, not a new one.")] = None,
    unknown: Unknown = None,
    columns: Annotated[int | None, _size("Racks from left to right. [default: 10]")] = None,
    rows: Annotated[int | None, _size("Racks from top to bottom. [default: 20]")] = None,
    rack_length: Annotated[int | None, _size("Cells along a rack. [default: 10]")] = None,
    rack_depth: Annotated[int | None, _size("Cells across a rack. [default: 2]")] = None,
    aisle: Annotated[int | None, _size("Cells across an aisle. [default: 2]")] = None,
    margin: Annotated[int | None, _size("Free columns left and right of the racks. [default: 25]")] = None,
) -> None:
    """Make a warehouse, and draw a problem on it from a seed.

    The default warehouse is the paper's, warehouse-10-20-10-2-2. Starts and stations lie at its sides.

    \b
    Examples:
      mapd generate --robots 164 --seed 1 --out paper.toml
      mapd generate --robots 164 --tasks 2000 --stations 40 --model turtlebot2 --cell-size 0.7 --out shift.toml
      mapd generate --columns 2 --rows 2 --rack-length 3 --margin 3 --out hall.map
      mapd generate --map hall.map --robots 5 --model turtlebot2 --cell-size 0.7 --out fleet.toml
    """
    import os

    from onboard.core.errors import InputError
    from planner.checks import limits
    from planner.checks.problem import validate
    from planner.formats import aasipp_writer, load, movingai_map
    from planner.formats.fields import number, spelt, whole
    from planner.formats.output import deliver
    from planner.formats.toml_writer import problem_toml
    from planner.generators import problems
    from planner.generators.shifts import Work, shift_problem
    from planner.generators.warehouse import warehouse
    from planner.models import MODEL_NAMES, named_model
    from planner.problem import Problem
    from planner.records import replace

    suffix = out.suffix.lower() if out else ".toml"
    if suffix not in (".toml", ".xml", ".map"):
        raise InputError(f"{out}: end the name with .toml, .xml or .map, to say which format to write.")
    shape = {"columns": columns, "rows": rows, "rack_length": rack_length, "rack_depth": rack_depth}
    given = {key: size for key, size in (shape | {"aisle": aisle, "margin": margin}).items() if size is not None}
    if map and given:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} shapes a new map, but --map names one. Drop either.")
    if trips and tasks is not None:
        raise InputError("--tasks counts pallets, but --trips has none. Drop either.")
    of_shifts = {
        "--stations": (stations, limits.Range(0, limits.MAX_ROBOTS)),
        "--put-away": (put_away, limits.Range(0, limits.MAX_ROBOTS)),
        "--parcels": (parcels, limits.Range(0, limits.MAX_ROBOTS)),
        "--dwell": (dwell, limits.TIME),
        "--rate": (rate, limits.Range(0.01, 1e9)),
        "--pallet-size": (pallet_size, limits.MODEL["pallet_size"]),
    }
    asked = {name: number("generate", name, *pair) for name, pair in of_shifts.items() if pair[0] is not None}
    if trips and asked:
        raise InputError(f"{next(iter(asked))} describes a shift, but --trips has no tasks. Drop either.")
    shift = bool(asked) or (tasks or 0) > robots
    if shift and suffix == ".xml":
        raise InputError(
            f"{out}: AA-SIPP(m)'s XML holds one pallet for each robot, and no shift. End the name with .toml."
        )
    whole("generate", "--robots", robots, limits.Range(1, limits.MAX_ROBOTS))
    whole("generate", "--tasks", tasks or 0, limits.Range(0, limits.MAX_ROBOTS))
    whole("generate", "--seed", seed, limits.SETTING_COUNTS["seed"])
    model = spelt("generate", "model", model or "ideal", MODEL_NAMES)
    if map:
        floor = load(map, cell_size=cell_size, unknown=unknown, check=False, out=out)
    else:
        metres = number("generate", "--cell-size", 1.0 if cell_size is None else cell_size, limits.CELL_SIZE)
        floor = Problem(warehouse(**given), (), cell_size=metres)

    if suffix == ".map":
        text = movingai_map.map_text(floor.grid)
    else:
        if trips:
            problem = problems.trip_problem(floor.grid, robots, seed, model, floor.cell_size)
        elif shift:
            tasks = max(robots, (put_away or 0) + (parcels or 0)) if tasks is None else tasks
            usual = 0 if parcels == tasks else max(robots // 4, 2)
            work = Work(tasks, usual if stations is None else stations, put_away or 0, parcels or 0, dwell or 0.0, rate)
            carrier = replace(named_model(model, floor.cell_size), pallet_size=pallet_size or 0.0)
            problem = shift_problem(floor.grid, robots, work, seed, carrier, floor.cell_size)
        else:
            problem = problems.pallet_problem(floor.grid, robots, seed, tasks, model, floor.cell_size)
        problem = replace(problem, origin=floor.origin, tags=floor.tags)
        validate(problem, "the drawn problem")
        if suffix == ".xml":
            text = aasipp_writer.problem_xml(problem)
        elif map and out and map.suffix.lower() == ".map":
            text = problem_toml(problem, os.path.relpath(map.resolve(), out.resolve().parent))
        else:
            text = problem_toml(problem)
    deliver(text, out)
