"""Run the workflow from any folder."""

import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

from lrclosure.exceptions import InputError

HELP = """\
usage: lrclosure study [TARGET ...] --cores N [further options of Snakemake]

Run the study that config.yaml in this folder describes. Without that file, run the paper's study.

targets of both studies:
  all            the tables and the figures; this is the default
  experiments    the responses to the drives under `experiments` in the config
  forecast       the forecast scores of the closures
  results/regimes/REGIME/summary.png
                 one regime, whether or not the config lists it

targets of the Lorenz 96 study alone:
  comparison     the ranking of every closure
  scorecard      the first regime's forecasts and PDF, also at other forcings
  replication    the paper's own experiment, repeated
  convergence    what the time steps, the precision and epsilon cost in accuracy

common options:
  --cores N            use N cores
  --dry-run            only say what would run, and why
  --config KEY=VALUE   change a setting, as in --config "slow={duration: 500}"
  --profile slurm      submit the jobs to Slurm

`lrclosure resume` takes the same arguments, and carries on after a run was killed.
`snakemake --help` lists all other options."""


def workflow_folder() -> Path:
    """Inside an installed package, or else the top of the checkout."""
    package = Path(__file__).parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def _command(arguments: list[str]) -> list[str]:
    folder = workflow_folder()
    profile = str(folder / "workflow" / "profiles" / "slurm")
    resolved = [
        profile if (before, word) == ("--profile", "slurm") and not Path(word).exists() else word
        for before, word in pairwise(["", *arguments])
    ]
    # With -P, a model file such as signal.py cannot take the place of a library.
    return [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        *resolved,
        "--snakefile",
        str(folder / "Snakefile"),
    ]


def run(arguments: list[str]) -> None:
    """Run the study in this folder; `lrclosure study --help` lists its targets."""
    os.execv(sys.executable, _command(arguments))


def resume(arguments: list[str]) -> None:
    """Carry on after a run was killed; takes the arguments of study."""
    if status := subprocess.run(_command([*arguments, "--unlock"]), check=False).returncode:
        sys.exit(status)
    run([*arguments, "--rerun-incomplete"])


def init(system: bool = False) -> None:
    """Write the study's commented config.yaml in this folder."""
    source = workflow_folder() / "examples/van_der_pol" if system else workflow_folder()
    names = ["model.py", "config.yaml"] if system else ["config.yaml"]
    for name in names:
        if Path(name).exists():
            raise InputError(f"{name} exists already. Move it away to get a fresh one.")
    for name in names:
        shutil.copyfile(source / name, name)
    them = "them" if system else "it"
    print(f"Wrote {' and '.join(names)}. Edit {them}, then run: lrclosure study --cores 2")
