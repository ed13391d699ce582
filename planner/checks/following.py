"""Follows the robots' actions: what each does wrong by itself, and when it is at the places where it works."""

import math
from collections.abc import Iterable, Mapping, Sequence

from onboard.core.schedule_format import KIND_NAMES, PICKUP
from planner.native.verifier import NOTE_KINDS, Drift, Note, Tracks
from planner.plans import Action
from planner.problem import Cell, Problem, Task
from planner.records import replace

Actions = Sequence[Action] | bytes  # or their records in a schedule
ROUNDING = 1e-6  # seconds
_HEADING_STEP = 0.01  # degrees, as stored

_FAULTS = {
    "gap": "has a {type} from {t0} s to {t1} s that does not follow on from {value} s",
    "jump": "jumps from {start} to {end} at {t0} s",
    "skid": "changes heading without turning at {t0} s",
    "hurry": "has {lasts:.3f} s for its {type} at {t0} s, which takes {value:.3f} s",
    "sideways": "moves from {start} to {end} while it faces {heading} degrees",
    "not cardinal": "moves from {start} to {end}, where it must keep to a row or a column",
    "no pause": "does not pause before its move at {t0} s",
    "unknown kind": "has an action of the unknown type {type!r}",
    "out of service": "is out of service, but has a {type} at {t0} s",
    "scrape": "runs into the blocked cell {wall} between {start} and {end}",
}


class Visit:
    """A robot's pickup or drop-off from `t0` to `t1`, or its start, which has no task.

    Its straight way in begins at `near`, and its straight way out ends at `away`, which is infinite if it stays.
    `straight_in` and `straight_out` say whether those run along a row or a column.
    """

    def __init__(
        self, robot: int, cell: Cell, task: int | None = None, lifts: bool = False, t0: float = 0.0, t1: float = 0.0
    ) -> None:
        self.robot, self.cell, self.task, self.lifts, self.t0, self.t1 = robot, cell, task, lifts, t0, t1
        self.near, self.away = 0.0, math.inf
        self.straight_in = self.straight_out = True


class Follower:
    """Takes the robots' actions a few at a time. `faults` gathers sentences, which the caller may take away.

    `tasks` holds those that are not delivered yet, by index. `loads` maps a robot to the task that is on board.
    """

    def __init__(self, problem: Problem, adrift: Mapping[int, Drift], loads: Mapping[int, int]) -> None:
        self.problem = problem
        self.faults: list[str] = []
        self.tasks = dict(enumerate(problem.tasks))
        self.loads = dict(loads)
        self._parcels = bytearray(task.load == "parcel" for task in problem.tasks)
        self._adrift = set(adrift)
        if loads:  # a pallet that is on board has left its cell
            aboard = set(loads.values())
            left = [replace(task, pickup=(-1, -1)) if i in aboard else task for i, task in self.tasks.items()]
            problem = replace(problem, tasks=tuple(left))
        self.first_pallets = [cell for cell in problem.first_pallets if cell != (-1, -1)]
        self.tracks = Tracks(problem, adrift, (robot for robot, task in loads.items() if not self._parcels[task]))
        self.starts: list[Visit] = []
        self._staying: dict[int, list[Visit]] = {}  # by robot: visits that it has not begun to leave
        self._leaving: dict[int, list[Visit]] = {}  # and those whose way out may yet grow
        of_note = {*self.first_pallets, *(station.cell for station in problem.stations)}
        for index, robot in enumerate(problem.robots):
            for cell in of_note.intersection(adrift[index][2:] if index in adrift else (robot.start,)):
                self.starts.append(Visit(index, cell))
                self._staying.setdefault(index, []).append(self.starts[-1])

    def add(self, task: Task) -> int:
        self.tasks[len(self._parcels)] = task
        self._parcels.append(task.load == "parcel")
        return len(self._parcels) - 1

    def follow(self, actions: Iterable[tuple[int, Actions]]) -> list[tuple[Visit, Task]]:
        """Take each robot's next actions. Returns the pickups and drop-offs among them that are in order."""
        given: dict[int, Actions] = {}
        for robot, own in actions:
            self.tracks.follow(robot, own, self._parcels)
            given[robot] = own
        handled = self._read_notes(given)
        for robot, visits in self._leaving.items():
            ended = self.tracks.pose(robot).run_ended
            for visit in visits:
                visit.away = ended
        return handled

    def finish(self) -> None:
        """No more actions will come."""
        self.tracks.finish()
        self._read_notes({})
        for index, robot in enumerate(self.problem.robots):
            pose = self.tracks.pose(index)
            cell = round(pose.x), round(pose.y)
            if robot.goals and cell not in robot.goals:
                self.blame(index, f"ends at {list(cell)}, not at its goal {list(robot.goals[0])}")
            if robot.goal_heading is not None and _off(pose.heading - robot.goal_heading, 360):
                self.blame(index, f"ends facing {pose.heading} degrees, not {robot.goal_heading}")
            if index in self.loads:
                self.blame(index, f"never sets down the load of task {self.loads[index]}")
        self.faults += (f"task {index} is delivered 0 times" for index in self.tasks)

    def may_be_visiting(self, robot: int, cell: Cell, time: float) -> bool:
        """Whether further actions could still make that moment part of a straight way into or out of the cell."""
        pose = self.tracks.pose(robot)
        dx, dy = cell[0] - pose.x, cell[1] - pose.y
        heads_for_it = abs(dx * pose.run_y - dy * pose.run_x) < 1e-9 and dx * pose.run_x + dy * pose.run_y >= 0
        leaves_it = any(visit.cell == cell for visit in self._leaving.get(robot, ()))
        return time >= pose.run_began and (heads_for_it or leaves_it) and bool(pose.run_x or pose.run_y)

    def is_leaving(self, visit: Visit) -> bool:
        """Whether its way out may yet grow."""
        return visit in self._leaving.get(visit.robot, ())

    def blame(self, robot: int, fault: str) -> None:
        self.faults.append(f"robot {self.problem.robots[robot].id} {fault}")

    def _read_notes(self, actions: Mapping[int, Actions]) -> list[tuple[Visit, Task]]:
        handled = []
        for note in self.tracks.notes():
            kind, robot = NOTE_KINDS[note.kind], note.robot
            if kind == "handled":
                if found := self._handle(note):
                    handled.append(found)
                    self._staying.setdefault(robot, []).append(found[0])
            elif kind == "left":
                for visit in self._staying.pop(robot, ()):
                    visit.straight_out = bool(note.flag) or (visit.task is None and robot in self._adrift)
                    self._leaving.setdefault(robot, []).append(visit)
            elif kind == "run ended":
                for visit in self._leaving.pop(robot, ()):
                    visit.away = note.value
            else:
                self.blame(robot, _sentence(note, actions.get(robot, ())))
        return handled

    def _handle(self, note: Note) -> tuple[Visit, Task] | None:
        robot, index, cell, lifts = note.robot, note.task, (note.x, note.y), note.type == PICKUP
        name, task, load = KIND_NAMES[note.type], self.tasks.get(index), self.loads.pop(robot, None)
        if task is None:
            known = 0 <= index < len(self._parcels)
            self.blame(robot, f"handles task {index} once more" if known else f"handles the unknown task {index}")
            return None
        faults = len(self.faults)
        place = task.pickup if lifts else task.delivery
        if (note.from_x, note.from_y) != place:
            self.blame(robot, f"does its {name} of task {index} at {list(cell)}, not at {list(place)}")
        if load != (None if lifts else index):
            self.blame(
                robot, f"lifts a second {task.load}" if lifts else f"sets down a {task.load} that it does not carry"
            )
        elif not lifts:
            del self.tasks[index]
        in_order = len(self.faults) == faults
        if lifts:
            self.loads[robot] = index
            if note.t0 < task.release - ROUNDING:
                self.blame(robot, f"picks up task {index} at {note.t0} s, before its release at {task.release} s")
        if task.load == "pallet" and self.problem.robots[robot].model.pallet_size and _off(note.heading, 90):
            self.blame(
                robot, f"faces {note.heading} degrees in its {name} of task {index}: a square pallet stands upright"
            )
        visit = Visit(robot, cell, index, lifts, note.t0, note.t1)
        visit.near, visit.straight_in = note.value, bool(note.flag)
        return (visit, task) if in_order else None


def _off(degrees: float, period: float) -> bool:
    """Whether an angle differs from every multiple of the period."""
    return not abs((degrees + period / 2) % period - period / 2) <= _HEADING_STEP


def _sentence(note: Note, actions: Actions) -> str:
    if 0 <= note.type < len(KIND_NAMES):
        name = KIND_NAMES[note.type]
    elif isinstance(actions, bytes):
        name = str(note.type)
    else:
        name = next(action.type for action in actions if action.type not in KIND_NAMES)
    return _FAULTS[NOTE_KINDS[note.kind]].format_map(
        note._asdict()
        | {
            "type": name,
            "lasts": note.t1 - note.t0,
            "start": f"[{note.from_x:g}, {note.from_y:g}]",
            "end": [note.x, note.y],
            "wall": [note.wall_x, note.wall_y],
        }
    )
