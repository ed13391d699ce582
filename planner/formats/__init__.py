"""Reads problems from the files that people have, and writes problems and plans. docs/formats.md describes each."""

from planner.formats.assemble import load

__all__ = ["load"]
