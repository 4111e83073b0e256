PYTHON ?= python3
PORT ?= 9092
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
PYTEST := $(BIN)/pytest --dist loadfile --no-loadscope-reorder

# The tests start many interpreters, each of which would otherwise parse all our source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install quick test kernels lint sweep installs bench soak fuzz simulate chaos broker kafka java compiler packages

demo: install
	$(BIN)/regime-monitor demo

install: .venv/installed

quick:
	@$(MAKE) --no-print-directory --jobs 2 lint kernels
	$(PYTEST) --numprocesses 3 --quick

test:
	@$(MAKE) --no-print-directory --jobs 3 kernels lint kafka
	$(PYTEST) --numprocesses 4

kernels: .venv/compiled

# Once, or each of the tests' workers would compile them for itself.
.venv/compiled: .venv/installed-dev $(wildcard kernels/*.py)
	$(BIN)/python deploy/image/compile_ahead.py
	@touch $@

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-dev .venv/quix/installed java
	QUIX_PYTHON=.venv/quix/bin/python $(BIN)/python -m benchmarks.speed $(ROWS)

# The tests that draw seeds, with SWEEP times as many.
sweep: kernels
	SWEEP=$(or $(SWEEP),10) $(PYTEST) --numprocesses 2 --timeout 0 $$(grep -rl --include 'test_*.py' support.seeds tests)

installs: .venv/installed-dev
	$(BIN)/python -m tools.try_installs

soak: .venv/installed-dev java
	$(BIN)/python -m benchmarks.soak $(SOAK)

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz $(FUZZ)

simulate: .venv/installed-dev
	$(BIN)/python -m tests.simulation $(SIMULATE)

chaos: .venv/installed-dev java
	$(BIN)/python -m tests.chaos $(CHAOS)

broker: java
	@exec $(PYTHON) -m tools.broker --port $(PORT)

java:
	@tools/need-packages java mvn

# Once, or each of the tests' workers would fetch it for itself.
kafka: packages
	@$(PYTHON) -m tools.broker --fetch

compiler:
	@tools/need-packages gcc krb5-config

# After the compiler, since the system installs one set of packages at a time. The rest then overlaps with pip.
packages: compiler
	@tools/need-packages

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv ..."
	$(INSTALL) .
	@touch $@

# gssapi is built from source, which is far quicker unoptimised.
.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip compiler
	@echo "Installing into .venv, with the test tools ..."
	CFLAGS="-O0 -g0" $(INSTALL) '.[dev]'
	@touch $@ .venv/installed

# Quix Streams needs other versions of our dependencies, so this peer gets an environment of its own.
.venv/quix/installed: Makefile | $(BIN)/pip
	$(PYTHON) -m venv .venv/quix
	.venv/quix/bin/pip install --quiet 'quixstreams[avro,protobuf]==3.28.1' numpy
	@touch $@
