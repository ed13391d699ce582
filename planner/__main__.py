"""Lets `python -m planner` stand for `mapd`."""

from planner.cli import main

main()
