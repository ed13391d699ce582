"""The coordinator's socket. With keys, only the holders of the fleet's robot key get in."""

import contextlib
import ipaddress
import resource

import zmq
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils import z85

from onboard.core import link_format as wire
from onboard.core.errors import InputError
from onboard.link.keys import Keys
from onboard.link.network import is_loopback

_HANDSHAKE_FAILURES = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


def listening_address(wanted: str | None, has_keys: bool) -> str:
    """Where to listen: by default everywhere with keys. Without keys, only ever on loopback."""
    if wanted is None:
        return "0.0.0.0" if has_keys else "127.0.0.1"
    try:
        address = str(ipaddress.IPv4Address("127.0.0.1" if wanted.lower() == "localhost" else wanted))
    except ValueError:
        raise InputError(f"--listen {wanted}: give one of this computer's IPv4 addresses, without a port.") from None
    if not has_keys and not is_loopback(address):
        raise InputError(f"--listen {wanted}: without keys the link stays on loopback. Run `mapd keys`; add --keys.")
    return address


def make_keys() -> tuple[Keys, Keys]:
    """New keys for a coordinator and for its robots."""
    (our_public, our_secret), (their_public, their_secret) = (map(z85.decode, zmq.curve_keypair()) for _ in range(2))
    return Keys(our_secret, their_public), Keys(their_secret, our_public)


class _OneKey:
    """The authenticator's test of a client's public key."""

    def __init__(self, public: bytes) -> None:
        self._public = z85.encode(public)

    def callback(self, domain: str, key: bytes) -> bool:
        return bool(key == self._public)


class Router:
    """`port` is the one that was bound. Nothing here blocks, and what cannot be sent is dropped."""

    def __init__(self, address: str, port: int, keys: Keys | None, robots: int) -> None:
        _allow_files(2 * robots + 256)
        self._batch = 100 + 2 * robots
        self._context = zmq.Context()
        self._socket = socket = self._context.socket(zmq.ROUTER)
        socket.maxmsgsize = 2 * wire.MAX_BYTES  # a peer that announces more is disconnected
        socket.sndhwm = socket.rcvhwm = 4 * wire.WINDOW
        socket.backlog = max(128, robots)
        socket.tcp_keepalive, socket.tcp_keepalive_idle = 1, 30
        self._authenticator = None
        if keys:
            self._authenticator = ThreadAuthenticator(self._context)
            self._authenticator.configure_curve_callback("*", _OneKey(keys.peer))
            self._authenticator.start()
            socket.zap_domain, socket.zap_enforce_domain = b"*", True  # no authenticator, no entry
            socket.curve_server = True
            socket.curve_secretkey = keys.secret
        self._monitor = socket.get_monitor_socket(_HANDSHAKE_FAILURES)
        try:
            socket.bind(f"tcp://{address}:{port or '*'}")
        except zmq.ZMQError as error:
            self.close()
            mend = "Is another `mapd fleet` running?" if error.errno == zmq.EADDRINUSE else "Check --listen and --port."
            raise InputError(f"cannot listen on {address}:{port}: {zmq.strerror(error.errno or 0)}. {mend}") from None
        self.port = int(socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def receive(self) -> list[tuple[bytes, bytes]]:
        """Senders and their messages, few enough that a flood cannot stop the clock."""
        messages, receive = [], self._socket.recv
        with contextlib.suppress(zmq.Again):
            for _ in range(self._batch):
                sender, frame = receive(zmq.NOBLOCK), receive(copy=False)  # quicker than recv_multipart
                messages.append((sender, b"" if frame.more else frame.bytes))
                while frame.more:
                    frame = receive(copy=False)
        return messages

    def send(self, messages: list[tuple[bytes, bytes]]) -> None:
        for address, message in messages:
            self._socket.send(address, zmq.SNDMORE)
            self._socket.send(message)

    def strangers(self) -> int:
        """How many handshakes have failed since the last call."""
        count = 0
        while self._monitor.poll(0):
            self._monitor.recv_multipart()
            count += 1
        return count

    def close(self) -> None:
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close(200)
        if self._authenticator:
            self._authenticator.stop()
        self._context.term()


def _allow_files(count: int) -> None:
    """Each robot takes a descriptor, and the usual limit is 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (count if hard == resource.RLIM_INFINITY else min(count, hard), hard)
        )
