"""Clock readings: whole milliseconds from any origin, which wrap at 2**30 as a 32-bit board's do."""

_MASK = (1 << 30) - 1
_HALF = 1 << 29


def diff(later: int, earlier: int) -> int:
    """Milliseconds from `earlier` to `later`. Right for spans of up to six days either way."""
    span = (later - earlier) & _MASK
    return span if span < _HALF else span - _MASK - 1


def add(ticks: int, milliseconds: int) -> int:
    """The reading that comes this much later."""
    return (ticks + milliseconds) & _MASK
