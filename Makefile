PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# pip compiles no editable package. A job that may not write here would do it anew at every start.
COMPILE := $(BIN)/python -m compileall -q platform jobs
# A worker that runs out of tests takes some of another's.
PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal
SUPERSET := superset/.venv
CHRONOS := examples/chronos-model/.venv

.PHONY: demo install install-dev install-superset install-chronos lint check-compose schema pages stored-database
.PHONY: test test-quick test-superset test-chronos test-timescale test-timescale-all

demo: $(VENV)/installed
	$(BIN)/loadahead demo

install: $(VENV)/installed

install-dev: $(VENV)/installed-dev

install-superset: $(SUPERSET)/installed

install-chronos: $(CHRONOS)/installed

test: $(VENV)/installed-dev
	$(PYTEST)

test-quick: $(VENV)/installed-dev
	$(PYTEST) -m "not slow"

test-superset: $(VENV)/installed-dev $(SUPERSET)/installed
	$(BIN)/pytest --exitfirst tests/superset

test-chronos: $(CHRONOS)/installed
	$(CHRONOS)/bin/pytest tests/pretrained

test-timescale: $(VENV)/installed-dev
	.ci/with-timescale $(PYTEST) -m on_timescale

test-timescale-all: $(VENV)/installed-dev
	.ci/with-timescale $(PYTEST) -m database

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-compose:
	POSTGRES_PASSWORD=a LOADAHEAD_READER_PASSWORD=b GRAFANA_ADMIN_PASSWORD=c docker-compose --profile grafana config --quiet

# Run it after any change to a migration, a view or a function.
schema: $(VENV)/installed-dev
	PYTHONPATH=tests $(BIN)/python -m snapshots schema
	$(BIN)/python docs/sql_reference.py

# Run it when a change alters what the manual's examples print.
pages: $(VENV)/installed-dev
	PYTHONPATH=tests $(BIN)/python -m pages

# Run it once for each release. Every later release must open what it writes.
stored-database: $(VENV)/installed-dev
	PYTHONPATH=tests $(BIN)/python -m snapshots release

# The second try serves a Python that was packaged without ensurepip but has pip.
$(BIN)/pip $(SUPERSET)/bin/pip $(CHRONOS)/bin/pip: %/bin/pip:
	$(PYTHON) -m venv $* || { $(PYTHON) -m venv --without-pip $* && $(PYTHON) -m pip --python $*/bin/python install pip; }

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[demo]'
	$(COMPILE)
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[demo,dask,dev]'
	$(COMPILE)
	touch $@ $(VENV)/installed

$(SUPERSET)/installed: superset/requirements.txt | $(SUPERSET)/bin/pip
	$(SUPERSET)/bin/pip install --quiet --requirement superset/requirements.txt
	touch $@

# An environment of its own, so that PyTorch never gets into the one that tests Loadahead.
$(CHRONOS)/installed: pyproject.toml constraints.txt examples/chronos-model/pyproject.toml | $(CHRONOS)/bin/pip
	$(CHRONOS)/bin/pip install --quiet --constraint constraints.txt --editable '.[dev]' \
		--editable examples/chronos-model torch==2.13.0 chronos-forecasting==3.0.0
	touch $@
