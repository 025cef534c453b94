PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MAP ?= examples/sample-map.jpg

MAPS ?= maps
SCANS ?= corpus/scans

.PHONY: demo test test-recipe accuracy lint fonts models

demo: $(VENV)/.installed
	$(BIN)/mapglyph read "$(MAP)" --locate -o demo/labels.csv --overlay demo/overlay.png
	@echo "The readings are drawn on demo/overlay.png."
	@echo "demo/labels.csv lists them, each with its position and any place that it is linked to."

test: $(VENV)/.installed-test
	$(BIN)/pytest -q -n auto

test-recipe: $(VENV)/.installed-test
	$(BIN)/pytest -q -m recipe

accuracy: $(VENV)/.installed-test
	$(BIN)/python benchmarks/accuracy.py "$(MAPS)" "$(SCANS)"

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

fonts: $(VENV)/.installed-test
	$(BIN)/python scripts/fetch_fonts.py fonts

models: fonts
	$(BIN)/python scripts/rebuild_models.py "$(SCANS)"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@ $(VENV)/.installed
