PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test browser lint bench

demo: .venv/.has-test
	$(BIN)/scmt demo demo

test: .venv/.has-test browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# Without one, the tests that need it are skipped, and say so.
browser: .venv/.has-test
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install --yes -qq chromium; } \
	|| $(BIN)/playwright install chromium || echo "No browser could be installed."

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.has-test
	$(BIN)/pytest benchmarks --benchmark-disable-gc --benchmark-columns=min,median,max,rounds

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
