"""The robot's logic, in the subset of Python that MicroPython runs. It opens no device and reads no clock."""

import gc
import sys

# MicroPython never moves an object. Compiling a module makes much garbage, and what survives would lie scattered all
# over a small heap. Collecting often keeps it together, until a pilot is made and speed matters more.
_threshold = getattr(gc, "threshold", None) if sys.implementation.name == "micropython" else None
if _threshold:
    _usual = _threshold()
    _threshold(2048)


def imports_done() -> None:
    """Give the garbage collector back the setting that it had before the core was imported."""
    if _threshold:
        _threshold(_usual)
