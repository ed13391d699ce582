"""Writes firmware to a Kobuki through stm32flash, telling the user which switch to move and when."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from firmware_tools.firmware_image import FirmwareImage
from onboard.core.errors import InputError, JobFailed
from onboard.terminal import remark, result

DEVICE_ID = 0x0414

_BEFORE = (
    "Switch the base off. Move the recessed switch at the right of its control panel up, to 'download'.",
    "Switch the base on, and go on at once.",
)
_AFTER = "Switch the base off, move the recessed switch back to 'operation', and switch it on."


def rehearse(image: FirmwareImage, port: Path) -> None:
    """Print every step of `flash`, and touch nothing."""
    steps = (
        *_BEFORE,
        f"Check that the bootloader reports device {DEVICE_ID:#06x}: {shlex.join(_identify_command(port))}",
        f"Write and verify {len(image.data)} bytes: {shlex.join(_write_command(port, Path('firmware.bin')))}",
        _AFTER,
    )
    for number, step in enumerate(steps, 1):
        result(f"{number}. {step}")
    result("Dry run: nothing was written.")


def flash(image: FirmwareImage, port: Path) -> None:
    """Prompt for the switches, make sure that the processor is a Kobuki's, then write and verify."""
    _check_tools(port)
    for step in _BEFORE:
        remark(f"{step} [Enter]")
        if not sys.stdin.readline():
            raise InputError("nobody answered the prompt, so nothing was written. Run this in a terminal.")
    _check_device(port)
    with tempfile.TemporaryDirectory() as folder:
        # stm32flash gets the checked bytes: given a hex file that it cannot parse, it flashes the text itself.
        binary = Path(folder) / "firmware.bin"
        binary.write_bytes(image.data)
        status = subprocess.run(_write_command(port, binary), stdin=subprocess.DEVNULL, stdout=sys.stderr).returncode
    if status:
        raise JobFailed(
            "stm32flash failed, and the firmware may be incomplete. The bootloader is unharmed: "
            "leave the switch at 'download', check the cable and the battery, and flash again."
        )
    result(f"Written and verified. {_AFTER}")


def _identify_command(port: Path) -> list[str]:
    return ["stm32flash", "-b", "115200", os.path.realpath(port)]


def _write_command(port: Path, binary: Path) -> list[str]:
    return ["stm32flash", "-b", "115200", "-f", "-v", "-w", str(binary), os.path.realpath(port)]


def _check_tools(port: Path) -> None:
    if not shutil.which("stm32flash"):
        raise InputError("stm32flash is not installed. On Debian or Ubuntu: sudo apt install stm32flash")
    if not port.is_char_device():
        raise InputError(
            f"{port} is not a serial port. Plug in the base's USB cable; "
            "without the udev rule, give --port /dev/ttyUSB0."
        )
    if not os.access(port, os.R_OK | os.W_OK):
        raise InputError(f"{port}: permission denied. Run `sudo usermod -aG dialout $USER` and log in again.")


def _check_device(port: Path) -> None:
    answer = subprocess.run(
        _identify_command(port), stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    found = re.search(r"Device ID\s*: 0x(\w+)", answer.stdout)
    if not found:
        raise JobFailed(
            f"no bootloader answered on {port}, so nothing was written. Check that the switch is at 'download' "
            f"and that the base was switched on after it was moved. stm32flash said: {' '.join(answer.stderr.split())}"
        )
    if int(found[1], 16) != DEVICE_ID:
        raise JobFailed(
            f"the device on {port} is {int(found[1], 16):#06x}, not a Kobuki ({DEVICE_ID:#06x}), "
            "so nothing was written. Check --port."
        )
