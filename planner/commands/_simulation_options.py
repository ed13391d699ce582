"""The options that `mapd simulate` and `mapd sim-robot` share."""

from pathlib import Path
from typing import Annotated

import typer

ScheduleFile = Annotated[Path, typer.Argument(help="A schedule from `mapd plan`.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Draws every disturbance.")]
Faults = Annotated[
    list[str] | None,
    typer.Option(metavar="KIND:...", help="Inject a fault; see `mapd simulate --help`. May be repeated."),
]
