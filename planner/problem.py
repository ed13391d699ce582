"""A planning problem, as every reader produces it.

Cells are (x, y) = (column, row) with row 0 at the top. Headings are degrees: 0 is +x, 90 is up the page.
Lengths are metres and times are seconds.
"""

from dataclasses import dataclass
from typing import Literal

from planner.models import Model

Cell = tuple[int, int]
Moves = Literal["any-angle", "cardinal", "8", "16", "32"]
Assign = Literal["optimal", "random", "euclidean", "astar", "theta"]
Objective = Literal["flowtime", "makespan"]
Order = Literal["auto", "listed", "shortest", "longest", "random"]
Reorder = Literal["failed-first", "random", "none"]


@dataclass(frozen=True)
class Grid:
    """`blocked` has one byte a cell, row by row: 1 is blocked, 0 is free. Everything off the map is blocked."""

    width: int
    height: int
    blocked: bytes

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def is_free(self, cell: Cell) -> bool:
        return self.contains(cell) and not self.blocked[cell[1] * self.width + cell[0]]


@dataclass(frozen=True)
class Robot:
    """A robot with `goals` ends on one of them and carries nothing.

    A robot without any may be given a pallet. If it gets none it stays, unless it has to step aside.
    """

    id: str
    start: Cell
    model: Model
    heading: float = 0.0
    goals: tuple[Cell, ...] = ()
    goal_heading: float | None = None


@dataclass(frozen=True)
class Task:
    """A pallet and its station. The pallet's cell is blocked for all but its carrier, whatever the map says."""

    pickup: Cell
    delivery: Cell


@dataclass(frozen=True)
class Obstacle:
    """A disk on a known course: straight lines between (time, cell) knots from time 0. It stays at the last."""

    id: str
    radius: float
    knots: tuple[tuple[float, Cell], ...]


@dataclass(frozen=True)
class Tag:
    """A floor tag in the metric frame. At yaw 0 its top edge faces +Y. `size` is the black square's edge."""

    id: int
    x: float
    y: float
    yaw: float
    size: float


@dataclass(frozen=True)
class TagGrid:
    """An upright tag at the centre of each cell whose column and row are multiples of `pitch`."""

    pitch: int = 1
    size: float = 0.1


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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

    @property
    def walls(self) -> Grid:
        """The map with the pallets' cells blocked."""
        blocked = bytearray(self.grid.blocked)
        for x, y in (task.pickup for task in self.tasks if self.grid.contains(task.pickup)):
            blocked[y * self.grid.width + x] = 1
        return Grid(self.grid.width, self.grid.height, bytes(blocked))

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
