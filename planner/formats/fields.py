"""Checks the named values of one record, be it a TOML table, an XML element, a YAML mapping or a CSV row."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from onboard.core.errors import InputError
from planner.checks.limits import MAX_ROBOTS, METRES, Range
from planner.formats.parts import Point
from planner.problem import Cell

_WHOLE = Range(-1e9, 1e9)
_NUMBER = r"(?ai)[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?|\.?inf(?:inity)?|\.?nan)"
_TRUTH = {"true": True, "1": True, "yes": True, "on": True, "false": False, "0": False, "no": False, "off": False}


def shown(value: object) -> str:
    """A value from a file, short enough for a message."""
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        flat = len(value) <= 8 and not any(isinstance(item, list) for item in value)
        return f"[{', '.join(map(shown, value))}]" if flat else f"a list of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 60 else text[:57] + "..."


def folded(name: str) -> str:
    """A key or a choice without its letter case, its stray spaces and its style of joining words."""
    return name.strip().lower().replace("-", "").replace("_", "").replace(" ", "")


def suggestion(name: str, known: Iterable[str]) -> str:
    import difflib

    known = list(known)
    close = difflib.get_close_matches(name.strip().lower()[:60], known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}." if known else "Remove it."


def spelt(where: str, what: str, name: str, known: Collection[str]) -> str:
    """The one of `known` that `name` stands for."""
    if name in known:
        return name
    wanted = folded(name)
    for each in known:
        if folded(each) == wanted:
            return each
    raise InputError(f"{where}: unknown {what} {shown(name)}. {suggestion(name, known)}")


def known_only(where: str, what: str, names: Iterable[str], known: Collection[str]) -> list[str]:
    """For records that may carry other people's keys. Those are left out, unless one looks like a misspelling."""
    import difflib

    names = list(names)
    spellings = {folded(each): each for each in known}
    absent = spellings.keys() - map(folded, names)
    for name in [name for name in names if folded(name) not in spellings][:100]:
        if close := difflib.get_close_matches(folded(name)[:60], sorted(absent), 1, 0.75):
            raise InputError(f"{where}: unknown {what} {shown(name)}. Did you mean {spellings[close[0]]!r}?")
    return [name for name in names if folded(name) in spellings]


def _parsed(text: str) -> float | None:
    """The everyday forms come first, since a pattern is slow to compile and to match."""
    if text.isascii() and len(text) < 20:
        if text.isdigit():
            return int(text)
        if text.removeprefix("-").replace(".", "", 1).isdigit():
            return float(text)
    if re.fullmatch(_NUMBER, text):
        return float(text.replace(".", "") if text[-1].isalpha() else text)  # YAML writes .inf
    return None


def number(where: str, name: str, value: object, allowed: Range) -> float:
    """`value` as a number in range. Text is parsed, and a whole number stays exact."""
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        parsed = _parsed(text)
        if parsed is None and _parsed(text.replace(",", ".", 1)) is not None:
            raise InputError(f"{where}: {name} is {shown(value)}. Write it with a decimal point and no comma.")
    else:
        parsed = value if isinstance(value, (int, float)) and not isinstance(value, bool) else None
    if parsed is None:
        raise InputError(f"{where}: {name} is {shown(value)}, but must be a number.")
    if not allowed.holds(parsed):
        raise InputError(f"{where}: {name} is {shown(parsed)}, but must be a number {allowed}.")
    return parsed


def whole(where: str, name: str, value: object, allowed: Range = _WHOLE) -> int:
    if isinstance(value, str) and isinstance(plain := _parsed(value), int) and allowed.holds(plain):
        return plain
    parsed = number(where, name, value, allowed)
    if parsed != int(parsed):
        raise InputError(f"{where}: {name} is {shown(parsed)}, but must be a whole number.")
    return int(parsed)


def cell(where: str, name: str, value: object) -> Cell:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{where}: {name} is {shown(value)}, but must be a cell: [column, row].")
    return whole(where, f"the x of {name}", value[0]), whole(where, f"the y of {name}", value[1])


def place(where: str, name: str, value: object) -> Cell:
    """A cell, or a Point for a table of x and y."""
    if isinstance(value, dict):
        fields = Fields(f"{where}, {name}", value, ("x", "y"))
        return Point(fields.number("x", METRES), fields.number("y", METRES))
    try:
        return cell(where, name, value)
    except InputError as error:
        raise InputError(f"{error} Give metres as {{ x = 3.2, y = 1.5 }}.") from None


def check_count(where: str, what: str, count: int) -> None:
    if count > MAX_ROBOTS:
        raise InputError(f"{where}: more {what} than the limit of {MAX_ROBOTS:,}. Split the problem.")


class Fields:
    """A record whose keys must all be `known`. A getter refuses a key that is missing, so test with `in` first."""

    def __init__(self, where: str, record: object, known: Collection[str], what: str = "key") -> None:
        if not isinstance(record, dict):
            raise InputError(f"{where}: expected keys such as {next(iter(known), '')}, but found {shown(record)}.")
        self.where = where
        self._values: dict[str, Any] = {}
        for written, value in record.items():
            key = written if written in known else spelt(where, what, written, known)
            if key in self._values:
                raise self.error(f"{key} is given twice. Remove one.")
            self._values[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            raise self.error(f"{key} is missing. Add it.")
        return self._values[key]

    def raw(self, keys: Iterable[str]) -> tuple[Any, ...]:
        """Those values as they are written, with None for each that is missing."""
        return tuple(map(self._values.get, keys))

    def is_empty(self) -> bool:
        return not self._values

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def number(self, key: str, allowed: Range) -> float:
        return float(number(self.where, key, self[key], allowed))

    def numbers(self, ranges: dict[str, Range]) -> dict[str, float]:
        """Those of `ranges` that the record has."""
        return {key: self.number(key, ranges[key]) for key in self._values if key in ranges}

    def whole(self, key: str, allowed: Range = _WHOLE) -> int:
        return whole(self.where, key, self[key], allowed)

    def cell(self, key: str) -> Cell:
        return cell(self.where, key, self[key])

    def cells(self, key: str) -> tuple[Cell, ...]:
        return tuple(cell(self.where, f"entry {i} of {key}", each) for i, each in enumerate(self.list(key), 1))

    def place(self, key: str) -> Cell:
        return place(self.where, key, self[key])

    def places(self, key: str) -> tuple[Cell, ...]:
        check_count(self.where, f"entries of {key}", len(self.list(key)))
        return tuple(place(self.where, f"entry {i} of {key}", each) for i, each in enumerate(self.list(key), 1))

    def xy(self, prefix: str) -> Cell:
        """A cell that is given as two values."""
        return self.whole(prefix + "x"), self.whole(prefix + "y")

    def text(self, key: str) -> str:
        value = self[key]
        if isinstance(value, int) and not isinstance(value, bool) and abs(value) < 2**63:
            return str(value)
        if not isinstance(value, str):
            raise self.error(f"{key} is {shown(value)}, but must be text in quotes.")
        return value.strip()

    def name(self, key: str, otherwise: int) -> str:
        """An id. Accents are composed, so that a name is the same from every editor and keyboard."""
        return unicodedata.normalize("NFC", self.text(key)) if key in self else str(otherwise)

    def choice(self, key: str, known: Collection[str]) -> str:
        return spelt(self.where, key, self.text(key), known)

    def truth(self, key: str) -> bool:
        value = self[key]
        return value if isinstance(value, bool) else _TRUTH[self.choice(key, _TRUTH)]

    def list(self, key: str) -> list[Any]:
        """A list that is missing or left blank is empty."""
        value = self._values.get(key, "")
        if value != "" and not isinstance(value, list):
            raise self.error(f"{key} is {shown(value)}, but must be a list.")
        return value or []
