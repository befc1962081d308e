PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo console test lint translations benchmark constraints

demo: .venv/installed
	$(BIN)/slp-adapter demo

console: .venv/installed
	$(BIN)/slp-adapter demo --console

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto $(PYTEST_ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Adds new templates to de.po, drops stale ones, and names those that still need German.
translations: .venv/installed-dev
	$(BIN)/python -m tests.language.catalogue

benchmark: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks $(ONLY)

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable ".[dev]"
	touch $@
