"""Robots, tasks, stations, cells and tags as tables. A header row says which, and a sheet may hold several tables."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from onboard.core.errors import InputError
from onboard.terminal import remark
from planner.checks.limits import METRES
from planner.formats import columns, csv_rows
from planner.formats.entries import robot_entry, station_entry, task_entry
from planner.formats.fields import Fields, check_count, known_only, number, shown, whole
from planner.formats.parts import Parts, Point, RobotEntry, Source
from planner.formats.tag_files import tags_of
from planner.problem import Cell, Task
from planner.records import replace

_NAMES = {
    "robots": columns.ROBOTS,
    "tasks": columns.TASKS,
    "tags": columns.TAGS,
    "stations": columns.STATIONS,
    "pallets": columns.PALLETS,
    "closed": columns.CLOSED,
}
_LISTS = {"closed": "closed", "standing": "pallets", "dwell": "stations", "station": "stations"}  # by a column's name
_TEXTS = ("id", "model", "label", "load", "in_service", *columns.PLACES)
_KEYS = {"tag": "id"} | columns.CLOSED | columns.PALLETS | columns.TASKS | columns.STATIONS | columns.ROBOTS
_TAG_WORDS = {"tag", "tagid", "marker", "markerid", "size", "tagsize", "z", "yaw"}
_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt", "celkem")
_PAIR = re.compile(r"[(\[]? *([^ ,;]+) *[,; ] *([^ ,;]+?) *[)\]]?|[(\[]? *([^ ;]+) *; *([^ ;]+?) *[)\]]?")
_MAX_COLUMNS = 256
_MAX_TABLES = 1000


class Sheet(NamedTuple):
    """`rows` are those that are not blank, each with its place and its trimmed cells."""

    name: str
    rows: Iterable[tuple[str, list[str]]]


class _Table(NamedTuple):
    where: str
    sheet: str
    header: list[str]
    rows: list[tuple[str, list[str]]]


def read(source: Source) -> Parts:
    delimiter = csv_rows.delimiter_of(source, _is_header)
    return read_sheets(source, [Sheet("", csv_rows.rows(source, delimiter))] if delimiter else [], delimiter or "")


def read_sheets(source: Source, sheets: list[Sheet], delimiter: str) -> Parts:
    """A sheet without a header is passed over. `delimiter` is empty for a workbook."""
    tables = [table for sheet in sheets for table in _tables(sheet)]
    if not tables:
        raise InputError(
            f"{source.path}: no header row was found. Begin a table of robots with `robot,x,y`, one of tasks with "
            "`pickup_x,pickup_y,delivery_x,delivery_y`, or one of tags with `tag,x,y`. "
            "A map has only . and @, or 0 and 1."
        )
    records: dict[str, list[Fields]] = {}
    yaw_has_unit = False
    for table in tables:
        named = [columns.column(written) for written in table.header]
        kinds = _kinds(table, named, source, alone=len(tables) == 1)
        names = {kind: _task_names(table, named, kinds, source) if kind == "tasks" else _NAMES[kind] for kind in kinds}
        _remark_on_extras(table.where, named, names)
        for kind in kinds:
            found = _records(table, named, names[kind], delimiter)
            # Robots beside tasks may be two lists of different lengths.
            records.setdefault(kind, []).extend(each for each in found if len(kinds) == 1 or not each.is_empty())
            check_count(table.where, kind, len(records[kind]))
        yaw_has_unit |= any(each.unit and columns.TAGS.get(each.word) == "yaw" for each in named)
    for kind, found in records.items():
        if not found:
            raise InputError(f"{source.path}: the table of {kind} has a header but no rows. Add some.")
    return Parts(
        robots=tuple(_robot(fields, index) for index, fields in enumerate(records.get("robots", ()))) or None,
        tasks=tuple(map(_task, records.get("tasks", ()))) or None,
        stations=tuple(station_entry(each, _given(each, "cell")) for each in records.get("stations", ())) or None,
        pallets=tuple(_given(each, "cell") for each in records.get("pallets", ())) or None,
        closed=tuple(_given(each, "cell") for each in records.get("closed", ())) or None,
        tags=tags_of(records["tags"], yaw_has_unit) if "tags" in records else None,
    )


def _is_header(cells: list[str]) -> bool:
    """Two or more names of columns, one of them a place, and no numbers."""
    if any(cell.strip().isdigit() for cell in cells):
        return False
    words = [columns.column(cell).word for cell in cells[:_MAX_COLUMNS]]
    keys = [key for word in words if (key := _KEYS.get(word))]
    return len(keys) >= 2 and any(key.startswith(("start", "pickup", "cell")) for key in keys)


def _tables(sheet: Sheet) -> list[_Table]:
    """A lone cell is a title if a header follows it, and a comment if it begins with #."""
    tables: list[_Table] = []
    stray = None
    for where, cells in sheet.rows:
        while not cells[-1]:
            cells.pop()
        if len(cells) > _MAX_COLUMNS or len(tables) > _MAX_TABLES:
            raise InputError(f"{where}: past the limit of {_MAX_COLUMNS} columns or {_MAX_TABLES} tables. Use fewer.")
        if _is_header(cells):
            if stray:
                raise InputError(f"{stray}: a row of numbers stands above the header. Move it below.")
            while tables and tables[-1].rows and _is_title(tables[-1].rows[-1][1]):
                tables[-1].rows.pop()
            tables.append(_Table(where, sheet.name, cells, []))
        elif tables and not (cells[0].startswith("#") and _is_title(cells)):
            tables[-1].rows.append((where, cells))
            check_count(where, "rows", len(tables[-1].rows))
        elif not tables and sum(cell.isdigit() for cell in cells) >= 2:
            stray = stray or where
    if sheet.name and stray:
        remark(f"{stray}: this sheet has no header row that names robots, tasks or tags, so it is ignored.")
    for where, cells in (table.rows[-1] for table in tables if table.rows):
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise InputError(f"{where}: the last row, {shown(cells[0])}, looks like a sum. Remove it.")
    return tables


def _is_title(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1


def _kinds(table: _Table, named: list[columns.Column], source: Source, alone: bool) -> list[str]:
    """What the file was named for settles a table that is `alone` in it. Of several, each says what it is."""
    where, words = table.where, {each.word for each in named}
    robots = words & columns.ROBOTS.keys() - columns.TAGS.keys() - {"name"}
    if not robots and (kind := _list_kind(words, source.role if alone else None)):
        return [kind]
    if words & columns.TASK_PLACES.keys():
        with_starts = any(columns.ROBOTS.get(word, "").startswith("start") for word in words)
        if with_starts or robots & {"robot", "robotid", "agent"}:
            remark(f"{where}: the planner chooses which robot takes which task, whatever row they share.")
        return ["robots", "tasks"] if with_starts else ["tasks"]
    role = source.role if source.role in ("robots", "tags") else None
    if role and alone:
        return [role]
    if not robots and words & _TAG_WORDS:
        return ["tags"]
    if robots or words & {"name", "heading"}:
        return ["robots"]
    for name in (table.sheet, role or "", source.path.stem):
        by_name = [kind for kind in ("robots", "tags") if re.search(rf"(?<![a-z]){kind[:-1]}", name.lower())]
        if len(by_name) == 1:
            return by_name
    raise InputError(f"{where}: these could be robots or tags. Name the column of ids `robot` or `tag`.")


def _list_kind(words: set[str], role: str | None) -> str | None:
    """Stations, standing pallets or closed cells, if the table has one place a row and says that it is one of those."""
    places = {columns.TASK_PLACES[word].partition("_")[0] for word in words & columns.TASK_PLACES.keys()}
    if role in _LISTS.values() and len(places) < 2:
        return role
    for sign, kind in _LISTS.items():
        if "pickup" not in places and any(sign in word and word in _NAMES[kind] for word in words):
            return kind
    return None


def _task_names(table: _Table, named: list[columns.Column], kinds: list[str], source: Source) -> dict[str, str]:
    """The columns of a table of tasks. Lists of plain pallets often number their rows, or give a `load` in kilograms.

    Those are notes. A label is an id only if it is called an order, or the table describes a shift.
    A file of orders has no such notes.
    """
    names, words = dict(columns.TASKS), [each.word for each in named]
    orders = source.role == "orders"
    if "load" in words and not orders:
        at = words.index("load")
        texts = [row[at].lower() for _, row in table.rows if at < len(row) and row[at]]
        if texts and not any(text.startswith(("pal", "par")) for text in texts):
            del names["load"]
    shift = orders or any(names.get(word) in ("release", "load") for word in words)
    labels = [word for word in columns.TASK_LABELS if word in words and not (kinds[1:] and word in columns.ROBOTS)]
    return names | {word: "label" for word in labels[:1] if shift or word.startswith("order")}


def _remark_on_extras(where: str, named: list[columns.Column], kinds: dict[str, dict[str, str]]) -> None:
    """Columns of notes are common, so only one that looks like a misspelling is refused."""
    names = {word: key for each in kinds.values() for word, key in each.items()}
    present = {names[each.word] for each in named if each.word in names}
    extras = [each for each in named if each.word not in names and each.written]
    absent = set(names.values()) - present - {key[:-2] for key in present if key.endswith(("_x", "_y"))}
    known_only(where, "column", [re.sub(r"\s*[(\[].*", "", each.written) for each in extras], sorted(absent))
    labels = () if kinds.keys() <= {"robots", "tags"} else columns.TASK_LABELS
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
    metric = {key: factor for key, (index, factor) in used.items() if columns.in_metres(named[index], key)}
    for key in metric:
        other = key[:-1] + {"x": "y", "y": "x"}[key[-1]] if key[-2:] in ("_x", "_y") else key
        if other in used and other not in metric:
            raise InputError(f"{table.where}: {shown(named[used[other][0]].written)} has no unit of length. Add it.")
    numeric = [index for key, (index, _) in used.items() if key not in _TEXTS]
    decimals = csv_rows.Decimals([row[i] for _, row in table.rows for i in numeric if i < len(row)], delimiter)
    records = []
    for where, row in table.rows:
        if len(row) > len(named):
            mend = "Quote cells that hold a comma." if delimiter == "," else "Name every column."
            raise InputError(f"{where}: the row has {len(row)} cells, but the header has {len(named)}. {mend}")
        values: dict[str, object] = {
            key: text if key in _TEXTS else columns.scaled(where, key, decimals.with_point(where, key, text), factor)
            for key, (index, factor) in used.items()
            if index < len(row) and (text := row[index])
        }
        if values and "id" in used and "id" not in values:
            raise InputError(f"{where}: {shown(named[used['id'][0]].written)} is blank. Fill it in.")
        for key in columns.PLACES:
            if any(each in values for each in (key, f"{key}_x", f"{key}_y")):
                values[key] = _place(Fields(where, values, {*used, *columns.PLACES}), key, metric)
        records.append(Fields(where, values, {*used, *columns.PLACES}))
    return records


def _place(fields: Fields, key: str, metric: dict[str, float]) -> Cell:
    """From two columns, or from one that holds such as (3, 4). `metric` has the scale of each column of lengths."""
    if key not in fields:
        x, y = fields[f"{key}_x"], fields[f"{key}_y"]
    elif (match := _PAIR.fullmatch(" ".join(fields.text(key)[:200].split()))) and not (
        f"{key}_x" in fields or f"{key}_y" in fields
    ):
        halves = (half.replace(",", ".") for half in match.groups() if half)
        x, y = (columns.scaled(fields.where, key, half, metric.get(key, 1)) for half in halves)
    else:
        raise fields.error(f"{key} is {shown(fields[key])}. Give it either as (x, y), or as {key}_x and {key}_y.")
    if (key if key in fields else f"{key}_x") in metric:
        return Point(number(fields.where, f"{key}_x", x, METRES), number(fields.where, f"{key}_y", y, METRES))
    try:
        return whole(fields.where, f"{key}_x", x), whole(fields.where, f"{key}_y", y)
    except InputError as error:
        raise InputError(f"{error} For metres, name the unit in the header, as in `x (m)`.") from None


def _given(fields: Fields, key: str) -> Cell:
    """A place that the row must have."""
    place: Cell = fields[key if key in fields else f"{key}_x"]
    return place


def _task(fields: Fields) -> Task:
    task = task_entry(fields, _given(fields, "pickup"), _given(fields, "delivery"))
    return replace(task, id=fields.name("label", 0)) if "label" in fields else task


def _robot(fields: Fields, index: int) -> RobotEntry:
    goals = (_given(fields, "goal"),) if "goal" in fields else ()
    return robot_entry(fields, fields.name("id", index), _given(fields, "start"), goals)
