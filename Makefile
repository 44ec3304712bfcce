# Every target sets up what it needs in .venv. Choose another interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin

# Each worker of the tests gets one core, and may keep Python's bytecode.
PYTEST := env -u PYTHONDONTWRITEBYTECODE OPENBLAS_NUM_THREADS=1
WORKERS := -n auto --maxprocesses 4 --dist worksteal
QUICK := $(addprefix tests/test_, read_tables.py read_binary.py read_mixture_file.py mixture.py \
  density.py rational.py fit.py models.py diagram_files.py release_api.py release_files.py)

.PHONY: demo lint check test test-lowest docs figures studies templates benchmarks auto chromium

demo: .venv/installed
	$(BIN)/lmmf-bif diagram examples/bistable.toml --vary I=0:400 -o demo

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: lint
	$(PYTEST) $(BIN)/python -m pytest $(WORKERS) $(QUICK)

test: lint docs auto chromium
	$(PYTEST) $(BIN)/python -m pytest $(WORKERS)

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

# The outputs and figures that the manual shows, from its own examples.
figures: .venv/installed-dev
	$(BIN)/python docs/tools/refresh.py

# The oldest versions that pyproject.toml allows, in an environment of their own.
test-lowest: auto chromium
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable ".[dev]"
	$(PYTEST) .venv/lowest/bin/python -m pytest $(WORKERS)

studies: .venv/installed
	set -e; for study in studies/[a-z]*.py; do $(BIN)/python $$study; done

templates: .venv/installed
	$(BIN)/python studies/_templates.py

benchmarks: .venv/installed-dev auto
	$(BIN)/python benchmarks/all.py

auto: .venv/installed
	@$(BIN)/python -c 'from lmmf_bif.continuation import find_auto; find_auto()' 2>/dev/null \
	  || sh .ci/apt-install gfortran auto-07p

chromium:
	@command -v chromium >/dev/null || sh .ci/apt-install chromium

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@ .venv/installed
