PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: run test test-quick lint bench wheel-check

run: .venv/installed  ## open the dashboard; FLAGS="--port 9000" passes flags on
	$(BIN)/regime $(FLAGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-quick: .venv/installed-dev  ## all but the slow tests, for use while working
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow" -q

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev  ## ONLY="peers growth" runs some of them
	$(BIN)/python -m benchmarks $(ONLY)

wheel-check: .venv/installed-dev  ## install a wheel into a new environment, and use it there
	$(BIN)/python -m pytest tests/installation.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Regime needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing Regime and its dependencies into .venv. This takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/installed-dev: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing Regime and its development tools into .venv. This takes a minute or two."
	$(INSTALL) '.[dev]'
	@touch .venv/installed $@
