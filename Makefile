# Each target sets up .venv by itself. To choose the interpreter: make test PYTHON=/path/to/python
PYTHON ?= $(shell for p in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin

.PHONY: demo test test-slow lint test-lowest test-mpi

demo: .venv/installed
	$(BIN)/python examples/team7_demo.py

test: .venv/installed-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto -m "not slow"

test-slow: .venv/installed-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto -m slow

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests with each dependency at the lower bound that pyproject.toml gives it. Use Python 3.11.
LOWEST := .venv-lowest
PIN_TO_BOUNDS := import re, tomllib; \
	project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	needs = " ".join(project["dependencies"] + project["optional-dependencies"]["test"]); \
	print(*(f"{name}=={bound}" for name, bound in re.findall(r"([\w-]+)>=([\d.]+)", needs)), sep="\n")

test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -c '$(PIN_TO_BOUNDS)' > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/bounds.txt --editable '.[test]'
	OMP_NUM_THREADS=1 $(LOWEST)/bin/python -m pytest -q -n auto

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed. Name it with PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-test: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@ .venv/installed

# PETSc is built from source, which takes about 15 minutes on two cores. The system packages are Debian's.
MPI_PACKAGES := libopenmpi-dev openmpi-bin libmumps-dev libscalapack-openmpi-dev libopenblas-dev gfortran
PETSC_CONFIGURE_OPTIONS ?= --with-fortran-bindings=0 --with-scalapack=1 \
	--with-scalapack-lib=-lscalapack-openmpi --with-mumps=1
AS_ROOT := $(shell test "$$(id -u)" = 0 || echo sudo)

test-mpi: .venv/installed-mpi
	$(BIN)/python -m pytest -q tests/mpi/on_two_ranks.py

.venv/installed-mpi: .venv/installed-test
	dpkg -s $(MPI_PACKAGES) > /dev/null 2>&1 || \
		{ $(AS_ROOT) apt-get update && $(AS_ROOT) apt-get install -y $(MPI_PACKAGES); }
	$(BIN)/python -m pip install --quiet cython setuptools wheel
	PETSC_CONFIGURE_OPTIONS="$(PETSC_CONFIGURE_OPTIONS)" $(BIN)/python -m pip install petsc
	$(BIN)/python -m pip install --no-build-isolation petsc4py
	$(BIN)/python -m pip install --quiet --editable '.[petsc]'
	@touch $@
