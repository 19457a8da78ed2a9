# Each target sets up what it needs in .venv, which holds the compiled wheel.
PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11,\
	$(shell $(name) -c 'import sys; assert sys.version_info >= (3, 11); print("$(name)")' 2>/dev/null)))
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
PACKAGES := config engine protocol server strikepit
# Folders are listed too, so that deleting a file also rebuilds the wheel.
SOURCES := setup.py pyproject.toml $(shell find $(PACKAGES) -name __pycache__ -prune -o -print)

.PHONY: run test lint audit crash fuzz bench container clean

run: $(VENV)/installed
	$(BIN)/strikepit serve $(ARGS)

test: $(VENV)/installed $(VENV)/extra-test $(VENV)/browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal $(ARGS)

lint: $(VENV)/installed $(VENV)/extra-lint $(VENV)/extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

audit: $(VENV)/installed $(VENV)/extra-test
	PYTHONPATH=tests $(BIN)/python -P -m support.audit.run $(ARGS)

crash: $(VENV)/installed
	PYTHONPATH=tests $(BIN)/python -P -m support.crash $(or $(ARGS),200)

# The fuzzer must see the source, so it has the checkout before the compiled wheel on its path.
fuzz: $(VENV)/installed $(VENV)/extra-fuzz
	for target in framer parser session; do \
		PYTHONPATH=.:tests $(BIN)/python fuzz/run.py $$target $(ARGS) || exit; \
	done

bench: $(VENV)/installed
	$(BIN)/python -m bench $(ARGS)

container: $(VENV)/installed $(VENV)/extra-test
	$(BIN)/pytest tests/deploy/container_check.py --capture no $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	$(if $(PYTHON),,$(error Strikepit needs Python 3.11 or later; name one with PYTHON=...))
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(BIN)/pip
	@echo "Building Strikepit. Compiling the engine takes a few minutes when it has changed."
	@rm -rf dist; find build/wheel/lib* -type f ! -name '*.so' -delete 2>/dev/null || true
	@$(PIP) wheel --no-deps --wheel-dir dist .
	@$(PIP) install dist/*.whl
	@$(PIP) install --no-deps --force-reinstall dist/*.whl
	@touch $@

.PRECIOUS: $(VENV)/extra-%
$(VENV)/extra-%: pyproject.toml | $(VENV)/installed
	$(PIP) install "$$(ls dist/*.whl)[$*]"
	@touch $@

$(VENV)/browser: | $(VENV)/extra-test
	@command -v chromium >/dev/null || $(BIN)/playwright install chromium \
		|| echo "There is no Chromium, so the browser tests will be skipped."
	@touch $@
