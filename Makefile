PYTHON ?= python3
BIN := .venv/bin
PACKAGES := planner onboard firmware_tools
CORE := $(shell find csrc -type f -not -name "*.pyc") setup.py pyproject.toml

.PHONY: demo live test checks suite lint coverage drivers clean

demo: .venv/installed
	mkdir -p out
	$(BIN)/mapd plan maps/shift.toml --out out/fleet.bin
	$(BIN)/mapd view out/fleet.bin --out out/fleet.html
	$(BIN)/mapd simulate out/fleet.bin

live: .venv/installed-serve
	mkdir -p out
	$(BIN)/mapd serve maps/shift.toml --simulate --speed 5 --state out/live.db

# Libraries are compiled to bytecode as they are first used, which is far less work than compiling them all.
unexport PYTHONDONTWRITEBYTECODE

# The core's other builds are made while pip works, and the checks take the time that the suite leaves idle.
test:
	$(MAKE) --jobs=2 .venv/installed-dev drivers
	$(MAKE) --jobs=2 checks suite

checks:
	MAKEFLAGS= nice -n 19 $(MAKE) lint coverage

# `make test TESTS=` includes the tests marked long.
TESTS := not long
suite: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -m '$(TESTS)'

# The code that keeps robots apart has every branch taken by its own tests.
coverage: export COVERAGE_FILE := build/coverage
coverage: .venv/installed-dev
	$(BIN)/coverage run --branch --include=onboard/core/guard.py,planner/fleet/horizons.py,planner/fleet/legs.py,planner/fleet/gates.py,planner/fleet/epoch.py \
		-m pytest -q tests/robot/test_guard.py tests/link/test_horizons.py tests/link/test_pallets.py tests/link/test_epoch.py
	$(BIN)/coverage report --show-missing --fail-under=100

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The core as a program, for tests/planning/test_core_builds.py.
WARNINGS := -std=c11 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror
ARM_CC := aarch64-linux-gnu-gcc
CC_address := cc -Og -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
CC_thread := cc -O1 -g1 -fsanitize=thread
CC_aarch64 := $(ARM_CC) -O2 -ffp-contract=off -static

drivers: # one at a time, so that pip never waits for a job
	MAKEFLAGS= $(MAKE) build/driver-address build/driver-thread $(if $(shell command -v $(ARM_CC)),build/driver-aarch64)

build/driver-%: $(CORE) tests/planning/driver.c Makefile
	@mkdir -p build
	$(CC_$*) $(WARNINGS) -I csrc csrc/*/*.c tests/planning/driver.c -pthread -lm -o $@

clean:
	rm -rf .venv build out *.egg-info planner/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip

.venv/installed: $(CORE) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@

.venv/installed-serve: $(CORE) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[serve]'
	touch $@ .venv/installed

.venv/installed-dev: $(CORE) | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	$(BIN)/python -m compileall -q $(PACKAGES)
	touch $@ .venv/installed .venv/installed-serve
