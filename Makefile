PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test install lint bench soak wheel fuzz

demo: $(INSTALLED)
	@$(BIN)/zillmer run demo
	@$(BIN)/zillmer report latest

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto

install: $(INSTALLED)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED)
	$(UV) sync --quiet --locked --group bench
	$(BIN)/python -m tests.benchmarks

soak: $(INSTALLED)
	$(BIN)/python -m tests.soak

wheel: $(INSTALLED)
	$(UV) build --quiet --wheel --clear
	$(BIN)/python -m tests.wheel dist/zillmer-*.whl

fuzz: $(INSTALLED)
	$(UV) sync --quiet --locked --inexact --group fuzz
	$(BIN)/python -m tests.fuzz

$(INSTALLED): pyproject.toml uv.lock | $(UV)
	@echo "Installing Zillmer into .venv" >&2
	@$(UV) sync --quiet --locked --inexact --compile-bytecode --python $(PYTHON)
	@touch $@

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit("Zillmer needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -m venv .tools || { echo "Python's venv module is missing; on Debian, install python3-venv" >&2; exit 1; }
	@.tools/bin/python -m pip install --quiet --disable-pip-version-check uv==0.13.15
