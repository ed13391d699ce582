"""The `mapd` program."""

import gc
import sys

from onboard.terminal import exiting_on_errors
from planner import commands


def main() -> None:
    if sys.argv[1:2] == ["plan"]:
        gc.disable()  # as plan_files does, but in time for the imports
        from planner.commands._plain_plan import read_plainly
        from planner.commands._plan_files import plan_files

        if arguments := read_plainly(sys.argv[2:]):
            with exiting_on_errors("mapd"):
                plan_files(*arguments)
            sys.exit(0)

    from onboard.commandline import run

    run(
        "mapd",
        "Plan, check, simulate and deploy schedules for a fleet of robots that move pallets.",
        commands,
    )
