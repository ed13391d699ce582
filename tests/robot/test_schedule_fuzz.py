"""Spoiled schedules are refused or driven, and never crash the robot."""

import binascii
import io
import random
import struct

import pytest

from onboard.core.capability import check_route
from onboard.core.errors import InputError
from onboard.core.pilot import Pilot
from onboard.core.schedule import Schedule
from onboard.core.sighting import Image, Sighting
from onboard.core.tags import TagMap
from planner.problem import Tag
from tests.robot.rig import ERRAND, Rig, make_schedule, schedule_bytes

SOUND = [schedule_bytes(ERRAND), schedule_bytes(ERRAND, tags=tuple(Tag(n // 2, n, 2.1, 0, 0.1) for n in range(6)))]
ODD_NUMBERS = [struct.pack("<d", each) for each in (0, -1, 1e-320, 1e-200, 1e200, 1e308, float("inf"), float("nan"))]


def spoiled(rng):
    data = bytearray(rng.choice(SOUND))
    at, other = rng.randrange(len(data)), rng.choice(SOUND)
    match rng.randrange(5):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + other[rng.randrange(len(other)) :]
        case 2:
            return data[: rng.randrange(13)] + rng.randbytes(at)
        case 3:
            data[at : at + 8] = rng.choice(ODD_NUMBERS)
        case _:
            data[at] = rng.choice((0, 1, 255, rng.randrange(256)))
    return data


def resealed(data):
    body = data[:8] + struct.pack("<I", len(data)) + data[12:-4]
    return body + struct.pack("<I", binascii.crc32(body))


def test_any_change_is_refused_by_name():
    rng = random.Random(2)
    for _ in range(3000):
        if (data := spoiled(rng)) not in SOUND:
            with pytest.raises(InputError, match=r"^x\.bin: "):
                Schedule(io.BytesIO(data), "x.bin")


def test_changes_behind_a_right_checksum_never_crash_the_core():
    rig, rng = Rig(make_schedule(ERRAND)), random.Random(3)
    inputs = [rig.sense()[:2] for _ in range(6)]
    odd = [SOUND[1][:at] + each + SOUND[1][at + 8 :] for at in range(12, len(SOUND[1]) - 12) for each in ODD_NUMBERS]
    driven = refused = 0
    for data in odd + [spoiled(rng) for _ in range(3000)]:
        try:
            schedule = Schedule(io.BytesIO(resealed(data)), "x.bin")
            check_route(route := schedule.find("r"))
            for tags in (None, TagMap(schedule)):
                pilot = Pilot(route, tags, linked=True)
                pilot.orders.start_at = 0
                for now, frame in inputs:
                    pilot.step(now, frame, [Image(now - 30, [Sighting(1, 0.7, 0, 0, 0.01, 0.01)])])
            driven += 1
        except InputError:
            refused += 1
    assert driven > 500 and refused > 500
