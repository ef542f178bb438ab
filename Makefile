PYTHON ?= python3
# The real statistics that the validation, the benchmarks and some tests read. See docs/validation.md.
DATA ?= ../shared/data
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
FLOORS := build/floors
# Between them these use every dependency.
FLOOR_TESTS ?= reading layouts fetch demography completion engine uncertainty outputs report boundaries explorer \
	explorer_rebuilds swap safe_builds full_disk windows

.PHONY: sample setup test lint floors validation bench

sample: .venv/installed
	$(BIN)/dbt build
	@$(BIN)/cohorte summary
	@echo "To have the command cohorte at hand: . $(BIN)/activate"

setup: .venv/installed-dev

# The workers fill the cores, where idle BLAS threads would only spin.
test: lint
	COHORTE_TEST_DATA="$(DATA)" OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal --durations 15

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/sqlfmt --check --no-progressbar models macros tests/data

floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python tests/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --requirement $(FLOORS)/floors.txt editables
	$(FLOORS)/bin/python -m pip install --quiet --requirement $(FLOORS)/floors.txt --no-build-isolation --editable ".[dev]"
	COHORTE_TEST_DATA=none $(FLOORS)/bin/pytest $(FLOOR_TESTS:%=tests/python/test_%.py)

validation: .venv/installed-dev
	$(BIN)/python -m validation "$(DATA)"
	COHORTE_TEST_DATA="$(DATA)" $(BIN)/pytest --long

bench: .venv/installed-dev
	$(BIN)/python -m bench "$(DATA)"

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	@touch .venv/installed $@
