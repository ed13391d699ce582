"""AA-SIPP(m)'s XML, whole or in part, new or old: https://github.com/PathPlanning/AA-SIPP-m"""

from onboard.core.errors import InputError
from planner.checks import limits
from planner.formats.fields import Fields, check_count, shown, whole
from planner.formats.parts import Parts, RobotEntry
from planner.formats.xml_tree import Element
from planner.problem import Grid, Obstacle, Task

_SECTIONS = ("agents", "tasks", "map", "algorithm", "options", "dynamicobstacles", "log")
_PARAMETERS = ("size", "movespeed", "rotationspeed", "start.heading", "goal.heading")
_AGENT = ("id", "start.x", "start.y", "goal.x", "goal.y", *_PARAMETERS)
_SECTION = ("id", "start.x", "start.y", "goal.x", "goal.y", "duration", "start.heading", "goal.heading")
_OLD_AGENT = ("startx", "starty", "finishx", "finishy")
_SIZE = limits.Range(0.001, limits.MAX_RADIUS)
_HALF_TURNS = limits.Range(0.001, 1000)
_DIGITS = bytes(0 if byte == ord("0") else 1 for byte in range(256))


def read(root: Element) -> Parts:
    if any("start_i" in child.attributes for child in root.children):
        raise InputError(
            f"{root.where}: this is a Continuous-CBS task. For AA-SIPP(m), put the robots inside <agents>, "
            "with start.x for start_j, start.y for start_i, and likewise for the goal."
        )
    sections = {tag: found[0] for tag, found in root.grouped(_SECTIONS).items() if found}
    if sections.keys() <= {"log"}:
        what = "a log without its problem" if sections else "no <agents>, <map> or <algorithm>"
        raise InputError(f"{root.where}: the file holds {what}. Name the task and map files.")
    parts = Parts()
    if "algorithm" in sections:
        from planner.formats import aasipp_config

        parts = aasipp_config.read(sections["algorithm"])
    if "map" in sections:
        groups = sections["map"].grouped(("grid", "width", "height", "agents", "title", "cellsize"), _OLD_AGENT)
        parts = parts._replace(map=_grid(sections["map"], groups), robots=_old_robots(sections["map"], groups))
    if "agents" in sections:
        if parts.robots:
            raise InputError(f"{sections['agents'].where}: <map> lists robots too. Keep one of the two lists.")
        parts = parts._replace(robots=_robots(sections["agents"]))
    if "tasks" in sections:
        parts = parts._replace(tasks=_tasks(sections["tasks"]))
    if "dynamicobstacles" in sections:
        parts = parts._replace(obstacles=_obstacles(sections["dynamicobstacles"]), obstacles_in_cells=True)
    return parts


def _grid(section: Element, groups: dict[str, list[Element]]) -> Grid:
    if not groups["grid"]:
        raise InputError(f"{section.where}: <map> has no <grid>. Add one with a <row> for each row.")
    grid = groups["grid"][0]
    size = grid.fields(("width", "height"))
    width, height = (
        whole(groups[key][0].where, key, groups[key][0].text) if groups[key] and key not in size else size.whole(key)
        for key in ("width", "height")
    )
    if fault := limits.map_size_fault(width, height):
        raise size.error(fault)
    rows = grid.grouped(repeated=("row",))["row"]
    if len(rows) != height:
        raise size.error(f"the height is {height}, but there are {len(rows)} rows. Correct it, or restore the rows.")
    return Grid(width, height, b"".join(_row(row, y, width) for y, row in enumerate(rows)))


def _row(row: Element, y: int, width: int) -> bytes:
    """Any number but 0 is blocked."""
    text = row.text.encode()
    if len(text) == 2 * width - 1 and text[::2].isdigit() and not text[1::2].strip():
        return text[::2].translate(_DIGITS)
    words = row.text.split(None, width)
    if len(words) != width:
        count = f"{len(words)}" if len(words) < width else "too many"
        raise InputError(f"{row.where}: row {y} has {count} cells, but the map is {width} wide. Correct the row.")
    blocked = {word: whole(row.where, f"a cell of row {y}", word) != 0 for word in dict.fromkeys(words)}
    return bytes(map(blocked.__getitem__, words))


def _robots(section: Element) -> tuple[RobotEntry, ...]:
    groups = section.grouped(("defaultparameters",), ("agent",))
    check_count(section.where, "robots", len(groups["agent"]))
    defaults: dict[str, float | None] = {}
    for element in groups["defaultparameters"]:
        defaults = _parameters(element.fields(_PARAMETERS))
    robots = []
    kinds: dict[tuple[str, ...], tuple[float | None, float | None, dict[str, float]]] = {}  # most robots are alike
    for index, element in enumerate(groups["agent"]):
        element.grouped()
        fields = element.fields(_AGENT)
        if (kind := fields.raw(_PARAMETERS)) not in kinds:
            values = defaults | _parameters(fields)
            headings = values.pop("heading", None), values.pop("goal_heading", None)
            kinds[kind] = *headings, {key: value for key, value in values.items() if value is not None}
        heading, goal_heading, numbers = kinds[kind]
        goals = (fields.xy("goal."),) if "goal.x" in fields or "goal.y" in fields else ()
        robots.append(
            RobotEntry(fields.name("id", index), fields.xy("start."), goals, heading, goal_heading, None, numbers, True)
        )
    return tuple(robots)


def _parameters(fields: Fields) -> dict[str, float | None]:
    values: dict[str, float | None] = {}
    if "size" in fields:
        values["radius"] = fields.number("size", _SIZE)
    if "movespeed" in fields:
        values["speed"] = fields.number("movespeed", limits.MODEL["speed"])
    if "rotationspeed" in fields:
        values["turn_speed"] = 180 * fields.number("rotationspeed", _HALF_TURNS)
    if "start.heading" in fields:
        values["heading"] = fields.number("start.heading", limits.HEADING)
    if "goal.heading" in fields:
        free = fields.text("goal.heading").lower() == "whatever"
        heading = -1 if free else fields.number("goal.heading", limits.Range(-1, 360))
        values["goal_heading"] = None if heading < 0 else heading
    return values


def _old_robots(section: Element, groups: dict[str, list[Element]]) -> tuple[RobotEntry, ...] | None:
    """The old dialect has a flat run of coordinates inside <map>."""
    count = max(len(groups[tag]) for tag in _OLD_AGENT)
    check_count(section.where, "robots", count)
    for tag in _OLD_AGENT:
        if len(groups[tag]) != count:
            raise InputError(f"{section.where}: {count} robots have only {len(groups[tag])} <{tag}>. Add the rest.")
    stated = next((whole(each.where, "<agents>", each.text) for each in groups["agents"]), count)
    if count and not 0 < stated <= count:
        raise InputError(f"{groups['agents'][0].where}: <agents> is {stated}, but {count} are listed. Correct it.")
    columns = ([whole(each.where, tag, each.text) for each in groups[tag][:stated]] for tag in _OLD_AGENT)
    cells = enumerate(zip(*columns, strict=True))
    return tuple(RobotEntry(str(i), (x, y), ((goal_x, goal_y),)) for i, (x, y, goal_x, goal_y) in cells) or None


def _tasks(section: Element) -> tuple[Task, ...]:
    elements = section.grouped(repeated=("task",))["task"]
    check_count(section.where, "tasks", len(elements))
    records = (element.fields(("x", "y", "goal.x", "goal.y", "id")) for element in elements)
    return tuple(Task(fields.xy(""), fields.xy("goal.")) for fields in records)


def _obstacles(section: Element) -> tuple[Obstacle, ...]:
    groups = section.grouped(("defaultparameters",), ("obstacle",))
    check_count(section.where, "obstacles", len(groups["obstacle"]))
    radius = 0.5
    for element in groups["defaultparameters"]:
        radius = element.fields(("size",)).numbers({"size": _SIZE}).get("size", radius)
    return tuple(_obstacle(element, index, radius) for index, element in enumerate(groups["obstacle"]))


def _obstacle(element: Element, index: int, radius: float) -> Obstacle:
    fields = element.fields(("id", "size"))
    name = fields.name("id", index)
    sections = [each.fields(_SECTION) for each in element.grouped(repeated=("section",))["section"]]
    if not sections:
        raise fields.error(f"obstacle {shown(name)} has no <section>. Add one, or remove the obstacle.")
    knots = [(0.0, sections[0].xy("start."))]
    for section in sections:
        time, end = knots[-1]
        if ("start.x" in section or "start.y" in section) and section.xy("start.") != end:
            raise section.error(f"the section must start at {list(end)}, where the one before it ends.")
        knots.append((time + section.number("duration", limits.TIME), section.xy("goal.")))
    return Obstacle(name, fields.number("size", _SIZE) if "size" in fields else radius, tuple(knots))
