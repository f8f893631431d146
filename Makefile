PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# CI sets PINS=.ci/pins.txt; without it the newest releases that fit are taken.
CONSTRAINTS := $(if $(PINS),--constraint $(PINS))
SOURCE_FOLDERS := $(shell find flows schemas transforms warehouse -type d -not -name __pycache__)

# uv is several times quicker, but does not read pip's configuration: pip is the fallback.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode $(CONSTRAINTS) \
		--config-settings-package kentledge:editable_mode=strict --reinstall-package kentledge -e "$(1)" \
	|| $(BIN)/python -m pip install --quiet $(CONSTRAINTS) --config-settings editable_mode=strict -e "$(1)"

# The tests use every core already, and idle threads would spin beside them.
test mutation: export OPENBLAS_NUM_THREADS = 1
test: export POLARS_MAX_THREADS = 1

.PHONY: demo test test-system test-slow mutation lint docs pins clean

demo: $(VENV)/.runtime
	$(BIN)/kentledge demo

test: $(VENV)/.development
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-system: $(VENV)/.development
	$(BIN)/pytest -m "system and not slow"

test-slow: $(VENV)/.development
	$(BIN)/pytest -m slow

# For example: make mutation OPTIONS="soil --sample 100 --seed 7"
mutation: $(VENV)/.development
	$(BIN)/python benchmarks/mutation.py $(OPTIONS)

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.development
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/draw_figures.py
	$(BIN)/python docs/tutorial_files.py

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev --extra dask --extra fem --output-file .ci/pins.txt pyproject.toml

clean:
	rm -rf $(VENV) build *.egg-info

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

# A strict editable install links each file, so a new file needs it again: hence the folders.
$(VENV)/.runtime: pyproject.toml $(SOURCE_FOLDERS) | $(BIN)/uv
	$(call install,.)
	@touch $@

$(VENV)/.development: pyproject.toml $(PINS) $(SOURCE_FOLDERS) | $(BIN)/uv
	$(call install,.[dev$(COMMA)dask$(COMMA)fem])
	@touch $@ $(VENV)/.runtime

COMMA := ,
