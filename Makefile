PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint pins.txt --editable

.PHONY: study standard test lint bench pins

study: .venv/.installed
	$(BIN)/snakemake --cores $(CORES)

standard: .venv/.installed
	$(BIN)/snakemake --cores $(CORES) scorecard --directory standard --configfile examples/standard_lorenz96.yaml

test: .venv/.installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

bench: .venv/.installed
	$(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/closures.py
	$(BIN)/python benchmarks/full_run.py
	$(BIN)/python benchmarks/stages.py

.venv/.installed: pyproject.toml pins.txt
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) ".[dev]"
	touch $@

# Resolve pyproject.toml afresh, and write the versions to pins.txt and environment.yml.
pins:
	$(PYTHON) -m venv --clear .venv/pinning
	.venv/pinning/bin/pip install --quiet --editable ".[dev]"
	sed '/^  - pip:$$/q' environment.yml > .venv/environment.yml
	.venv/pinning/bin/pip freeze --exclude-editable | sed 's/^/      - /' >> .venv/environment.yml
	.venv/pinning/bin/pip install --quiet --editable ".[dev,slurm,bench,qgs]"
	.venv/pinning/bin/pip freeze --exclude-editable > pins.txt
	mv .venv/environment.yml environment.yml
	rm -r .venv/pinning
