"""What both ends of the link share of its transport: ZeroMQ over TCP and IPv4."""

import ipaddress
import re
import secrets

from onboard.core.errors import InputError

PORT = 5817


def require_zmq() -> None:
    """Raise unless pyzmq is installed."""
    try:
        import zmq  # noqa: F401
    except ImportError:
        raise InputError("the link needs pyzmq. Run `pip install '.[link]'` in mapd's folder.") from None


def split_address(text: str) -> tuple[str, int]:
    """The host and port of HOST or HOST:PORT."""
    match = re.fullmatch(r"([A-Za-z0-9][A-Za-z0-9._-]*)(?::([0-9]{1,5}))?", text.strip())
    if not match or not 0 < int(match[2] or PORT) < 65536:
        raise InputError(f"{text!r} is not a coordinator's address. Give a name or an IPv4 address, as HOST[:PORT].")
    return match[1], int(match[2] or PORT)


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this computer."""
    try:
        return ipaddress.IPv4Address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def fresh_number() -> int:
    """A session or run number: 32 random bits, never 0."""
    return secrets.randbelow(0xFFFFFFFF) + 1
