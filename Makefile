PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --dist worksteal
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# pip would do this on one core. Like pip, it passes over the few files of other packages that are not valid Python.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 .venv/lib plant planner controller devices medsort || true
BENCHMARKS ?= $(patsubst tests/benchmarks/bench_%.py,%,$(wildcard tests/benchmarks/bench_*.py))

# Or each of the hundreds of processes that the tests start would compile our source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick kernels lint bench docs

demo: .venv/installed
	$(BIN)/medsort demo

# Three workers keep two cores busy, because the tests of live plants spend much of their time waiting.
test: .venv/installed-test
	$(MAKE) --jobs 2 lint kernels
	$(PYTEST) --numprocesses 3

# The same without the slow tests, which tests/conftest.py lists.
quick: .venv/installed-test
	$(MAKE) --jobs 2 lint kernels
	$(PYTEST) --numprocesses 2 -m "not slow"

kernels: .venv/installed-test
	$(BIN)/python -m tests.compile_kernels

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# One of them: make bench BENCHMARKS=policies
bench: .venv/installed-test .venv/installed-bench
	@for name in $(BENCHMARKS); do echo "== $$name, $$(date +%T)"; $(BIN)/python -m tests.benchmarks.bench_$$name || failed="$$failed $$name"; done; \
	test -z "$$failed" || { echo "Failed:$$failed"; exit 1; }

# The references that are generated from the code.
docs: .venv/installed
	$(BIN)/python scripts/write_references.py
	$(BIN)/python -m plant.asyncapi > docs/asyncapi.json

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@$(BYTECODE)
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@$(BYTECODE)
	@touch $@ .venv/installed
