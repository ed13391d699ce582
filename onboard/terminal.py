"""Writes to the terminal so that names from users' files stay text."""

import sys


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey. Line breaks are kept."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def result(text: str) -> None:
    """Print a result on standard output."""
    print(printable(text), flush=True)


def remark(text: str) -> None:
    """Print progress, a warning or an error on standard error."""
    print(printable(text), file=sys.stderr, flush=True)
