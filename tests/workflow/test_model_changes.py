"""A study knows what a user's model is made of, wherever the study lies."""

import shutil

import xarray as xr

from workflow.driver import Workdir, edit

MODEL = """\
import os, runpy, sys
from pathlib import Path
import numba
import lrclosure as lr

os.chdir(Path(__file__).parent)
sys.path.insert(0, str(Path.cwd().parent / "lib"))
from constants import FIRST
SECOND = runpy.run_path("../lib/by_path.py")["SECOND"]

@numba.njit(cache=True)
def f(x):
    return FIRST + SECOND - x

def build(seed):
    fast = lr.FastSystem([0.0], 1, rhs=lambda z, x: -z)
    return lr.System(f, fast, [[1.0]], [0.0], dt=0.5)
"""
CONFIG = """\
system: {file: model.py, depends_on: .}
regimes: {seed: 5}
slow: {members: 1, duration: 40}
"""
RUN = "results/regimes/seed~5/trajectories/full.nc"


def test_every_edit_of_the_model_is_seen_and_no_comment_is(tmp_path):
    def level(project):
        study = Workdir(project / "study")
        study.run(RUN)
        return round(xr.load_dataset(study / RUN).x[0, -1].item(), 6)

    first = tmp_path / "r-packages" / "first"
    for name, text in {
        "study/model.py": MODEL,
        "study/config.yaml": CONFIG,
        "lib/constants.py": "FIRST = 1\n",
        "lib/by_path.py": "SECOND = 10\n",
    }.items():
        (first / name).parent.mkdir(parents=True, exist_ok=True)
        (first / name).write_text(text)
    assert level(first) == 11

    copy = shutil.copytree(first, tmp_path / "copy")
    edit(first / "lib/constants.py", "1", "300")
    edit(copy / "study/model.py", "def build", "# a note\ndef build")
    assert "Nothing to be done" in Workdir(copy / "study").run(RUN, "-n")
    edit(copy / "lib/by_path.py", "10", "20.0")
    assert "by_path.py changed" in Workdir(copy / "study").run(RUN, "-n")
    assert level(first) == 310
