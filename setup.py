"""Compiles the planner's C core. Everything else is declared in pyproject.toml."""

from setuptools import setup

setup(
    cffi_modules=["csrc/build_bindings.py:builder"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},  # one wheel serves every later Python
)
