"""Tells a file's format from its content, and imports that reader alone."""

import importlib
import re
from pathlib import Path

from onboard.core.errors import InputError
from onboard.text import WORKBOOKS, read_bytes, text_of
from planner.formats.parts import Parts, Source

_HEAD = 1 << 16

# The first pattern that matches near the top of a file names its reader.
_SIGNS = (
    ("movingai_map", r"\A\s*(?:type[ \t]+\w+\s+(?:height|width)\b|(?:height|width)[ \t]+\d)"),
    ("movingai_scenario", r"\A\s*(?:version[ \t]+[\d.,]+[ \t]*$|\d+\t[^\t\n]+(?:\t\d+){6}\t)"),
    ("kiva", r"\A\s*+\d++ *+, *+\d++(?:[ \t]*+\n\s*+\d++){3}[ \t]*+\n\s*+[.@er]"),
    ("kiva", r"\A\s*+\d++[ \t]*+\n\s*+[\d.]++(?:[ \t]++\d++){2}(?:[ \t]++[\d.]++){2}[ \t]*+$"),
    ("pibt2", r"""^[ \t]*+map_file[ \t]*+=[ \t]*+[^\s"']"""),
    ("toml_problem", r"""^[ \t]*+(?:\[\[? *+\w++ *+\]\]?[ \t]*+(?:#|$)|(?!sep=)["']?\w++["']?[ \t]*+=)"""),
    (
        "yaml_files",
        r"""\A\s*\{|^[ \t]*+["']?(?:map|agents|roadmap|image|resolution|tag_bundles|standalone_tags)["']? *+:""",
    ),
)
_SUFFIXES = {
    ".map": "movingai_map",
    ".scen": "movingai_scenario",
    ".task": "kiva",
    ".toml": "toml_problem",
    ".yaml": "yaml_files",
    ".yml": "yaml_files",
    ".csv": "spreadsheet",
    ".tsv": "spreadsheet",
}


def read_parts(path: Path, encoding: str | None, role: str | None = None, agents: int | None = None) -> Parts:
    data = read_bytes(path)
    if data.startswith(WORKBOOKS):
        from planner.formats import workbook

        return workbook.read(Source(path, "", role, agents), data)
    source = Source(path, text_of(path, data, encoding), role, agents)
    del data  # as large as the text
    parts: Parts = importlib.import_module(f"planner.formats.{_reader(source)}").read(source)
    return parts


def _reader(source: Source) -> str:
    if not source.text or source.text.isspace():
        raise InputError(f"{source.path}: the file is empty. `mapd init` writes an example.")
    head = source.text[:_HEAD]
    if head.lstrip().startswith("<"):
        return "xml_files"
    _refuse_other_kinds(source.path, head)
    reader = next((name for name, sign in _SIGNS if re.search(sign, head, re.I | re.M)), None)
    # A title above a table, such as "Map: hall 2", can look like anything.
    if _has_table_header(head):
        return "spreadsheet"
    if reader is None and _is_bare_map(head):
        return "bare_map"
    reader = reader or _SUFFIXES.get(source.path.suffix.lower())
    if reader is None and re.search(r"[,;\t]", head):
        return "spreadsheet"
    if reader is None:
        raise InputError(
            f"{source.path}: the format is not recognised. Give a problem in TOML, a MovingAI map or scenario, "
            "AA-SIPP(m) XML, libMultiRobotPlanning or ROS map YAML, a table with a header row, or rows of . and @."
        )
    return reader


def _refuse_other_kinds(path: Path, head: str) -> None:
    if re.match(r"\s*+grid size.*\s*+\d++ *+, *+\d++\s*+id *+, *+type\b", head, re.I):
        raise InputError(
            f"{path}: this is a weighted grid of RHCR, whose one-way lanes and costs mapd cannot keep to. "
            "Draw its floor as rows of . and @."
        )
    if path.name.lower().endswith(".map.pd"):
        raise InputError(f"{path}: this marks where pibt2 may draw its tasks. Give the map itself, {path.stem}.")


def _is_bare_map(head: str) -> bool:
    """Map symbols from the first line on. A few other characters are slips, which the reader will name."""
    lines = re.sub(r'[^\S\n]|[,;"]', "", head).split()[:50] or [""]
    if re.fullmatch(r"[01]{2,}", lines[0]):
        second = lines[1] if lines[1:] else lines[0]  # a kiva task file begins with a count
        return len(second) == len(lines[0]) and not re.search(r"[^01]", "".join(lines))
    drawn = "".join(lines)
    return bool(re.match(r"[.@#*XTOW]{2}", drawn)) and len(re.sub(r"[.@#*XxTOWGSEgse]", "", drawn)) <= len(drawn) / 5


def _has_table_header(head: str) -> bool:
    lines = [line[:500] for line in head.split("\n", 50)[:50] if not re.search(r"[#=:{]|^\s*[-\[]", line)]
    return any(re.search(r"(?:x|start|pickup)\b[^,;\t]{0,9}[,;\t].*(?:y|goal)\b", line, re.I) for line in lines)
