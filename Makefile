# Every target installs what it needs into .venv first. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -q -n 2 --dist worksteal
INSTALL := $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"Python 3.11 or later is needed: set PYTHON.")' && $(PYTHON) scripts/install.py
# Each of these files says that a lock file is installed.
BASE := .venv/has-base
DEV := .venv/has-dev
EXTRAS := cma ioh cluster
# The extras that a study file, and the options, ask for.
names = $(shell grep -qsiE "^[^\#]*[\"']$(2)" studies/$(1).toml && echo .venv/has-$(3))
extras = $(call names,$(1),cma,cma) $(call names,$(1),bbob,ioh) $(call names,$(1),cec,ioh)
CLUSTER := $(if $(findstring --scheduler,$(ARGS)),.venv/has-cluster)

# Libraries are turned into bytecode as they are first imported, and not all at install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help test test-cold test-lowest lint bench reports verify lock
.PRECIOUS: .venv/has-%
.NOTPARALLEL:
.SECONDEXPANSION:

help:
	@echo "make study-NAME   run a study into reports/NAME: $(basename $(notdir $(wildcard studies/*.toml)))"
	@echo "make test         run the tests"
	@echo "make test-cold    run those that compile the engine anew, as for another CPU"
	@echo "make test-lowest  run all with the lowest versions that pyproject.toml allows"
	@echo "make lint         run ruff, mypy and the check on import direction"
	@echo "make bench        measure speed and memory"
	@echo "make reports      rebuild every report from its stored results"
	@echo "make verify       recompute every report's runs, and compare"
	@echo "make lock         write the lock files again"
	@echo 'ARGS="..." passes options on, as in: make verify ARGS="--sample 100"'

$(BASE): requirements-base.lock pyproject.toml
	@$(INSTALL) $<
	@touch $@

$(DEV): requirements.lock pyproject.toml
	@$(INSTALL) $< dev
	@touch $(BASE) $(EXTRAS:%=.venv/has-%) $@

$(EXTRAS:%=.venv/has-%): .venv/has-%: requirements-%.lock pyproject.toml
	@$(INSTALL) $< $*
	@touch $(BASE) $@

study-%: $$(call extras,$$*) $(CLUSTER) $(BASE)
	@$(BIN)/emstudy run $* --out reports/$* $(ARGS)

test: $(DEV)
	$(BIN)/$(PYTEST) -m "not cold" $(ARGS)

test-cold: $(DEV)
	$(BIN)/$(PYTEST) -m cold $(ARGS)

# The tests' own tools are the newest that fit.
test-lowest:
	@$(INSTALL) --uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	@$(INSTALL) --uv pip compile pyproject.toml --quiet $(EXTRAS:%=--extra %) \
		--python .venv/lowest --resolution lowest-direct --upgrade -o .venv/lowest/pins.txt
	@$(INSTALL) --uv pip install --quiet --python .venv/lowest -c .venv/lowest/pins.txt -e '.[dev]'
	.venv/lowest/bin/$(PYTEST) $(ARGS)

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(DEV)
	$(BIN)/python -m tests.benchmarks $(ARGS)

reports: $(BASE)
	@$(BIN)/emstudy report reports $(ARGS)

verify: $(call extras,*) $(CLUSTER) $(BASE)
	@$(BIN)/emstudy verify reports $(ARGS)

# requirements.lock holds everything, and keeps its versions unless ARGS=--upgrade.
# The others are parts of it.
COMPILE := $(INSTALL) --uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--fork-strategy fewest --no-header --no-annotate
PART := $(COMPILE) --upgrade -c requirements.lock
lock:
	@$(COMPILE) --extra dev -o requirements.lock $(ARGS)
	@$(PART) -o requirements-base.lock
	@for extra in $(EXTRAS); do $(PART) --extra $$extra -o requirements-$$extra.lock || exit; done
