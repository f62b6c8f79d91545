import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from places import ROOT
from processes import ornstein_uhlenbeck

import lrclosure as lr
from lrclosure.cli import main

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


@pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/api.md", "docs/coupling.md"])
def test_python_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names, text = {}, (ROOT / page).read_text()
    renewed = runpy.run_path(ROOT / "docs/refresh.py")["with_output"](text, names)
    assert renewed.count("```text") == text.count("```text")  # the digits vary between processors
    assert all(f"figures/{path.name}" in text for path in tmp_path.glob("*.png"))
    assert (np.diag(names["closure"].matrix) < 0).all()  # in both models the fast part damps


def test_the_readme_shows_the_example_that_init_writes():
    example = ROOT / "examples/van_der_pol"
    assert blocks("README.md", "python")[0] in (example / "model.py").read_text()
    assert blocks("README.md", "yaml") == [(example / "config.yaml").read_text()]


def test_the_export_commands_run_and_their_fortran_compiles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lr.Closure([1.0], [[-2.0]], 0, noise=lr.Noise(0.5)).save("closure.nc")
    for line in blocks("docs/export.md", "sh")[0].splitlines():
        main(shlex.split(line)[1:])
    assert "void closure_tendency(const double *x, double *term)" in Path("closure.c").read_text()
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    Path("step.f90").write_text(blocks("docs/export.md", "fortran")[0])
    subprocess.run(["gfortran", "-std=f2008", "-c", "closure.f90", "step.f90"], check=True)
    subprocess.run(["gfortran", "-fdefault-real-8", "-c", "closure.f90", "step.f90"], check=True)


def test_fit_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    z, time = ornstein_uhlenbeck(0, 30_000)[0], 0.1 * np.arange(30_000)
    xr.Dataset({"z": (("time", "k"), z)}, {"time": time}).to_netcdf("series.nc")
    np.savetxt("series.csv", np.column_stack([time, z]), delimiter=",")
    for name in "Lx.txt", "Ly.txt":
        np.savetxt(name, np.eye(3))
    for line in blocks("docs/reading_files.md", "sh")[0].splitlines():
        main(shlex.split(line)[1:])
    assert lr.load_response("response.nc").window == 50
    assert lr.load_closure("closure.nc").size == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
