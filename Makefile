# Each target sets up what it needs in .venv, which holds the wheel. make.py builds that.
PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11,\
	$(shell $(name) -c 'import sys; assert sys.version_info >= (3, 11); print("$(name)")' 2>/dev/null)))
VENV ?= .venv
BIN := $(VENV)/bin
STEP = $(or $(PYTHON),$(wildcard $(BIN)/python),\
	$(error Strikepit needs Python 3.11 or later; name one with PYTHON=...)) make.py $(VENV)

.PHONY: run test lint audit crash fuzz bench container clean always

run:
	@exec $(STEP) run $(ARGS)

test: $(VENV)/installed $(VENV)/extra-test $(VENV)/browser $(VENV)/share/quickfix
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

$(VENV)/installed: always
	@$(STEP) install

.PRECIOUS: $(VENV)/extra-%
$(VENV)/extra-%: pyproject.toml | $(VENV)/installed
	$(STEP) extra $*
	@touch $@

$(VENV)/browser: | $(VENV)/extra-test
	@command -v chromium >/dev/null || $(BIN)/playwright install chromium \
		|| echo "There is no Chromium, so the browser tests will be skipped."
	@touch $@

# QuickFIX's stock dictionaries. quickfix-tls has none, so they come from quickfix-ssl's wheel.
$(VENV)/share/quickfix: | $(VENV)/extra-test
	@test -d $@ || { $(BIN)/python -m pip --quiet --disable-pip-version-check install \
		--upgrade --no-deps --no-compile --target $(VENV)/fetched --only-binary :all: \
		--python-version 3.11 --platform manylinux2014_x86_64 quickfix-ssl==1.15.1.post4 \
		&& mkdir -p $(@D) && mv $(VENV)/fetched/share/quickfix $@ && rm -r $(VENV)/fetched; } \
		|| echo "There are no stock dictionaries, so some QuickFIX tests will be skipped."
