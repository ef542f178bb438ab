PYTHON ?= python3
# The real statistics that the validation, the benchmarks and some tests read. See docs/validation.md.
DATA ?= ../shared/data
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: sample setup test lint validation bench

sample: .venv/installed
	$(BIN)/dbt build
	@$(BIN)/cohorte summary
	@echo "To have the command cohorte at hand: . $(BIN)/activate"

setup: .venv/installed-dev

test: lint
	COHORTE_TEST_DATA="$(DATA)" $(BIN)/pytest

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/sqlfmt --check --no-progressbar models macros tests/data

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
