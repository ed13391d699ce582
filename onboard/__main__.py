"""Lets `python -m onboard` stand for `onboard`."""

from onboard.cli import main

main()
