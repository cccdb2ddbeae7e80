PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-all lint lint-windows benchmarks

demo: .venv/run.installed
	$(BIN)/t90d demo $(FLAGS)

test: .venv/test.installed
	$(BIN)/pytest -q -n 4 --dist worksteal

test-all: .venv/test.installed
	$(BIN)/pytest -q -n 4 --dist worksteal --all

lint: .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Resolves as Windows would, for the oldest and the newest Python, and fails on a dependency without a wheel there.
lint-windows: .venv/lint.installed $(BIN)/uv
	for version in 3.11 3.14; do \
	  $(BIN)/uv pip compile --quiet pyproject.toml --extra pdf -c constraints.txt --only-binary :all: \
	    --python $(BIN)/python --python-platform x86_64-pc-windows-msvc --python-version $$version >/dev/null || exit; \
	done
	$(BIN)/mypy --platform win32 --cache-dir /dev/null

benchmarks: .venv/test.installed .venv/benchmark.installed
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "t90d needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt uv

.venv/run.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e '.[pdf]'
	@touch $@

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e '.[$*]'
	@touch $@
