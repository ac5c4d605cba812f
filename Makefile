PYTHON ?= python3
BIN := .venv/bin

PYTEST := pytest --numprocesses auto --maxprocesses 4
PACKAGES := scmt operations sst ssb railway telegrams braking
OF_COMPILED_CODE := tests/braking tests/ssb tests/telegrams tests/scmt/emulator/test_signals.py \
	tests/scmt/slowdowns/test_one_train.py
CATALOGUE := scmt_messages/locale/it/LC_MESSAGES/scmt

.PHONY: demo test quick coverage lowest browser lint translations bench

demo: .venv/.has-test
	$(BIN)/scmt demo demo

test: .venv/.has-test browser
	$(BIN)/$(PYTEST)

quick: .venv/.has-test
	$(BIN)/$(PYTEST) -m "not slow"

# Coverage sees only Python, so the tests of compiled code run with numba off. A whole check would take many minutes
# that way, so the other tests follow with numba on.
coverage: .venv/.has-test
	NUMBA_DISABLE_JIT=1 $(BIN)/$(PYTEST) -m "not slow" --cov --cov-report= $(OF_COMPILED_CODE)
	$(BIN)/$(PYTEST) -m "not slow" --cov --cov-append --cov-report=term --cov-report=html

# The tests, in an environment of their own, with each dependency at the lower bound that pyproject.toml gives it.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\([a-z0-9.-]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > .venv-lowest/bounds.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check -r .venv-lowest/bounds.txt -e ".[test]"
	NUMBA_CACHE_DIR=.venv-lowest/compiled .venv-lowest/bin/$(PYTEST)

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

# Brings the catalogue in line with the source, and compiles it. Run it again after translating the new entries.
translations: .venv/.has-test
	$(BIN)/pybabel --quiet extract -F pyproject.toml --no-default-keywords -k say -k say_in:1c,2 -k Sentence \
		--add-location=file --project=scmt -o .venv/scmt.pot $(PACKAGES)
	$(BIN)/pybabel --quiet update -l it -i .venv/scmt.pot -o $(CATALOGUE).po --width=120 \
		--ignore-obsolete --ignore-pot-creation-date
	$(BIN)/pybabel --quiet compile -i $(CATALOGUE).po -o $(CATALOGUE).mo

bench: .venv/.has-test
	$(BIN)/pytest benchmarks --benchmark-disable-gc --benchmark-columns=min,median,max,rounds

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
