PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: report preview docs lint check test test-arviz benchmark

report: $(VENV)/installed
	$(BIN)/snakemake

preview: $(VENV)/installed
	$(BIN)/snakemake --config preview=true results=results/preview

docs: $(VENV)/installed
	$(BIN)/mkdocs build --strict

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test: lint docs
	$(BIN)/pytest -n 2 --dist loadgroup

# What touches ArviZ, for a second Python.
test-arviz: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadgroup tests/fitting/test_inference.py tests/api/test_fit.py tests/results/test_promises.py tests/fitting/test_series.py -k "not mirrored"

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/speed.py

$(VENV)/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@
