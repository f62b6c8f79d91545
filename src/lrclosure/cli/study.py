"""Run the workflow from any folder."""

import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

from lrclosure.exceptions import InputError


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
    return [sys.executable, "-m", "snakemake", *resolved, "--snakefile", str(folder / "Snakefile")]


def run(arguments: list[str]) -> None:
    """Run the study in this folder; all arguments go to Snakemake, as in --cores 2."""
    os.execv(sys.executable, _command(arguments))


def resume(arguments: list[str]) -> None:
    """Carry on after a run was killed; takes the arguments of study."""
    if status := subprocess.run(_command([*arguments, "--unlock"]), check=False).returncode:
        sys.exit(status)
    run([*arguments, "--rerun-incomplete"])


def init() -> None:
    """Write the study's commented config.yaml in this folder."""
    if Path("config.yaml").exists():
        raise InputError("config.yaml exists already. Move it away to get a fresh one.")
    shutil.copyfile(workflow_folder() / "config.yaml", "config.yaml")
    print("Wrote config.yaml. Edit it, then run: lrclosure study --cores 2")
