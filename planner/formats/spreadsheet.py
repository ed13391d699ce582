"""Robots, tasks and tag positions as CSV. A header row says which, and a sheet may hold several tables."""

import re
from typing import NamedTuple

from onboard.core.errors import InputError
from onboard.terminal import remark
from planner.formats import columns, csv_rows
from planner.formats.entries import robot_entry
from planner.formats.fields import Fields, check_count, known_only, shown
from planner.formats.parts import Parts, RobotEntry, Source
from planner.formats.tag_files import tags_of
from planner.problem import Cell, Task

_NAMES = {"robots": columns.ROBOTS, "tasks": columns.TASKS, "tags": columns.TAGS}
_TEXTS = ("id", "model", "start", "goal", "pickup", "delivery")
_TAG_WORDS = {"tag", "tagid", "marker", "markerid", "size", "tagsize", "z", "yaw"}
_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt", "celkem")
_MAX_COLUMNS = 256
_MAX_TABLES = 1000


class _Table(NamedTuple):
    where: str
    header: list[str]
    rows: list[tuple[str, list[str]]]


def read(source: Source) -> Parts:
    delimiter = csv_rows.delimiter_of(source, _is_header)
    tables = _tables(source, delimiter) if delimiter else []
    if delimiter is None or not tables:
        raise InputError(
            f"{source.path}: no header row was found. Begin a table of robots with `robot,x,y`, one of tasks with "
            "`pickup_x,pickup_y,delivery_x,delivery_y`, or one of tags with `tag,x,y`."
        )
    records: dict[str, list[Fields]] = {}
    yaw_has_unit = False
    for table in tables:
        named = [columns.column(written) for written in table.header]
        kinds = _kinds(table.where, named, source)
        _remark_on_extras(table.where, named, kinds)
        for kind in kinds:
            found = _records(table, named, _NAMES[kind], delimiter)
            # Robots beside tasks may be two lists of different lengths.
            records.setdefault(kind, []).extend(each for each in found if len(kinds) == 1 or not each.is_empty())
            check_count(table.where, kind, len(records[kind]))
        yaw_has_unit |= any(each.unit and columns.TAGS.get(each.word) == "yaw" for each in named)
    for kind, found in records.items():
        if not found:
            raise InputError(f"{source.path}: the table of {kind} has a header but no rows. Add some.")
    return Parts(
        robots=tuple(_robot(fields, index) for index, fields in enumerate(records.get("robots", ()))) or None,
        tasks=tuple(Task(_cell(each, "pickup"), _cell(each, "delivery")) for each in records.get("tasks", ())) or None,
        tags=tags_of(records["tags"], yaw_has_unit) if "tags" in records else None,
    )


def _is_header(cells: list[str]) -> bool:
    """Two or more names of columns, one of them a place, and no numbers."""
    if any(cell.strip().isdigit() for cell in cells):
        return False
    words = [columns.column(cell).word for cell in cells[:_MAX_COLUMNS]]
    keys = [key for word in words if (key := columns.ROBOTS.get(word) or columns.TASKS.get(word) or word == "tag")]
    return len(keys) >= 2 and any(str(key).startswith(("start", "pickup")) for key in keys)


def _tables(source: Source, delimiter: str) -> list[_Table]:
    """A lone cell is a title if a header follows it, and a comment if it begins with #."""
    tables: list[_Table] = []
    for where, cells in csv_rows.rows(source, delimiter):
        while not cells[-1]:
            cells.pop()
        if len(cells) > _MAX_COLUMNS or len(tables) > _MAX_TABLES:
            raise InputError(f"{where}: past the limit of {_MAX_COLUMNS} columns or {_MAX_TABLES} tables. Use fewer.")
        if _is_header(cells):
            while tables and tables[-1].rows and _is_title(tables[-1].rows[-1][1]):
                tables[-1].rows.pop()
            tables.append(_Table(where, cells, []))
        elif tables and not (cells[0].startswith("#") and _is_title(cells)):
            tables[-1].rows.append((where, cells))
            check_count(where, "rows", len(tables[-1].rows))
        elif not tables and sum(cell.isdigit() for cell in cells) >= 2:
            raise InputError(f"{where}: a row of numbers stands above the header. Move it below.")
    for where, cells in (table.rows[-1] for table in tables if table.rows):
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise InputError(f"{where}: the last row, {shown(cells[0])}, looks like a sum. Remove it.")
    return tables


def _is_title(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1


def _kinds(where: str, named: list[columns.Column], source: Source) -> list[str]:
    words = {each.word for each in named}
    robots = words & columns.ROBOTS.keys() - columns.TAGS.keys() - {"name"}
    if words & columns.TASKS.keys():
        with_starts = any(columns.ROBOTS.get(word, "").startswith("start") for word in words)
        if with_starts or robots & {"robot", "robotid", "agent"}:
            remark(f"{where}: the planner chooses which robot takes which task, whatever row they share.")
        return ["robots", "tasks"] if with_starts else ["tasks"]
    if source.role in ("robots", "tags"):
        return [source.role]
    if not robots and words & _TAG_WORDS:
        return ["tags"]
    if robots or words & {"name", "heading"}:
        return ["robots"]
    by_name = [kind for kind in ("robots", "tags") if re.search(rf"(?<![a-z]){kind[:-1]}", source.path.stem.lower())]
    if len(by_name) == 1:
        return by_name
    raise InputError(f"{where}: these could be robots or tags. Name the column of ids `robot` or `tag`.")


def _remark_on_extras(where: str, named: list[columns.Column], kinds: list[str]) -> None:
    """Columns of notes are common, so only one that looks like a misspelling is refused."""
    names = {word: key for kind in kinds for word, key in _NAMES[kind].items()}
    present = {names[each.word] for each in named if each.word in names}
    extras = [each for each in named if each.word not in names and each.written]
    absent = set(names.values()) - present - {key[:-2] for key in present if key.endswith(("_x", "_y"))}
    known_only(where, "column", [re.sub(r"\s*[(\[].*", "", each.written) for each in extras], sorted(absent))
    labels = ("id", "task", "taskid", "name") if "tasks" in kinds else ()
    if ignored := [shown(each.written) for each in extras if each.word not in labels]:
        remark(f"{where}: ignored the column{'s' * (len(ignored) > 1)} {', '.join(ignored)}.")


def _records(table: _Table, named: list[columns.Column], names: dict[str, str], delimiter: str) -> list[Fields]:
    used: dict[str, tuple[int, float]] = {}
    for index, each in enumerate(named):
        if key := names.get(each.word):
            if key in used:
                twins = f"{shown(named[used[key][0]].written)} and {shown(each.written)}"
                raise InputError(f"{table.where}: the columns {twins} both give {key}. Remove or rename one.")
            used[key] = index, columns.scale(table.where, each, key)
    numeric = [index for key, (index, _) in used.items() if key not in _TEXTS]
    decimals = csv_rows.Decimals([row[i] for _, row in table.rows for i in numeric if i < len(row)], delimiter)
    records = []
    for where, row in table.rows:
        if len(row) > len(named):
            mend = "Quote cells that hold a comma." if delimiter == "," else "Name every column."
            raise InputError(f"{where}: the row has {len(row)} cells, but the header has {len(named)}. {mend}")
        values = {
            key: text if key in _TEXTS else columns.scaled(where, key, decimals.with_point(where, key, text), factor)
            for key, (index, factor) in used.items()
            if index < len(row) and (text := row[index])
        }
        if values and "id" in used and "id" not in values:
            raise InputError(f"{where}: {shown(named[used['id'][0]].written)} is blank. Fill it in.")
        records.append(Fields(where, values, used))
    return records


def _cell(fields: Fields, key: str) -> Cell:
    """From two columns, or from one that holds such as (3, 4)."""
    if key not in fields:
        return fields.xy(f"{key}_")
    match = re.fullmatch(r"[(\[]? *(-?\d{1,9}) *[,; ] *(-?\d{1,9}) *[)\]]?", " ".join(fields.text(key).split()))
    if match is None or f"{key}_x" in fields or f"{key}_y" in fields:
        raise fields.error(f"{key} is {shown(fields[key])}. Give it either as (x, y), or as {key}_x and {key}_y.")
    return int(match[1]), int(match[2])


def _robot(fields: Fields, index: int) -> RobotEntry:
    goals = (_cell(fields, "goal"),) if any(key in fields for key in ("goal", "goal_x", "goal_y")) else ()
    return robot_entry(fields, fields.name("id", index), _cell(fields, "start"), goals)
