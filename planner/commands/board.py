"""`mapd board`."""

from pathlib import Path
from typing import Annotated

import typer

from firmware_tools.printing.paper import Paper


def command(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The PDF to write.")] = Path("board.pdf"),
    paper: Annotated[Paper, typer.Option(help="The paper's size.")] = "a4",
) -> None:
    """Write the board for `onboard calibrate lens` as a PDF to print.

    \b
    Example:
      mapd board --paper letter --out board.pdf
    """
    from firmware_tools.board_sheet import board_pdf
    from onboard.files import write_atomically
    from onboard.terminal import result

    write_atomically(out, board_pdf(paper))
    result(f"Wrote {out}. Print it on matt paper, and glue it to something flat.")
