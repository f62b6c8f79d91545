# conda env create -f environment.yml && conda activate lrclosure && pip install --no-deps -e .
# The packages come from the pins file, so the environment is the one that `make` builds.
name: lrclosure
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
