"""Reads a Kobuki firmware file (Intel HEX) and checks that the base's STM32 could run it."""

import hashlib
import re
import struct
from dataclasses import dataclass
from pathlib import Path

from onboard.core.errors import InputError
from onboard.text import read_text

FLASH = range(0x0800_0000, 0x0800_0000 + (512 << 10))
RAM = range(0x2000_0000, 0x2000_0000 + (64 << 10))

# SHA-256 of the flash contents of the maker's releases, so that a change of line ends does not hide one.
RELEASES = {
    "8ac11619283c55a303c696625b6d7598e84728fbd707d569918a5e8c8ca67bc1": "0.0.1",
    "e861e6abdf2387a7bd60064a2e0ed021eb702d0944311af0b3f42e482e074ee3": "1.0.0",
    "2bbab77f7596a65b5b742e9ef19bc5c6504cf76adbc84d4cb8f13d716355c344": "1.1.0",
    "b959766e035181c88f49b7d931fe237d1a0660483df68c219250e70b2ffd01fd": "1.1.1",
    "9ac155db71d423281d33853b6f3b720a4d95b2a1fa728a690604825bc9ddfb9f": "1.1.2",
    "0d31c097fcdde39a1c7e88d0d1bf9d884ff0885a6f9c280bab78df154a917883": "1.1.3",
    "de1043ae8fa719020474840e78775e179f67fa05e4d865ab1c32e617230b7c48": "1.1.4",
    "1dcf849de83b521e56f687282aeb6b0edfba0be4ad073dfb0ab5a8fa91704507": "1.2.0",
}

_DATA, _END, _SEGMENT, _SEGMENT_ENTRY, _UPPER_ADDRESS, _ENTRY = range(6)
_RECORD = re.compile(r":(?:[0-9A-Fa-f]{2}){5,}")


@dataclass(frozen=True)
class FirmwareImage:
    """The bytes to store from the start of the flash."""

    data: bytes

    @property
    def release(self) -> str | None:
        """The version, if the maker released exactly these bytes."""
        return RELEASES.get(hashlib.sha256(self.data).hexdigest())


def read_firmware(path: Path) -> FirmwareImage:
    """Refuses a file that is damaged, cut short, or made for another processor."""
    try:
        data = _flash_contents(read_text(path))
        _check_vectors(data)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Download the .hex file again, as a raw file.") from None
    return FirmwareImage(data)


def _flash_contents(text: str) -> bytes:
    flash, written = bytearray(b"\xff") * len(FLASH), bytearray(len(FLASH))
    base, ended = 0, False
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        if ended:
            raise ValueError(f"line {number} follows the end record")
        kind, offset, data = _record(line.strip(), number)
        if kind == _DATA:
            first = base + offset - FLASH.start
            if not 0 <= first <= len(FLASH) - len(data):
                raise ValueError(f"line {number} writes to {base + offset:#010x}, outside the Kobuki's flash")
            span = slice(first, first + len(data))
            if any(written[span]):
                raise ValueError(f"line {number} writes to {base + offset:#010x} a second time")
            flash[span], written[span] = data, b"\1" * len(data)
        elif kind in (_SEGMENT, _UPPER_ADDRESS):
            base = int.from_bytes(data) << (4 if kind == _SEGMENT else 16)
        ended = kind == _END
    if not ended:
        raise ValueError("the file is cut short: it has no end record")
    return bytes(flash[: written.rfind(1) + 1])


def _record(line: str, number: int) -> tuple[int, int, bytes]:
    if not _RECORD.fullmatch(line):
        raise ValueError(f"line {number} is not an Intel HEX record")
    record = bytes.fromhex(line[1:])
    length, offset, kind = struct.unpack_from(">BHB", record)
    if length != len(record) - 5 or sum(record) % 256:
        raise ValueError(f"line {number} is damaged: its length or checksum is wrong")
    if kind > _ENTRY or (kind in (_SEGMENT, _UPPER_ADDRESS) and length != 2):
        raise ValueError(f"line {number} is a record of an unknown kind")
    return kind, offset, record[4:-1]


def _check_vectors(data: bytes) -> None:
    """A Cortex-M program begins with the top of its stack and the odd address of its reset code."""
    stack, reset = struct.unpack_from("<II", data.ljust(8, b"\xff"))
    if stack - 1 not in RAM or reset % 2 == 0 or reset not in FLASH[: len(data)]:
        raise ValueError("it does not begin like a program for the Kobuki's processor")
