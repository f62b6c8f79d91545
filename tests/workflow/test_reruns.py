import os
import re
import shutil
import time

import pytest
import xarray as xr

from workflow.driver import NAME, REGIME, SIMULATIONS, edit


@pytest.mark.parametrize("times", ["reversed", "in the future"])
def test_results_copied_into_a_new_clone_are_current(finished, empty, times):
    """cp -r deals out the files' times in the order of copying, and a clone renews the scripts'."""
    shutil.copytree(finished / "results", empty / "results")
    files = sorted(empty.path.glob("results/**/*.*"), key=lambda path: path.stat().st_mtime)
    for k, path in enumerate(files):
        os.utime(path, (0, time.time() - k + 10**5 * (times == "in the future")))
    code = empty.own_code().parents[1]
    for script in code.glob("workflow/scripts/*"):
        script.touch()
    assert "Nothing to be done" in empty.run()
    if times == "in the future":
        assert "simulate_full" in empty.planned("--config", "seed=1")[0]


def test_touch_with_other_settings_loses_nothing(study):
    before = study.contents("results")
    assert "results/tables/pdf.*" in study.run("--touch", "--config", "seed=1")
    assert study.contents("results") == before
    assert "simulate_full" in study.planned("--config", "seed=1")[0]
    assert "Nothing to be done" in study.run()


def test_a_dry_run_names_the_setting_and_leaves_no_trace(study):
    output = study.run("--dry-run", "--config", "full={dt: 0.0005}")
    assert "simulate_full is outdated: full.dt changed from 0.001 to 0.0005" in output
    assert "Forced execution" not in output
    assert "Nothing to be done" in study.run()


@pytest.mark.parametrize(
    ("setting", "simulations"),
    [
        ("diagnostics={bins: 50}", set()),
        ("fast={window: 20}", {"simulate_reduced"}),
        ("x_star=0.05", {"simulate_fast", "simulate_reduced"}),
        ("slow={duration: 20, spin_up: 400}", SIMULATIONS - {"measure_climatology"}),  # swapped
    ],
)
def test_a_changed_setting_reruns_what_depends_on_it(study, setting, simulations):
    rules, _ = study.planned("--config", setting)
    assert rules.keys() & SIMULATIONS == simulations and "write_tables" in rules


def test_a_further_regime_reruns_no_other_and_one_can_be_forced_alone(study):
    other, both = "lambda0.2_Fy12_Fx16", ["--config", "regimes={coupling: [0.3, 0.2]}"]
    _, logs = study.planned(*both)
    assert any(other in log for log in logs) and not any(NAME in log for log in logs)

    study.run(f"results/regimes/{other}/trajectories/full.nc", *both)
    untouched = study.times(f"results/regimes/{other}") | study.times("results/climatology")
    before, written = study.contents(REGIME), study.times(REGIME)
    study.run(f"{REGIME}/errors.csv", "--forcerun", "simulate_full", "simulate_fast", *both)
    assert untouched == study.times(f"results/regimes/{other}") | study.times("results/climatology")
    assert before.items() <= study.contents(REGIME).items()
    for name in "fast.nc", "trajectories/full.nc", "trajectories/zero_order.nc", "errors.nc":
        assert (study / REGIME / name).stat().st_mtime_ns > written[study / REGIME / name]


def test_code_edits_rerun_what_uses_the_code(study):
    package = study.own_code()
    edit(package / "models/kernels/ring.py", "HALO = 2", "# A comment.\nHALO = 2")
    edit(package / "models/kernels/ring.py", "-> float:\n", '-> float:\n    """A docstring."""\n')
    edit(package / "study/figures/curves.py", "alpha=0.25", "alpha=0.3")
    edit(package / "series/series.py", "give data over at least two times", "give more data")
    output = study.run("--dry-run")
    assert "the code of lrclosure/study/figures/curves.py changed" in output
    rules = re.findall(r"^(?:local)?rule (\w+):", output, re.M)
    assert "plot_diagnostics" in rules
    assert all(rule == "all" or rule.startswith(("plot_", "report_")) for rule in rules)

    # A callee in another file than the cached kernel: numba's own check would miss it.
    climatology = "results/climatology/F16_n20.nc"
    before = float(xr.load_dataset(study / climatology)["std"])
    edit(package / "models/kernels/runge_kutta.py", "u[i] = u[i] + 1", "u[i] = 0.98 * u[i] + 1")
    assert study.planned()[0].keys() >= SIMULATIONS
    study.run(climatology)
    assert float(xr.load_dataset(study / climatology)["std"]) < 0.8 * before
    assert not list(study.path.glob("results/figures/*"))
    assert (study / "results/outdated/figures/pdf_lambda0.3.png").exists()


def test_a_clone_computes_the_study_and_trusts_no_committed_file(study):
    for ignored in ".snakemake", "results/regimes", "results/climatology", "results/logs":
        shutil.rmtree(study / ignored)
    for ignored in "regimes", "climatology":
        shutil.rmtree(study / "results/.receipts" / ignored)
    assert study.planned()[0].keys() >= SIMULATIONS
    rules, _ = study.planned("results/tables/pdf.md", "--config", "seed=1")
    assert rules.keys() >= SIMULATIONS | {"write_tables"}


def test_changed_settings_and_swapped_files_are_seen_without_snakemakes_records(study):
    shutil.rmtree(study / ".snakemake")
    assert "simulate_full" in study.planned("--config", "full={dt: 0.0005}")[0]
    (study / "results/tables/autocorrelation.csv").write_text("as git checkout might leave it")
    (study / "results/figures/response.pdf").unlink()
    assert set(study.planned()[0]) == {"write_tables", "plot_response", "all"}


def test_a_new_diagnostic_is_one_entry(study):
    entry = '    "energy": Diagnostic("energy product", "lag", lambda m: m.energy_product),\n'
    edit(
        study.own_code() / "diagnostics/catalogue.py",
        "DIAGNOSTICS = {\n",
        "DIAGNOSTICS = {\n" + entry,
    )
    runs = study.times(f"{REGIME}/trajectories")
    study.run(
        "results/study.nc", "results/tables/energy.md", "results/figures/energy_lambda0.3.png"
    )
    assert study.times(f"{REGIME}/trajectories") == runs
    assert (study / "results/figures/energy_lambda0.3.png").exists()
    assert "energy product" in (study / "results/tables/energy.md").read_text()
    x = xr.load_dataset(study / f"{REGIME}/trajectories/full.nc").x.astype(float)
    stored = xr.load_dataset(study / "results/study.nc").energy.sel(model="full", lag=0)
    assert stored.item() == pytest.approx(float((x**4).mean()))
