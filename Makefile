PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
KAFKA_PORT ?= 9092
JOBS ?= 2
PYTEST := $(BIN)/pytest --numprocesses $(JOBS) --dist worksteal
PIP := $(BIN)/python -m pip
PINNED := --quiet --constraint constraints.txt
# The quick install leaves it to the first import to write bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test check compile lint kafka chaos bench schemas clean

demo: $(VENV)/.installed  ## A live fleet and its console, with no broker
	$(BIN)/dispatcher demo $(ARGS)

test: compile  ## Every test; those on Kafka need Java 17 and Maven
	$(PYTEST) $(ARGS)

check: lint compile  ## Lint, and the tests that need no broker, browser or subprocess
	$(PYTEST) --in-process -q -rfE $(ARGS)

compile: $(VENV)/.developing  ## Fill the cache of compiled kernels, so that tests do not race to
	$(BIN)/python -m tests.compile

lint: $(VENV)/.developing  ## Style, types and the import rules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka: $(VENV)/.developing  ## Apache Kafka on loopback, in the foreground
	KAFKA_PORT=$(KAFKA_PORT) exec $(BIN)/python -m tests.kafka.broker

chaos: $(VENV)/.developing  ## The slow cases on three brokers, unless there are ARGS; the long fault run
	$(if $(ARGS),,$(BIN)/pytest tests/chaos/slow_cases.py)
	$(BIN)/python -m tests.chaos $(ARGS)

bench: $(VENV)/.developing  ## The product beside its baselines; needs redis-server
	$(BIN)/python -m benchmarks $(ARGS)

schemas: $(VENV)/.installed  ## Regenerate schemas/generated from the models
	$(BIN)/python -m schemas.generate

clean:  ## Drop bytecode and compiled kernels
	find dispatcher schemas simulator -name __pycache__ -prune -exec rm -r {} +

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# uv is several times as quick, but it would pass over an index that pip has been told to use.
uv_install = ! $(PIP) config list | grep -q index && $(PIP) install $(PINNED) uv && \
	$(BIN)/uv pip install $(PINNED) --system-certs --python $(BIN)/python $(1)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV)"
	@$(call uv_install,--editable .) || $(PIP) install $(PINNED) --no-compile --editable .
	@touch $@

$(VENV)/.developing: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV), with the tools for development"
	@$(call uv_install,--compile-bytecode --editable '.[dev]') || $(PIP) install $(PINNED) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
