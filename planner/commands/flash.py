"""`mapd flash`."""

from pathlib import Path
from typing import Annotated

import typer

from onboard.core.errors import InputError
from onboard.terminal import result


def command(
    firmware: Annotated[Path, typer.Argument(help="A .hex file from github.com/kobuki-base/kobuki_firmware.")],
    port: Annotated[Path, typer.Option(help="The base's serial port.")] = Path("/dev/kobuki"),
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the file and print the steps.")] = False,
    unofficial: Annotated[
        bool, typer.Option("--unofficial", help="Accept a sound file that is none of the maker's releases.")
    ] = False,
) -> None:
    """Write firmware to a Kobuki that is plugged into this computer.

    Checks the file, says which switch to move, then writes and verifies with stm32flash.

    \b
    Example:
      mapd flash kobuki_firmware_1.2.0-latest.hex --port /dev/ttyUSB0
    """
    from firmware_tools.firmware_image import read_firmware
    from firmware_tools.flashing import flash, rehearse

    image = read_firmware(firmware)
    if not (image.release or unofficial):
        raise InputError(
            f"{firmware}: this is none of the maker's Kobuki releases. "
            "Download the .hex file again, or give --unofficial if you trust it."
        )
    name = f"Kobuki firmware {image.release}" if image.release else "unofficial firmware"
    result(f"{firmware}: {name}, {len(image.data)} bytes.")
    (rehearse if dry_run else flash)(image, port)
