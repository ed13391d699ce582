from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write; made if need be.")] = Path("."),
) -> None:
    """Write a commented fleet.toml and its map, to edit into your own floor.

    No file is ever replaced.

    \b
    Example:
      mapd init
      mapd plan --out fleet.bin
    """
    import os
    import shlex
    from importlib.resources import files

    from onboard.core.errors import InputError
    from onboard.files import write_atomically
    from onboard.terminal import result

    paths = [folder / "floor.map", folder / "fleet.toml"]
    for path in reversed(paths):
        if os.path.lexists(path):
            raise InputError(f"{path} is already there. Move it away, or name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}. Name another.") from error
    try:
        for path in paths:
            write_atomically(path, (files("planner.formats") / "templates" / path.name).read_bytes())
    except InputError:
        if os.path.exists(paths[0]):
            paths[0].unlink()  # so that the command can be tried again
        raise
    enter = "" if folder == Path(".") else f"cd {shlex.quote(str(folder))} && "
    result(f"Wrote {paths[1]} and {paths[0]}. Edit them, then run:\n  {enter}mapd plan --out fleet.bin")
