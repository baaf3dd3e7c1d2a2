# Each target makes its environment in .venv first. Choose the Python with: make PYTHON=... run
PYTHON ?= $(shell for name in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
# Tests start many Pythons, which would each compile the package anew if no bytecode were kept.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto --maxprocesses=8

.PHONY: run test test-rest test-all lint

run: .venv/run
	$(BIN)/stoploc

test: .venv/dev
	$(PYTEST) -m "not full and not slow"

test-rest: .venv/dev
	$(PYTEST) -m "full or slow"

test-all: .venv/dev
	$(PYTEST)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

.venv/made:
	@test -n "$(PYTHON)" || { echo "StopLoc needs Python 3.11 or later. Install it, or name it: make PYTHON=/path/to/python run"; exit 1; }
	$(PYTHON) -m venv .venv
	@touch $@

.venv/run: .venv/made requirements.txt pyproject.toml
	$(BIN)/python -m pip install --disable-pip-version-check -e .
	@touch $@

.venv/dev: .venv/made requirements.txt pyproject.toml
	$(BIN)/python -m pip install --disable-pip-version-check -e ".[dev]"
	@touch $@ .venv/run
