"""The arguments that `mapd view`, `mapd tags` and `mapd report` share."""

from pathlib import Path
from typing import Annotated

import typer

from onboard.terminal import remark

Shown = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[SCHEDULE | PROBLEM...]",
        show_default=False,
        help="A schedule, or a problem as `mapd plan` takes it. [default: the newer of fleet.bin and fleet.toml]",
    ),
]
Browse = Annotated[bool, typer.Option("--open", help="Open the result in the browser.")]


def browse_to(path: Path) -> None:
    import webbrowser

    if not webbrowser.open(path.resolve().as_uri()):
        remark(f"No browser was found. Copy {path} to a computer that has one.")
