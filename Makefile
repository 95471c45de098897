# Each target first installs what it needs into .venv, from wheels at the locked versions.
#   make walk ARGS="--scenario paper"      make test ARGS="-k urdf"      make walk PYTHON=python3.13

VENV ?= .venv
BIN := $(VENV)/bin
# empy is pure Python, and has no wheel.
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -qq \
	--only-binary :all: --no-binary empy --constraint requirements.lock --editable
NEEDS := setup.py hlipm_controller/requirements.py requirements.lock
SUITS := import sys, ensurepip; sys.exit(not (3, 10) <= sys.version_info < (3, 15))

# The wheels bring their own ROS 2 and Pinocchio, which crash beside those of a sourced install.
unexport PYTHONPATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
ifdef ROS_DISTRO
unexport LD_LIBRARY_PATH AMENT_PREFIX_PATH RMW_IMPLEMENTATION
endif

.PHONY: walk test lint bench docs lock clean

walk: $(VENV)/.base
	$(BIN)/hlipm walk $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)/.base
	$(BIN)/python -m hlipm_controller.settings.reference docs/settings.md

# Keeps the versions that still fit. ARGS=--upgrade moves them on.
lock: | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check --quiet uv
	$(BIN)/uv pip compile setup.py --quiet --no-cache --universal --all-extras --python-version 3.10 \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.lock $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +

# The system's Python comes first: it is an optimised build, and a home-made one often is not.
$(BIN)/python:
	@for python in $(or $(PYTHON),/usr/bin/python3 python3 python3.13 python3.12 python3.11 python3.10 python3.14); do \
		if $$python -c '$(SUITS)' 2>/dev/null; then exec $$python -m venv $(VENV); fi; \
	done; \
	echo "Python 3.10 to 3.14 is needed, with venv (apt install python3-venv)." >&2; \
	echo "Name one with: make PYTHON=/path/to/python" >&2; exit 1

$(VENV)/.base: $(NEEDS) | $(BIN)/python
	@echo "Installing into $(VENV). The first time takes a few minutes." >&2
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: $(NEEDS) | $(BIN)/python
	@echo "Installing into $(VENV), with all extras. The first time takes a few minutes." >&2
	$(INSTALL) '.[dev,mujoco,robots,view]'
	@touch $@ $(VENV)/.base
