"""Tells a file's format from its content, and imports that reader alone."""

import importlib
import re
from pathlib import Path

from onboard.core.errors import InputError
from onboard.text import read_text
from planner.formats.parts import Parts, Source

_HEAD = 1 << 16

# The first pattern that matches near the top of a file names its reader.
_SIGNS = (
    ("xml_files", r"\A\s*<"),
    ("movingai_map", r"\A\s*(?:type[ \t]+\w+\s+(?:height|width)\b|(?:height|width)[ \t]+\d)"),
    ("movingai_scenario", r"\A\s*(?:version[ \t]+[\d.,]+[ \t]*$|\d+\t[^\t\n]+(?:\t\d+){6}\t)"),
    ("toml_problem", r"""^[ \t]*+(?:\[\[? *+\w++ *+\]\]?[ \t]*+(?:#|$)|(?!sep=)["']?\w++["']?[ \t]*+=)"""),
    (
        "yaml_files",
        r"""\A\s*\{|^[ \t]*+["']?(?:map|agents|roadmap|image|resolution|tag_bundles|standalone_tags)["']? *+:""",
    ),
)
_SUFFIXES = {
    ".map": "movingai_map",
    ".scen": "movingai_scenario",
    ".toml": "toml_problem",
    ".yaml": "yaml_files",
    ".yml": "yaml_files",
    ".csv": "spreadsheet",
    ".tsv": "spreadsheet",
}


def read_parts(path: Path, encoding: str | None, role: str | None = None, agents: int | None = None) -> Parts:
    source = Source(path, read_text(path, encoding), role, agents)
    parts: Parts = importlib.import_module(f"planner.formats.{_reader(source)}").read(source)
    return parts


def _reader(source: Source) -> str:
    if not source.text or source.text.isspace():
        raise InputError(f"{source.path}: the file is empty. `mapd init` writes an example.")
    head = source.text[:_HEAD]
    reader = next((name for name, sign in _SIGNS if re.search(sign, head, re.I | re.M)), None)
    # A title above a table, such as "Map: hall 2", can look like anything.
    if reader != "xml_files" and _has_table_header(head):
        return "spreadsheet"
    reader = reader or _SUFFIXES.get(source.path.suffix.lower())
    if reader is None and re.search(r"[,;\t]", head):
        return "spreadsheet"
    if reader is None:
        raise InputError(
            f"{source.path}: the format is not recognised. Give a problem in TOML, a MovingAI map or scenario, "
            "AA-SIPP(m) XML, libMultiRobotPlanning or ROS map YAML, or CSV with a header row."
        )
    return reader


def _has_table_header(head: str) -> bool:
    lines = [line[:500] for line in head.split("\n", 50)[:50] if not re.search(r"[#=:{]|^\s*[-\[]", line)]
    return any(re.search(r"(?:x|start|pickup)\b[^,;\t]{0,9}[,;\t].*(?:y|goal)\b", line, re.I) for line in lines)
