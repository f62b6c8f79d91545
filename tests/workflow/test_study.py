import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from places import ROOT

import lrclosure as lr
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.artifacts.diagnostics import load_diagnosed
from lrclosure.study.provenance import receipts
from workflow.driver import NAME, REGIME
from workflow.warm_start import lines_in


def test_the_numbers_are_those_of_an_independent_implementation(finished):
    """Its long runs gave the mean, std and errors below; ours are short, and so are noisier."""
    x = xr.load_dataset(finished / f"{REGIME}/trajectories/full.nc").x
    assert (x.dims, x.shape, x.dtype) == (("member", "time", "site"), (4, 4000, 20), np.float32)
    assert (float(x.mean()), float(x.std())) == pytest.approx((0.062, 0.908), abs=0.015)
    response = xr.load_dataset(finished / f"{REGIME}/response.nc")
    assert float(response.x_star) == pytest.approx(float(x.astype(float).mean()))
    table = pd.read_csv(finished / "results/tables/pdf.csv").set_index("closure")
    assert table.error["zero_order"] == pytest.approx(0.087, abs=0.02)
    # Sampling adds the floor in quadrature, so even a perfect closure would be seen to err.
    expected = np.hypot(0.016, table.noise_floor["linear_response"])
    assert 0.3 * expected < table.error["linear_response"] < 2 * expected
    assert table.error_high["linear_response"] < table.error_low["zero_order"]


@pytest.mark.parametrize("name", DIAGNOSTICS)
def test_tables_follow_from_the_stored_curves(finished, name):
    table = pd.read_csv(finished / f"results/tables/{name}.csv")
    columns = "coupling fast_forcing slow_forcing closure error error_low error_high noise_floor"
    assert list(table) == [*columns.split(), "absolute_error"]
    full = xr.load_dataset(finished / f"{REGIME}/diagnostics/full.nc")[name]
    for row in table.itertuples():
        curve = xr.load_dataset(finished / f"{REGIME}/diagnostics/{row.closure}.nc")[name]
        assert row.error == pytest.approx(np.linalg.norm(curve - full) / np.linalg.norm(full))
        members = xr.load_dataset(finished / f"{REGIME}/diagnostics/{row.closure}.nc")
        of_full = xr.load_dataset(finished / f"{REGIME}/diagnostics/full.nc")
        variance = sum(
            run[f"member_{name}"].var("member", ddof=1) / 4 for run in (members, of_full)
        )
        floor = float(np.sqrt(variance.sum())) / np.linalg.norm(full)
        assert row.noise_floor == pytest.approx(floor, rel=0.15)
        assert 0.1 * floor < row.error_high - row.error_low < 12 * floor
        for suffix in "md", "tex":
            assert (
                f"{row.error:#.3g} [" in (finished / f"results/tables/{name}.{suffix}").read_text()
            )


def test_the_study_is_one_dataset_from_which_the_docs_redraw_a_figure(
    finished, tmp_path, monkeypatch
):
    study = xr.load_dataset(finished / "results/study.nc")
    axes = ("coupling", "fast_forcing", "slow_forcing", "model")
    assert (study.pdf.dims, study.error.dims) == ((*axes, "x"), (*axes, "diagnostic"))
    assert all(variable.notnull().all() for variable in study.values())
    cell = study.sel(coupling=0.3, fast_forcing=12, slow_forcing=16, model="zero_order")
    stored = xr.load_dataset(finished / f"{REGIME}/diagnostics/zero_order.nc")
    assert (cell.cross_correlation == stored.cross_correlation).all()
    table = pd.read_csv(finished / "results/tables/pdf.csv").set_index("closure")
    assert cell.error.sel(diagnostic="pdf") == pytest.approx(table.error["zero_order"])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    (tmp_path / "results").symlink_to(finished / "results")
    snippet = re.findall(r"```python\n(.*?)```", (ROOT / "docs/artifacts.md").read_text(), re.S)[0]
    exec(snippet, names := {})
    drawn = [line.get_ydata() for line in names["grid"].fig.axes[0].lines]
    np.testing.assert_array_equal(drawn, study.pdf.squeeze())


def test_refits_come_from_parts_of_the_fast_run_and_are_run_apart(finished):
    path = finished / f"{REGIME}/closures/linear_response.nc"
    tree = xr.load_datatree(path)
    matrices = np.array([refit.matrix for refit in tree.children.values()])
    assert len(matrices) == 10 and tree.attrs["refit_share"] == 0.1
    scatter = np.linalg.norm(matrices.std(axis=0))
    assert (
        np.linalg.norm(matrices.mean(axis=0) - tree.matrix)
        < 0.15 * scatter
        < np.linalg.norm(tree.matrix)
    )
    run = load_diagnosed(finished / f"{REGIME}/diagnostics/linear_response.nc")
    assert len({one.member_mean[0] for one in run.refits.runs}) == 10


def test_the_figures_show_the_stored_results(finished, study):
    """Only a run by `warm_start` keeps the lines, so the figures are drawn again."""
    study.run(
        "--forcerun",
        "plot_diagnostics",
        "plot_fast_dynamics",
        "plot_response",
        "report_reproduction",
    )
    figures, stored = (
        study / "results/figures",
        xr.load_dataset(study / "results/study.nc").squeeze(),
    )
    for name in DIAGNOSTICS:
        (panel,), curve = (
            lines_in(figures / f"{name}_lambda0.3.png"),
            stored[name].sel(model="zero_order"),
        )
        x, y = panel["zero order"].T
        assert len(panel) == 3 and len(x) > 10
        np.testing.assert_allclose(y, np.interp(x, curve[curve.dims[0]], curve))
    (drawn,) = lines_in(figures / "fast_dynamics.png")[1].values()
    fast = xr.load_dataset(study / f"{REGIME}/diagnostics/fast.nc")
    np.testing.assert_allclose(drawn[:, 1], fast.autocorrelation)
    _, column = lines_in(figures / "response.png")[0].values()
    operator = lr.load_response(study / f"{REGIME}/response.nc").operator
    np.testing.assert_allclose(column[:, 1], operator[:, len(operator) // 2])
    published = [line[0, 0] for line in lines_in(figures / "reproduction.png")[0].values()]
    assert len(published) == 4 and all(
        f"{one:.3g}"[:-1] in (study / "results/reproduction.md").read_text() for one in published
    )
    for stem in "pdf_lambda0.3", "fast_dynamics", "response", "reproduction":
        assert (finished / f"results/figures/{stem}.pdf").read_bytes().startswith(b"%PDF")


def test_the_reproduction_report_holds_only_configured_cells(finished):
    report = (finished / "results/reproduction.md").read_text()
    assert "inferred" in report and "0.01818" in report and "0.01165" not in report
    assert len(re.findall(r"\(×\d", report)) == 4 * 2


def test_the_full_run_depends_on_its_kernel_and_not_on_the_response_or_the_fit(
    finished, monkeypatch
):
    monkeypatch.chdir(finished.path)
    receipt = receipts.read(f"{REGIME}/trajectories/full.nc")
    files = receipt["code"] | receipt["further_code"]
    assert "lrclosure/models/kernels/runge_kutta.py" in files
    assert not [name for name in files if re.match("lrclosure/(response|fitting)", name)]


def test_artifacts_describe_themselves(finished):
    paths = list(finished.path.glob("results/**/*.nc"))
    assert len(paths) == 16
    for path in paths:
        data = xr.load_dataset(path)
        assert data.Conventions.startswith("CF") and data.format_version == 4
        assert data.lrclosure_version == lr.__version__ and data.root_seed == "2011"
        assert {"numpy_version", "scipy_version", "numba_version"} <= set(data.attrs)
        assert set(data.dims) <= set(data.coords)
        assert all("long_name" in variable.attrs for variable in data.variables.values())
    assert len({int(xr.load_dataset(path).seed) for path in paths}) == len(paths)
    upstream = json.loads(xr.load_dataset(finished / f"{REGIME}/errors.nc").upstream_settings)
    assert upstream[f"simulate_full {NAME}"]["dt"] == 0.001


def test_an_unlisted_regime_that_discards_its_runs_gives_the_bits_of_the_study(finished, empty):
    others = "regimes={coupling: 0.1, fast_forcing: 9}"
    target = [f"{REGIME}/summary.png", "--config", others, "discard_trajectories=true"]
    empty.run(*target, "--cores", "1")
    alone, whole = empty.contents("results/regimes"), finished.contents("results/regimes")
    assert alone.keys() - whole.keys() == {f"{REGIME}/summary.png", f"{REGIME}/summary.pdf"}
    assert f"{REGIME}/errors.csv" in alone
    assert all(alone[path] == whole[path] for path in alone.keys() & whole.keys())
    assert not [path for path in alone if "trajectories" in path or path.endswith("fast.nc")]
    assert "Nothing to be done" in empty.run(*target)
    assert "simulate_reduced" in empty.planned(*target, "reduced={dt: 0.025}")[0]


def test_one_member_odd_couplings_and_no_published_value(empty):
    regimes = "regimes={coupling: [0, -0.1], fast_forcing: [12, 12.0]}"
    settings = [regimes, "slow={members: 1, duration: 50}", "x_star=0", "full={dt: 1e-3}"]
    empty.run("results/tables/pdf.csv", "results/reproduction.md", "--config", *settings)
    table = pd.read_csv(empty / "results/tables/pdf.csv")
    assert table.coupling.tolist() == [0, 0, -0.1, -0.1] and table.notna().all(axis=None)
    assert (table.error_low == "no interval").all()
    assert "there is no interval" in (empty / "results/tables/pdf.md").read_text()
    assert "nothing to compare" in (empty / "results/reproduction.md").read_text()


def test_lint_and_html_report(study):
    assert "good condition" in study.run("--lint")
    outdated = study.run("--report", "report.html", "--config", "seed=5", succeeds=False)
    assert "belongs to other settings" in outdated and not (study / "report.html").exists()
    study.run("--report", "report.html")
    html = (study / "report.html").read_text()
    for part in "pdf_lambda0.3.png", "autocorrelation.csv", "intervals, over the ensemble":
        assert part in html


def test_no_receipt_holds_the_path_of_the_clone(finished):
    receipts = list((finished / "results/.receipts").rglob("*.json"))
    assert receipts and not [one for one in receipts if f"{ROOT}/" in one.read_text()]
