PYTHON ?= python3
BIN := .venv/bin
DIST ?= dist

.PHONY: fly test test-slow lint compile wheel docker

fly: .venv/installed
	$(BIN)/coaxial fly square --scenario paper-wind

# The workers fill every core already, and more threads would only spin.
test: .venv/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadgroup -m "not wall_clock and not slow"
	$(BIN)/pytest -m "wall_clock and not slow"

test-slow: .venv/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadgroup -m "slow and not wall_clock"
	$(BIN)/pytest -m "slow and wall_clock"

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Optional, and needs a C compiler. After an edit the code runs as plain Python again, until this is repeated.
compile: .venv/installed-compile
	$(BIN)/python packaging/compile.py

wheel: compile
	HATCH_BUILD_HOOK_ENABLE_CUSTOM=1 $(BIN)/python -m build --wheel --outdir $(DIST) .

# Compose returns a service's exit status only when asked to, and does not know who you are.
docker:
	HOST_UID=$$(id -u) HOST_GID=$$(id -g) docker compose up --build --exit-code-from companion

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
