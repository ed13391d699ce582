"""The `onboard` program."""

from onboard import commands
from onboard.commandline import run


def main() -> None:
    run("onboard", "Drive this robot through its part of a schedule.", commands)
