"""Plans collision-free schedules for fleets of disk robots. docs/api.md describes these names.

    problem = planner.load("fleet.toml")
    found = planner.plan(problem, improve=10)
    planner.save(found, "fleet.bin")

Only what `__all__` lists is public. The modules below this package may change in any release.
"""

from typing import TYPE_CHECKING

from onboard.core.errors import InputError, JobFailed, MapdError
from planner.formats import load
from planner.models import Model, named_model
from planner.native.search import Progress
from planner.next_job import floor_after
from planner.planning import plan
from planner.plans import Action, Plan
from planner.problem import Grid, Obstacle, Problem, Robot, Settings, Station, Tag, TagGrid, Task
from planner.saving import save
from planner.schedule.decode import load_plan
from planner.verification import verify

__all__ = [
    "Action",
    "Grid",
    "InputError",
    "JobFailed",
    "LivePlanner",
    "MapdError",
    "Model",
    "Obstacle",
    "Plan",
    "Problem",
    "Progress",
    "Robot",
    "Settings",
    "Station",
    "Tag",
    "TagGrid",
    "Task",
    "floor_after",
    "load",
    "load_plan",
    "named_model",
    "plan",
    "save",
    "verify",
]

if TYPE_CHECKING:
    from planner.live.planning import LivePlanner
else:

    def __getattr__(name: str) -> type:
        """LivePlanner is loaded on first use, since a plan made offline does without it."""
        if name != "LivePlanner":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from planner.live.planning import LivePlanner

        return LivePlanner

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
