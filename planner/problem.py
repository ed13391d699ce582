"""A planning problem, as every reader produces it.

Cells are (x, y) = (column, row) with row 0 at the top. Headings are degrees: 0 is +x, 90 is up the page.
Lengths are metres and times are seconds.
"""

from typing import Literal

from planner.models import Model
from planner.records import record

Cell = tuple[int, int]
Moves = Literal["any-angle", "cardinal", "8", "16", "32"]
Assign = Literal["optimal", "random", "euclidean", "astar", "theta"]
Objective = Literal["flowtime", "makespan", "service"]
Load = Literal["pallet", "parcel"]
Order = Literal["auto", "listed", "shortest", "longest", "random"]
Reorder = Literal["failed-first", "random", "none"]


@record
class Grid:
    """`blocked` has one byte a cell, row by row: 1 is blocked, 0 is free. Everything off the map is blocked."""

    width: int
    height: int
    blocked: bytes

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def is_free(self, cell: Cell) -> bool:
        return self.contains(cell) and not self.blocked[cell[1] * self.width + cell[0]]


@record
class Robot:
    """A robot with `goals` ends on one of them and carries nothing.

    A robot without any may be given tasks. If it gets none it stays, unless it has to step aside.
    A robot that is not `in_service` stands at its start and does nothing.
    """

    id: str
    start: Cell
    model: Model
    heading: float = 0.0
    goals: tuple[Cell, ...] = ()
    goal_heading: float | None = None
    in_service: bool = True


@record
class Task:
    """A load to carry. `release` is the earliest start of its pickup.

    A pallet stands on the floor before and after, and pallet tasks that touch one cell happen there in their listed
    order. A parcel rides on top of the robot and blocks nothing.
    """

    pickup: Cell
    delivery: Cell
    release: float = 0.0
    load: Load = "pallet"
    id: str | None = None


@record
class Station:
    """Where people work, so that no robot drives through. A pallet set down here stays for `dwell` seconds."""

    cell: Cell
    dwell: float = 0.0


@record
class Obstacle:
    """A disk on a known course: straight lines between (time, cell) knots from time 0. It stays at the last."""

    id: str
    radius: float
    knots: tuple[tuple[float, Cell], ...]


@record
class Tag:
    """A floor tag in the metric frame. At yaw 0 its top edge faces +Y. `size` is the black square's edge."""

    id: int
    x: float
    y: float
    yaw: float
    size: float


@record
class TagGrid:
    """An upright tag at the centre of each cell whose column and row are multiples of `pitch`."""

    pitch: int = 1
    size: float = 0.1


@record
class Settings:
    """How to plan. docs/planning.md describes each setting."""

    moves: Moves = "any-angle"
    assign: Assign = "optimal"
    objective: Objective = "flowtime"
    order: Order = "auto"
    reorder: Reorder = "failed-first"
    reserve_starts: float | None = None  # seconds, possibly infinite; None lets the planner choose
    time_margin: float | None = None  # seconds between two robots' uses of one place; see Problem.time_margin
    time_limit: float = 60.0  # for the first plan; may be infinite
    improve: float = 0.0  # seconds
    iterations: int | None = None  # of improvement; gives the same plan on every run
    seed: int = 0
    threads: int | None = None  # None uses every core
    online: bool = False  # the planner learns of each task only at its release
    share: int | None = None  # the most tasks for one robot; None lets the planner choose


@record
class Problem:
    """`origin` is the (x, y, yaw) of the metric frame in the frame of the map's source, such as a ROS map."""

    grid: Grid
    robots: tuple[Robot, ...]
    tasks: tuple[Task, ...] = ()
    cell_size: float = 1.0
    obstacles: tuple[Obstacle, ...] = ()
    tags: TagGrid | tuple[Tag, ...] = TagGrid()
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    settings: Settings = Settings()
    stations: tuple[Station, ...] = ()
    pallets: tuple[Cell, ...] = ()  # pallets that stand here at time 0, whether or not a task fetches them
    closed: tuple[Cell, ...] = ()  # cells that nobody enters

    @property
    def carriers(self) -> tuple[Robot, ...]:
        """The robots that take tasks."""
        return tuple(robot for robot in self.robots if robot.in_service and not robot.goals)

    def task_name(self, index: int) -> str:
        """How a message speaks of a task."""
        name = self.tasks[index].id
        return f"task {index}" if name is None else f"task {index} ({repr(name)[:60]})"

    @property
    def first_pallets(self) -> tuple[Cell, ...]:
        """Where a pallet stands at time 0: `pallets`, then the cells, bar stations, whose first pallet task lifts."""
        stands = {station.cell: False for station in self.stations} | dict.fromkeys(self.pallets, True)
        for task in self.tasks:
            if task.load == "pallet":
                stands.setdefault(task.pickup, True)
                stands.setdefault(task.delivery, False)
        return tuple(cell for cell, there in stands.items() if there)

    @property
    def pallet_cells(self) -> frozenset[Cell]:
        """Where a pallet may stand at some time. Such a cell has a tag, even in a rack."""
        ends = (cell for task in self.tasks if task.load == "pallet" for cell in (task.pickup, task.delivery))
        return frozenset((*ends, *self.pallets, *(station.cell for station in self.stations)))

    @property
    def walls(self) -> Grid:
        """What is blocked to passers-by for the whole plan: the map, closed cells, stations and the first pallets."""
        blocked = bytearray(self.grid.blocked)
        for x, y in filter(
            self.grid.contains, (*self.closed, *(each.cell for each in self.stations), *self.first_pallets)
        ):
            blocked[y * self.grid.width + x] = 1
        return Grid(self.grid.width, self.grid.height, bytes(blocked))

    @property
    def is_shift(self) -> bool:
        """Whether the tasks are more than the paper's: at most one pallet for each robot, all ready at the start."""
        return (
            len(self.tasks) > len(self.carriers)
            or bool(self.stations and self.tasks)
            or any(task.release or task.load == "parcel" for task in self.tasks)
            or not {task.pickup for task in self.tasks}.isdisjoint(task.delivery for task in self.tasks)
        )

    @property
    def time_margin(self) -> float:
        """The setting, or else 1 s for real robots: one that follows closer cannot see the tags past its leader."""
        if self.settings.time_margin is not None:
            return self.settings.time_margin
        return 1.0 if any(robot.model.tolerance for robot in self.robots) else 0.0


def sides(cell: Cell) -> tuple[Cell, ...]:
    """The four cells that share an edge with this one."""
    x, y = cell
    return (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)
