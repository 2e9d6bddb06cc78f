# Every target sets up .venv first. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: help test lint bench reports verify lock

help:
	@echo "make study-NAME   run a study into reports/NAME: $(basename $(notdir $(wildcard studies/*.toml)))"
	@echo "make test         run the tests"
	@echo "make lint         run ruff, mypy and the check on import direction"
	@echo "make bench        measure speed and memory"
	@echo "make reports      rebuild every report from its stored results"
	@echo "make verify       recompute every report's runs, and compare"
	@echo "make lock         write requirements.lock again"
	@echo 'ARGS="..." passes options on, as in: make verify ARGS="--sample 100"'

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	@echo "Installing into .venv, once ..."
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps -r requirements.lock
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	@touch $@

study-%: $(READY)
	@$(BIN)/emstudy run $* --out reports/$* $(ARGS)

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist worksteal $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m tests.benchmarks $(ARGS)

reports: $(READY)
	@$(BIN)/emstudy report reports $(ARGS)

verify: $(READY)
	@$(BIN)/emstudy verify reports $(ARGS)

lock: $(READY)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --quiet --extra dev --universal --python-version 3.11 \
		--fork-strategy fewest --no-header --no-annotate -o requirements.lock
