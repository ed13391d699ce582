"""Compiles the planner's C core. Everything else is declared in pyproject.toml."""

from setuptools import setup

setup()
