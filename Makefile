PYTHON ?= python3

# The demo installs without compiling Python files, so its first run has to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test test-quick test-all lint

demo: .venv/.installed
	.venv/bin/simrm advise scenarios/starter/stays.csv --as-of 2025-06-01 --capacity 30 --days 30
	.venv/bin/simrm run two-leg -n 10000

test: .venv-dev/.installed
	.venv-dev/bin/pytest -n auto --maxprocesses 4 --dist worksteal

test-quick: .venv-dev/.installed
	.venv-dev/bin/pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-all: test

docs: .venv-dev/.installed
	.venv-dev/bin/python -m tools.manual

lint: .venv-dev/.installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/mypy --platform win32 --cache-dir .mypy_cache/win32
	.venv-dev/bin/mypy --platform darwin --cache-dir .mypy_cache/darwin
	.venv-dev/bin/lint-imports --no-logo

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --disable-pip-version-check --no-compile --editable .
	touch $@

.venv-dev/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
