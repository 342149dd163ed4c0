PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: nowcast test lint export docs has-quarto lab bench studies

nowcast: $(VENV)/.has-mfnow
	$(BIN)/mfnow demo

test: $(VENV)/.has-dev
	$(ONE_THREAD) $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal $(ONLY)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/ruff check --isolated --select F821 mfnow
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python scripts/names.py

export: $(VENV)/.has-dev
	find mfnow -name '*.py' -delete
	$(BIN)/nbdev_export
	$(BIN)/python scripts/readme.py

docs: has-quarto $(VENV)/.has-dev
	$(BIN)/python scripts/docs.py

# nbdev would fetch a missing Quarto itself, with sudo.
has-quarto:
	@test -n "$$(quarto --version 2>/dev/null)" || { \
	  echo "The docs need a working Quarto on PATH. Install it from https://quarto.org/docs/get-started/, or from conda-forge:"; \
	  echo "  micromamba create -y -n quarto -c conda-forge quarto"; \
	  echo "  micromamba run -n quarto make docs"; \
	  exit 1; } >&2

lab: $(VENV)/.has-lab
	$(BIN)/jupyter lab nbs

bench: $(VENV)/.has-dev $(VENV)/.has-peers
	$(BIN)/python benchmarks/run.py

studies: $(VENV)/.has-dev $(VENV)/.has-peers
	$(ONE_THREAD) $(BIN)/python scripts/nb.py run --slow nbs/studies/*.ipynb

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-mfnow: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
