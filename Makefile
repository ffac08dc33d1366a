ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
INSTALL := $(BIN)/python .ci/install.py
WORKERS := --numprocesses 2 --dist worksteal
PYTEST := $(BIN)/python -m pytest $(WORKERS)

.PHONY: run test campaigns test-all lint bench versions lowest

run: .venv/has-cotakt
	$(BIN)/cotakt run motor-factory

test: .venv/has-test
	$(PYTEST) -m "not campaign"

campaigns: .venv/has-test
	$(PYTEST) -m campaign

test-all: test campaigns

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

versions: .venv/has-versions
	$(BIN)/python -m tests.versions.digests

lowest: .venv/has-versions
	$(BIN)/python -m tests.versions.lowest $(WORKERS)

.venv/has-cotakt: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'Cotakt needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	$(INSTALL)
	@echo done > $@

.venv/has-%: .venv/has-cotakt
	$(INSTALL) $*
	@echo done > $@
