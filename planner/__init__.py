"""Plans collision-free schedules for fleets of disk robots. docs/api.md describes these names.

    problem = planner.load("fleet.toml")
    found = planner.plan(problem, improve=10)
    planner.save(found, "fleet.bin")

Only what `__all__` lists is public. The modules below this package may change in any release.
"""

import importlib

TYPE_CHECKING = False
if TYPE_CHECKING:
    from onboard.core.errors import InputError, JobFailed, MapdError
    from planner.formats import load
    from planner.live.planning import LivePlanner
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

_HOMES = {
    "onboard.core.errors": ("InputError", "JobFailed", "MapdError"),
    "planner.formats": ("load",),
    "planner.live.planning": ("LivePlanner",),
    "planner.models": ("Model", "named_model"),
    "planner.native.search": ("Progress",),
    "planner.next_job": ("floor_after",),
    "planner.planning": ("plan",),
    "planner.plans": ("Action", "Plan"),
    "planner.problem": ("Grid", "Obstacle", "Problem", "Robot", "Settings", "Station", "Tag", "TagGrid", "Task"),
    "planner.saving": ("save",),
    "planner.schedule.decode": ("load_plan",),
    "planner.verification": ("verify",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """A name is loaded on first use, so that a command imports only what it needs."""
        for module, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(importlib.import_module(module), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
