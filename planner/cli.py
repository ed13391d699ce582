"""The `mapd` program."""

from onboard.commandline import run
from planner import commands


def main() -> None:
    run(
        "mapd",
        "Plan, check, simulate and deploy schedules for a fleet of robots that move pallets.",
        commands,
    )
