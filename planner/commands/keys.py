"""`mapd keys`"""

from pathlib import Path
from typing import Annotated

import typer

from onboard.core.errors import InputError
from onboard.files import write_atomically
from onboard.link.network import require_zmq
from onboard.terminal import result


def command(folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("keys")) -> None:
    """Make the keys that let a fleet's robots and its coordinator know each other.

    coordinator.key stays on the operator's computer. Every robot gets a copy of robot.key.

    \b
    Example:
      mapd keys
      mapd fleet fleet.bin --keys keys
    """
    require_zmq()
    from onboard.link.keys import key_file
    from planner.fleet.router import make_keys

    ours, theirs = folder / "coordinator.key", folder / "robot.key"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        taken = [path for path in (ours, theirs) if path.exists()]
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}. Choose another.") from error
    if taken:
        raise InputError(f"{taken[0]}: there is a key here already. Name another folder, or delete the old keys.")
    coordinator, robot = make_keys()
    write_atomically(ours, key_file("coordinator", coordinator), 0o600)
    write_atomically(theirs, key_file("robot", robot), 0o600)
    result(f"Wrote {ours}, which stays here, and {theirs}, for every robot.")
