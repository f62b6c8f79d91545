PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint pins.txt --editable

.PHONY: study standard test lint docs figures bench pins plain-path

study: plain-path .venv/.installed
	$(BIN)/snakemake --cores $(CORES)

standard: plain-path .venv/.installed
	$(BIN)/snakemake --cores $(CORES) scorecard --directory standard --configfile examples/standard_lorenz96.yaml

test: plain-path .venv/.installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

docs: .venv/.installed
	$(INSTALL) ".[docs]"
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site
	cp site/README.html site/index.html

figures: plain-path .venv/.installed
	$(BIN)/python docs/refresh.py

bench: .venv/.installed
	$(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/closures.py
	$(BIN)/python benchmarks/full_run.py
	$(BIN)/python benchmarks/export.py
	$(BIN)/python benchmarks/stages.py

plain-path:
	$(if $(word 2,$(CURDIR)),$(error Snakemake cannot start jobs with a Python whose path has a space. Move the clone))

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
	.venv/pinning/bin/pip install --quiet --editable ".[dev,slurm,bench,qgs,docs]"
	.venv/pinning/bin/pip freeze --exclude-editable > pins.txt
	mv .venv/environment.yml environment.yml
	rm -r .venv/pinning
