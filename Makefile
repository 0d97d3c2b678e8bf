PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
# Marks a finished install, so that an interrupted one is taken up again.
INSTALLED := .venv/.installed

.PHONY: demo test test-quick lint bench arena install constraints

demo: $(INSTALLED)
	$(BIN)/rtwatch demo

# One BLAS thread a worker: more only fight over the cores.
test: $(INSTALLED)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile

# The maths and the file reader alone.
test-quick: $(INSTALLED)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 tests/estimation tests/simulation tests/flows/sources

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Without a peer, its row says skipped. R's are Debian's r-cran-epiestim and r-cran-surveillance.
bench: $(INSTALLED)
	-$(BIN)/pip install --quiet --constraint constraints.txt epyestim duckdb
	$(BIN)/python -m benchmarks

# Scores the nowcast, Rt and the forecasts on real outbreaks. SETS="de-hus rt flusight" picks some.
arena: $(INSTALLED)
	$(BIN)/python -m benchmarks.arena $(SETS)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q estimation simulation storage flows ui
	touch $@

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/resolve
	build/resolve/bin/pip install --quiet --editable '.[dev]'
	build/resolve/bin/pip freeze --exclude-editable > constraints.txt
