PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS ?= $(patsubst tests/benchmarks/bench_%.py,%,$(wildcard tests/benchmarks/bench_*.py))

.PHONY: demo test lint bench docs

demo: .venv/installed
	$(BIN)/medsort demo

test: lint
	$(BIN)/python -m tests.compile_kernels
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# One of them: make bench BENCHMARKS=policies
bench: .venv/installed-test .venv/installed-bench
	@for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m tests.benchmarks.bench_$$name || exit; done

# The references that are generated from the code.
docs: .venv/installed
	$(BIN)/python scripts/write_references.py
	$(BIN)/python -m plant.asyncapi > docs/asyncapi.json

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@ .venv/installed
