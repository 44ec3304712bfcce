# Every target sets up what it needs in .venv. Choose another interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest studies templates benchmarks auto

demo: .venv/installed
	$(BIN)/lmmf-bif diagram examples/thresholds.csv --column distance_mV --components 3 \
	  --model qif --set J=100 --vary I=0:400 -o demo

test: .venv/installed-dev auto
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

# The oldest versions that pyproject.toml allows, in an environment of their own.
test-lowest: auto
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable ".[dev]"
	OPENBLAS_NUM_THREADS=1 .venv/lowest/bin/python -m pytest -n auto --maxprocesses 4 --dist worksteal

studies: .venv/installed
	set -e; for study in studies/[a-z]*.py; do $(BIN)/python $$study; done

templates: .venv/installed
	$(BIN)/python studies/_templates.py

benchmarks: .venv/installed-dev auto
	$(BIN)/python benchmarks/all.py

auto: .venv/installed
	@sh .ci/install-auto $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@ .venv/installed
