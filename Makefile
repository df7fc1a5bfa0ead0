PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

.PHONY: run test quick lint benchmark screenshots examples browser postgres

# Flags go in ARGS: make run ARGS="--port 8060"
run: $(VENV)/installed
	$(BIN)/wearline serve $(if $(CI),,--open) $(ARGS)

test: $(VENV)/installed-dev browser postgres
	$(PYTEST) $(ARGS)

quick: $(VENV)/installed-dev postgres
	$(PYTEST) -m "not slow" $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed-dev browser
	$(BIN)/python -m benchmarks $(ARGS)

# The manual's pictures, and the output that it shows under each example.
screenshots: $(VENV)/installed-dev browser
	$(BIN)/python -m docs.screenshots

examples: $(VENV)/installed-dev
	REWRITE_EXAMPLES=1 $(BIN)/pytest tests/test_docs.py

# Without Chromium, pytest says how to get it and which tests it skipped.
browser:
	@if ! { command -v chromium && command -v chromedriver; } >/dev/null \
		&& [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		echo "Installing Chromium and its driver"; \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium chromium-driver >/dev/null; \
	fi

# The tests start a server of their own. Without one, they say how to get it.
postgres:
	@if ! { command -v initdb || ls /usr/lib/postgresql/*/bin/initdb; } >/dev/null 2>&1 \
		&& [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		echo "Installing PostgreSQL"; \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql >/dev/null; \
	fi

$(VENV)/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Wearline needs Python 3.11 or later. Name one: make run PYTHON=python3.12")'
	@echo "Installing Wearline into $(VENV). This takes a minute, once."
	$(PYTHON) -m venv $(VENV)
	$(PIP) -r requirements.txt -e .
	@echo "Compiling the forecasts' loops. This takes half a minute, once."
	$(BIN)/python -m prognostics.cli.compiling
	@touch $@

$(VENV)/installed-dev: requirements-dev.txt $(VENV)/installed
	$(PIP) -r requirements-dev.txt
	@touch $@
