"""Drive the real workflow in a scratch folder."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from places import DATA, ROOT

from lrclosure.records import sound_records
from workflow.warm_start import CORES, run_study, wait_until

SMALL = DATA / "small.yaml"
NAME = "lambda0.3_Fy12_Fx16"
REGIME = f"results/regimes/{NAME}"
SIMULATIONS = {"measure_climatology", "simulate_full", "simulate_fast", "simulate_reduced"}


def copy_project(target):
    """The project as a clone has it, with file times and compiled kernels kept."""
    target.mkdir(exist_ok=True)
    runs = shutil.ignore_patterns("results", ".snakemake")
    for name in "src", "workflow", "profiles", "examples":
        shutil.copytree(ROOT / name, target / name, ignore=runs)
    for path in ROOT.iterdir():
        if path.is_file() and path.name != ".git":
            shutil.copy2(path, target)
    return target


@dataclass
class Workdir:
    path: Path
    environment: dict = field(default_factory=dict)

    def __post_init__(self):
        self.path.mkdir(parents=True, exist_ok=True)
        if not (self.path / "config.yaml").exists():
            shutil.copy(SMALL, self.path / "config.yaml")

    def __truediv__(self, name):
        return self.path / name

    def _first_safe_time(self):
        """A job takes code that changed in the second before it began for edited during the run."""
        files = [*self.path.glob("*.py"), *self.path.glob("code/src/**/*.py")]
        return max((path.stat().st_ctime for path in files), default=0) + 1

    def start(self, *arguments, command="study", **options):
        wait_until(self._first_safe_time())
        cores = [] if command == "init" else ["--cores", str(CORES)]
        return subprocess.Popen(
            [sys.executable, "-m", "lrclosure", command, *cores, *arguments],
            cwd=self.path,
            env=os.environ | self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, succeeds=True, command="study", warm=True):
        """Without `warm`, Snakemake and each job start a new Python, as they do for a user."""
        if warm and command == "study":
            environment = os.environ | self.environment
            status, output = run_study(arguments, self.path, environment, self._first_safe_time())
        else:
            process = self.start(*arguments, command=command)
            output, status = process.communicate()[0], process.returncode
        assert (status == 0) == succeeds, output[-4000:]
        return output

    def planned(self, *arguments):
        """The jobs that would run, counted by rule, and their log files."""
        output = self.run(*arguments, "--dry-run")
        rules = Counter(re.findall(r"^(?:local)?rule (\w+):", output, re.M))
        return rules, re.findall(r"^ +log: (.*)", output, re.M)

    def contents(self, folder):
        files = (path for path in (self / folder).rglob("*") if path.is_file())
        return {
            str(path.relative_to(self.path)): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in files
        }

    def times(self, folder):
        return {path: path.stat().st_mtime_ns for path in (self / folder).rglob("*.*")}

    def own_code(self):
        """Run a copy of the package from now on, and return its folder for editing."""
        self.environment["PYTHONPATH"] = str(copy_project(self / "code") / "src")
        return self / "code/src/lrclosure"


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def segment_ends(checkpoint):
    """The places in a simulation's checkpoint at which it has a whole state."""
    records = (record for file in checkpoint.glob("*") for record in sound_records(file))
    return [end for (is_state, _), end in records if is_state]
