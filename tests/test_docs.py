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


NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(?:e-?\d+)?")
WITH_SNIPPETS = "tutorial", "api", "coupling", "sweeps", "experiments"


def words_and_numbers(output):
    """A sign counts as part of its number."""
    output = re.sub(r" ([+-]) (?=\d)", r" \1", output).replace(" +", " ")
    numbers = [float(number.replace(",", "")) for number in NUMBER.findall(output)]
    return NUMBER.sub("#", output).split(), numbers


@pytest.mark.filterwarnings("error::lrclosure.TrustWarning")
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in WITH_SNIPPETS)])
def test_python_snippets_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    text = (ROOT / page).read_text()
    renewed = runpy.run_path(ROOT / "docs/refresh.py")["with_output"](text, {})
    shown, printed = (re.findall(r"```text\n(.*?)```", one, re.S) for one in (text, renewed))
    for output, expected in zip(printed, shown, strict=True):
        (words, numbers), (expected_words, expected_numbers) = map(
            words_and_numbers, (output, expected)
        )
        assert words == expected_words
        assert numbers == pytest.approx(
            expected_numbers, rel=0.1, abs=0.03
        )  # processors round differently
    assert all(f"figures/{path.name}" in text for path in tmp_path.glob("*.png"))


def test_the_manual_shows_the_example_that_init_writes():
    example = ROOT / "examples/van_der_pol"
    assert blocks("docs/own_study.md", "python")[0] in (example / "model.py").read_text()
    assert blocks("docs/own_study.md", "yaml")[0] == (example / "config.yaml").read_text()


def test_the_help_of_the_study_lists_its_targets(capsys):
    main(["study", "--help"])
    listed = re.findall(r"^  ([a-z]+)  ", capsys.readouterr().out, re.M)
    rules = "".join(
        path.read_text() for path in [ROOT / "Snakefile", *ROOT.glob("workflow/**/*.smk")]
    )
    assert "experiments" in listed and all(f"rule {target}:" in rules for target in listed)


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
