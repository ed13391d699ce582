import functools
import operator
import random
import struct

import pytest

from onboard.core import kobuki
from onboard.core.kobuki import Feedback, Parser


def framed(payload):
    body = bytes([len(payload)]) + payload
    return b"\xaa\x55" + body + bytes([functools.reduce(operator.xor, body)])


def payload(stamp, left=0, right=0, heading=0, extra=b""):
    basic = struct.pack("<BBHBBBHHbbBBBB", 1, 15, stamp, 1, 2, 4, left, right, -9, 9, 2, 6, 160, 1)
    inertial = struct.pack("<BBhh3x", 4, 7, heading, -5)
    others = b"".join(bytes([kind, size]) + bytes(size) for kind, size in ((5, 6), (6, 2), (13, 14), (16, 16)))
    return basic + b"\3\3\0\0\0" + inertial + others + extra


@pytest.mark.parametrize(
    ("speed", "turn_rate", "fields"),
    [
        (0, 0, "00 00 00 00 03"),
        (0.2, 0, "C8 00 00 00 CB"),
        (-0.2, 0, "38 FF 00 00 C4"),
        (0, 1, "73 00 01 00 71"),
        (0, -1, "8D FF 01 00 70"),
        (0.2, 0.5, "01 01 90 01 92"),
        (0.2, -0.5, "01 01 70 FE 8D"),
        (-0.2, 0.5, "FF FE 70 FE 8C"),
        (0.3, 0.005, "2C 01 FF 7F AE"),
    ],
)
def test_drive_gives_the_makers_bytes(speed, turn_rate, fields):
    assert kobuki.drive(speed, turn_rate) == bytes.fromhex("AA 55 06 01 04" + fields)


def test_other_commands():
    assert bytes.fromhex("AA 55 04 09 02 0B 00 04") == kobuki.REQUEST_VERSIONS
    assert kobuki.sound(0) == bytes.fromhex("AA 55 03 04 01 00 06")
    assert kobuki.note(440, 100) == bytes.fromhex("AA 55 05 03 03 3A 03 64 58")
    assert kobuki.outputs(0, (kobuki.GREEN, kobuki.OFF)) == bytes.fromhex("AA 55 04 0C 02 F0 02 F8")
    assert kobuki.outputs(4, (kobuki.OFF, kobuki.RED))[5:7] == b"\xf4\x04"


def test_a_radius_of_minus_one_is_sent_as_a_spin():
    assert kobuki.drive(0.0015, -1) == kobuki.drive(0, -1)


def test_real_frames(shared):
    parser = Parser()
    frames = parser.feed(bytes.fromhex((shared / "data/kobuki/feedback_frames.hex").read_text()))
    assert frames == [
        Feedback(61840, 0, 0, 0, 11245, 18264, 0, 18, 159, 0, 7484, -4),
        Feedback(61860, 0, 0, 0, 11252, 18272, 0, 18, 159, 0, 7485, 33),
        Feedback(61880, 0, 0, 0, 11260, 18279, 0, 18, 159, 0, 7486, 79),
    ]
    assert parser.dropped == 0


def test_frames_come_whole_however_the_bytes_are_divided():
    """The encoders here spell a header, and an unknown sub-payload is skipped."""
    data = framed(payload(7, 0x55AA, 0x55AA, -17999, b"\x63\2\xaa\x55")) * 2
    for size in range(1, 100):
        parser = Parser()
        frames = [frame for at in range(0, len(data), size) for frame in parser.feed(data[at : at + size])]
        assert frames == [Feedback(7, 1, 2, 4, 0x55AA, 0x55AA, 2, 6, 160, 1, -17999, -5)] * 2
        assert parser.dropped == 0


@pytest.mark.parametrize(
    ("reply", "version"),
    [(b"\4\0\2\1\0", (1, 2, 0)), (b"\2\x7b\0", (1, 0, 0)), (b"\2\x6f\0", (1, 1, 1)), (b"\2\x74\x27", (1, 1, 0))],
)
def test_replies(reply, version):
    parser = Parser()
    assert parser.feed(
        framed(payload(0, extra=b"\x0b" + reply + b"\x0a\4\4\0\1\0" + struct.pack("<BB3I", 19, 12, 1, 2, 3)))
    )
    assert (parser.firmware, parser.hardware, parser.unique_id) == (version, (1, 0, 4), "1-2-3")


def test_a_spliced_frame_with_a_right_checksum_gives_no_wrong_reading():
    whole = payload(1, 300, 400, 500)
    (right,) = Parser().feed(framed(whole))
    for cut in range(len(whole)):
        assert Parser().feed(framed((whole[:cut] + framed(whole))[: len(whole)])) in ([], [right]), cut


def test_the_stream_recovers_within_two_frames_of_any_damage():
    rng, parser = random.Random(1), Parser()
    for _ in range(3000):
        a, b, first, second = (framed(payload(*(rng.randrange(18000) for _ in range(4)))) for _ in range(4))
        flipped = bytearray(a)
        flipped[rng.randrange(len(a))] ^= 1 << rng.randrange(8)
        noise = bytes(rng.choice((0xAA, 0x55, 0xFF, 1, 15, rng.randrange(256))) for _ in range(rng.randrange(200)))
        cut, rest = a[: rng.randrange(len(a))], b[rng.randrange(len(b)) :]
        valid_noise = framed(rng.randbytes(rng.randrange(256)))
        parser.feed(rng.choice((noise, cut, rest, cut + rest, bytes(flipped), b"\xaa\x55\xff", valid_noise)))
        parser.feed(first)
        assert parser.feed(second)[-1:] == Parser().feed(second)


def test_endless_noise_is_not_hoarded():
    parser = Parser()
    for _ in range(50):
        assert not parser.feed(b"\xaa\x55\xff" * 100)
    assert parser.dropped > 15000 - 260
