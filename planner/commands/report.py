"""`mapd report`."""

from pathlib import Path
from typing import Annotated

import typer

from onboard.core.errors import InputError
from onboard.files import write_atomically
from onboard.terminal import result
from planner.commands._view_options import Browse, browse_to


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="LOGS...",
            help="Run logs, or folders of them: the robots' own, or one from `mapd simulate --record`.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page to write. [default: report.html; none with --json]")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    browse: Browse = False,
) -> None:
    """Report on a run: paths, errors, gaps, tags, and why any robot stopped.

    Each log holds its schedule. Of several runs in a folder, the newest is taken; name a schedule as well to take
    the newest run of that one.

    \b
    Example:
      mapd simulate fleet.bin --record run
      mapd report run --open
    """
    from planner.views.report.analysis import analyse
    from planner.views.report.article import report_page
    from planner.views.report.recording import read_recording
    from planner.views.report.summary import as_json, as_text

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: end the name in .html.")
    recording = read_recording(paths)
    report = analyse(recording, f"Report on {paths[-1].resolve().name if len(paths) == 1 else 'a run'}")
    result(as_json(report) if json else as_text(report))
    if out or browse or not json:
        out = out or Path("report.html")
        write_atomically(out, report_page(report))
        if not json:
            result(f"Wrote {out}.")
        if browse:
            browse_to(out)
