"""The base's end of the Kobuki serial protocol: it reads commands and writes feedback."""

import functools
import struct
from collections.abc import Iterator

HEADER = b"\xaa\x55"

_COMMANDS = {
    1: ("drive", struct.Struct("<hh")),
    3: ("sound", struct.Struct("<HB")),
    4: ("sequence", struct.Struct("<B")),
    9: ("request", struct.Struct("<H")),
    12: ("outputs", struct.Struct("<H")),
    13: ("set gains", struct.Struct("<BIII")),
    14: ("get gains", struct.Struct("<B")),
}
_LONGEST_COMMAND = 64  # a damaged length byte must not swallow the commands that follow for long

BASIC = struct.Struct("<BBHBBBHHbbBBBB")
INERTIAL = struct.Struct("<BBhh3x")
CURRENT = struct.Struct("<BBBB")
RAW_GYRO = struct.Struct("<BBBB")
GYRO_SAMPLE = struct.Struct("<hhh")
DOCK = bytes([3, 3, 0, 0, 0])
CLIFF_ON_FLOOR = struct.pack("<BB3H", 5, 6, 1800, 2000, 1700)
CLIFF_AT_EDGE = struct.pack("<BB3H", 5, 6, 1800, 120, 1700)
INPUTS = struct.pack("<BB8H", 16, 16, 15, 4060, 4060, 4060, 4060, 0, 0, 0)

# Replies to a request, by its flag: hardware 1.0.4, firmware 1.2.0, and a unique id.
EXTRAS = {
    0x01: bytes([10, 4, 4, 0, 1, 0]),
    0x02: bytes([11, 4, 0, 2, 1, 0]),
    0x08: struct.pack("<BB3I", 19, 12, 1, 2, 3),
}
GAINS = struct.Struct("<BBBIII")
FACTORY_GAINS = (0, 100_000, 100, 2_000)


def xor(data: bytes) -> int:
    """The XOR of up to 256 bytes. Folding one large integer is several times faster than a loop."""
    value = int.from_bytes(data, "little")
    if len(data) > 8:
        value ^= value >> 1024
        value ^= value >> 512
        value ^= value >> 256
        value ^= value >> 128
        value = (value ^ value >> 64) & 0xFFFF_FFFF_FFFF_FFFF
    value ^= value >> 32
    value ^= value >> 16
    return (value ^ value >> 8) & 0xFF


def framed(payload: bytes) -> bytes:
    """A payload with its header, length and checksum."""
    return b"\xaa\x55%c%b%c" % (len(payload), payload, xor(payload) ^ len(payload))


Command = tuple[str, tuple[int, ...]]


@functools.lru_cache(1 << 14)  # a host sends the same few frames over and over
def read_commands(data: bytes) -> tuple[tuple[Command, ...], bytes]:
    """The name and values of each command in a stream, however it is damaged, and the unfinished rest of it."""
    found: list[Command] = []
    while (at := data.find(HEADER)) >= 0:
        data = data[at:]
        end = 4 + data[2] if len(data) > 2 else 4
        if len(data) < end <= _LONGEST_COMMAND:
            return tuple(found), data
        if end > _LONGEST_COMMAND or xor(data[2:end]):
            data = data[2:]
        else:
            found += _commands(data[3 : end - 1])
            data = data[end:]
    return tuple(found), HEADER[:1] if data.endswith(HEADER[:1]) else b""


def _commands(payload: bytes) -> Iterator[Command]:
    at = 0
    while at + 2 <= len(payload):
        known, length = _COMMANDS.get(payload[at]), payload[at + 1]
        if known and known[1].size == length <= len(payload) - at - 2:
            yield known[0], known[1].unpack_from(payload, at + 2)
        at += 2 + length
