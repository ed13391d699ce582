"""A serial line that now and then damages, loses or delays what it carries."""

import random

from firmware_tools.sim import protocol

DAMAGED = 0.005  # the share of frames that are harmed, in each direction
SPLIT = 0.02  # the share of feedback frames whose end comes one period late


class SerialLine:
    """Carries one frame at a time."""

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._late = b""

    def to_base(self, data: bytes) -> bytes:
        """What the base gets when the host writes `data`."""
        return self._flip_bit(data) if data and self._rng.random() < DAMAGED else data

    def to_host(self, frame: bytes) -> bytes:
        """What the host gets in the period in which the base sends `frame`."""
        late, self._late = self._late, b""
        luck = self._rng.random()
        if luck < DAMAGED:
            frame = self._rng.choice((self._flip_bit, self._lose_bytes, self._lose_all, self._splice))(frame)
        elif luck < DAMAGED + SPLIT:
            cut = self._rng.randrange(1, len(frame))
            frame, self._late = frame[:cut], frame[cut:]
        return late + frame

    def _flip_bit(self, frame: bytes) -> bytes:
        damaged = bytearray(frame)
        damaged[self._rng.randrange(len(frame))] ^= 1 << self._rng.randrange(8)
        return bytes(damaged)

    def _lose_bytes(self, frame: bytes) -> bytes:
        at = self._rng.randrange(len(frame))
        return frame[:at] + frame[at + self._rng.randint(1, 20) :]

    def _lose_all(self, frame: bytes) -> bytes:
        return b""

    def _splice(self, frame: bytes) -> bytes:
        """A frame that holds the start of another and still passes the checksum, as real bases are seen to send."""
        payload = frame[3:-1]
        cut = self._rng.randrange(4, 40)
        return protocol.framed((payload[:cut] + frame)[: len(payload)])
