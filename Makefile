# Each target sets up what it needs in $(VENV). Choose another Python with `make PYTHON=python3.12`.
PYTHON ?= python3
VENV ?= .venv
DEMO_OUTPUT ?= output
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# pip does this for any install but an editable one.
COMPILE := $(BIN)/python -m compileall -q src flows data
PYTEST := $(BIN)/python -m pytest --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-slow test-all lint constraints

demo: $(VENV)/.installed
	$(BIN)/sparewise demo --output $(DEMO_OUTPUT)

test: $(VENV)/.installed-dev
	$(PYTEST) -n auto --maxprocesses 4 -m "not slow"

# The tests that start Prefect's server, Dask or a browser, kill runs, run the manual's examples,
# or make many plans or readings. Many wait for a server, so three at once suit even two cores.
# TESTS may name some folders or files.
test-slow: $(VENV)/.installed-dev
	$(PYTEST) -n 3 -m slow $(TESTS)

# Both in one run, which collects the tests, loads the kernels and makes the shared plans once.
test-all: $(VENV)/.installed-dev
	$(PYTEST) -n 3

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo --no-cache
	$(BIN)/mypy src flows data

# Pins what is installed now. Run it after an upgrade that passes the tests.
constraints:
	{ echo "# The versions that were tested together. Written by 'make constraints'."; \
	  $(BIN)/python -m pip list --format freeze --exclude sparewise --exclude pip --exclude setuptools; \
	} > constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Sparewise needs Python 3.11 or later. Name one, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Sparewise in $(VENV). This takes a few minutes, once."
	$(INSTALL) -e .
	@$(COMPILE)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Sparewise and its test tools in $(VENV). This takes a few minutes, once."
	$(INSTALL) -e '.[dev]'
	@$(COMPILE)
	@touch $(VENV)/.installed $@
