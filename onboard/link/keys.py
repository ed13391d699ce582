"""The fleet's CURVE keys: one file for the coordinator, and one that every robot carries."""

import re
import tomllib
from pathlib import Path
from typing import Literal, NamedTuple

from onboard.core.errors import InputError
from onboard.text import read_text

VERSION = 1
Role = Literal["coordinator", "robot"]


class Keys(NamedTuple):
    """One end's secret key, and the public key of the other end. Each has 32 bytes."""

    secret: bytes
    peer: bytes


def key_file(role: Role, keys: Keys) -> bytes:
    """The contents of ROLE.key."""
    return (
        f"# The secret key of a mapd fleet's {role}. Keep it private.\n"
        f'version = {VERSION}\nrole = "{role}"\nsecret = "{keys.secret.hex()}"\npeer = "{keys.peer.hex()}"\n'
    ).encode()


def read_keys(path: Path, role: Role) -> Keys:
    """Read a key file, or ROLE.key in a folder."""
    path = path / f"{role}.key" if path.is_dir() else path
    mend = f"Use the {role}.key that `mapd keys` wrote."
    try:
        values = tomllib.loads(read_text(path, max_bytes=1 << 20))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a key file: {error}. {mend}") from None
    version = values.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{path}: this key file has format {version}; this release reads {VERSION}. Upgrade mapd.")
    if version != VERSION or values.get("role") not in ("coordinator", "robot"):
        raise InputError(f"{path}: not a key file: it lacks the version or the role. {mend}")
    if values["role"] != role:
        raise InputError(f"{path}: this is the {values['role']}'s key. {mend}")
    for name in Keys._fields:
        if not isinstance(values.get(name), str) or not re.fullmatch("[0-9a-fA-F]{64}", values[name]):
            raise InputError(f"{path}: {name} is not 64 hexadecimal digits. {mend}")
    return Keys(bytes.fromhex(values["secret"]), bytes.fromhex(values["peer"]))


def robot_files(folder: Path) -> dict[str, bytes]:
    """What a robot needs of a folder of keys, by file name."""
    return {"robot.key": key_file("robot", read_keys(folder, "robot"))}
