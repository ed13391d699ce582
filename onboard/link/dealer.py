"""A robot's socket to the coordinator. Nothing here blocks but `wait`, and what cannot be sent is dropped."""

import contextlib
import time

import zmq
from zmq.utils import z85
from zmq.utils.monitor import recv_monitor_message

from onboard.core import link_format as wire
from onboard.link.keys import Keys

_REDIAL_SECONDS = 4.0
_BATCH = 2 * wire.WINDOW
_HANDSHAKE_EVENTS = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


class Dealer:
    """`rejections` counts the handshakes that have failed in a row."""

    def __init__(self, context: "zmq.Context[zmq.Socket[bytes]]", host: str, port: int, keys: Keys | None) -> None:
        self.rejections = 0
        self._context = context
        self._endpoint = f"tcp://{host}:{port}"
        self._keys = keys
        self._dial()

    def send(self, message: bytes | None) -> None:
        if message is not None:
            with contextlib.suppress(zmq.Again):
                self._socket.send(message, zmq.NOBLOCK)

    def wait(self, milliseconds: int) -> None:
        """Sleep until a message comes, or for this long."""
        self._socket.poll(milliseconds)

    def receive(self) -> list[bytes]:
        """Some of what has come. A connection that has gone quiet is replaced: TCP is slow to notice a lost peer."""
        messages: list[bytes] = []
        with contextlib.suppress(zmq.Again):
            while len(messages) < _BATCH:
                messages.append(self._socket.recv(zmq.NOBLOCK))
        now = time.monotonic()
        if messages:
            self._redial_at = now + _REDIAL_SECONDS
        while self._monitor.poll(0):
            succeeded = recv_monitor_message(self._monitor)["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED
            self.rejections = 0 if succeeded else self.rejections + 1
            if not succeeded:  # ZeroMQ does not try again by itself after every kind of failure
                self._redial_at = min(self._redial_at, now + wire.RETRY_MS / 1000)
        if now >= self._redial_at:
            self.close()
            self._dial()
        return messages

    def close(self) -> None:
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close(0)

    def _dial(self) -> None:
        self._socket = socket = self._context.socket(zmq.DEALER)
        socket.immediate = 1  # queue nothing for a coordinator that is not there
        socket.maxmsgsize = 2 * wire.MAX_BYTES
        socket.sndhwm = socket.rcvhwm = _BATCH
        socket.reconnect_ivl = 250
        if self._keys:
            socket.curve_secretkey = self._keys.secret
            socket.curve_publickey = zmq.curve_public(z85.encode(self._keys.secret))
            socket.curve_serverkey = self._keys.peer
        self._monitor = socket.get_monitor_socket(_HANDSHAKE_EVENTS, f"inproc://monitor-{time.monotonic_ns()}")
        socket.connect(self._endpoint)
        self._redial_at = time.monotonic() + _REDIAL_SECONDS
