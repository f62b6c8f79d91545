"""Run the tutorial and the examples, and renew the output and the figures that the manual shows.

    python docs/refresh.py [tutorial | scripts | van_der_pol | fortran | energy_balance | maooam]

Without names it does all but `maooam`, which takes a quarter of an hour and the `qgs` extra.
"""

import contextlib
import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"
SNIPPET = re.compile(r"```python\n(.*?)```(?:\n\n```text\n.*?```)?", re.S)
STUDY_FIGURES = {
    "van_der_pol": "regimes/mu~1_gain~0.02/summary.png",
    "fortran": "regimes/stress~1/summary.png",
    "maooam": "figures/autocorrelation_page1.png",
}


def with_output(page: str, names: dict) -> str:
    """The page with what each snippet prints below it. The snippets share the `names`."""

    def run(snippet: re.Match) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(snippet[1], names)
        output = "\n".join(line.rstrip() for line in printed.getvalue().splitlines())
        return f"```python\n{snippet[1]}```" + (f"\n\n```text\n{output}\n```" if output else "")

    return SNIPPET.sub(run, page)


def tutorial() -> None:
    for name in "../README", "tutorial", "sweeps", "experiments":
        page = DOCS / f"{name}.md"
        page.write_text(with_output(page.read_text(), {}))
    for figure in Path().glob("*.png"):
        shutil.copy(figure, DOCS / "figures")


def scripts() -> None:
    for figure in EXAMPLES.glob("*.png"):
        subprocess.run([sys.executable, figure.with_suffix(".py")], cwd=EXAMPLES, check=True)


def study(name: str) -> None:
    folder, figure = EXAMPLES / name, Path("results", STUDY_FIGURES[name])
    if command := re.search("gfortran.*", (folder / "model.py").read_text()):
        subprocess.run(command[0].split(), cwd=folder, check=True)
    subprocess.run(
        [sys.executable, "-m", "lrclosure", "study", "-c", "all"], cwd=folder, check=True
    )
    shutil.copy(folder / figure, folder / "result.png")


def energy_balance() -> None:
    """The sweep, and then the ramp, which takes the place of the sweep's tables."""
    folder = EXAMPLES / "energy_balance"
    for name, options, figure in (
        ("sweep", [], "statistics_co2.png"),
        ("ramp", ["experiments", "--configfile", "ramp.yaml"], "experiments/ramp_page1.png"),
    ):
        subprocess.run(
            [sys.executable, "-m", "lrclosure", "study", *options, "-c", "all"],
            cwd=folder,
            check=True,
        )
        shutil.copy(folder / "results/figures" / figure, folder / f"{name}.png")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["tutorial", "scripts", "van_der_pol", "fortran", "energy_balance"]:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            if name in STUDY_FIGURES:
                study(name)
            else:
                {"tutorial": tutorial, "scripts": scripts, "energy_balance": energy_balance}[name]()
