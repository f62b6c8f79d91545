"""The study of a user's model, from its file to its tables."""

import os
import re
import shutil
import signal
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from places import ROOT

import lrclosure as lr
from workflow.conftest import run_once
from workflow.driver import Workdir, edit, segment_ends
from workflow.warm_start import lines_in

CONFIG = """\
system: {file: model.py, depends_on: winds.txt}
regimes: {gain: 0.5}
slow: {members: 8, duration: 150}
probed: {budget: 20000, refits: 0}
forecast: {starts: 24}
"""
REGIME = "results/regimes/gain~0.5"


def prepare(workdir):
    shutil.copy(ROOT / "tests/data/linear_model.py", workdir / "model.py")
    (workdir / "config.yaml").write_text(CONFIG)
    (workdir / "winds.txt").write_text("calm")
    return workdir


@pytest.fixture(scope="session")
def done(tmp_path_factory):
    return run_once(tmp_path_factory, "own model", lambda one: prepare(one).run("all", "forecast"))


@pytest.fixture
def own(done, tmp_path):
    return Workdir(shutil.copytree(done.path, tmp_path / "a path with spaces"))


def test_the_closures_and_their_ranking_are_the_exact_ones(done):
    exact = -0.5 * np.array([[1, 1e-3], [1e3, 1]])
    papers = lr.load_closure(done / f"{REGIME}/closures/linear_response.nc")
    np.testing.assert_allclose(papers.matrix, exact, rtol=0.2)
    assert "dair_T/dt" in papers.equations()
    x = xr.load_dataset(done / f"{REGIME}/trajectories/full.nc").x
    assert x.dims == ("member", "time", "variable") and x.shape == (8, 1500, 2)
    x_star = xr.load_dataset(done / f"{REGIME}/response.nc").x_star
    np.testing.assert_allclose(x_star, x.mean(["member", "time"]))

    table = pd.read_csv(done / "results/tables/pdf.csv").set_index(["closure", "variable"])
    assert table.notna().all(axis=None) and set(table.status["probed"]) == {"ran"}
    assert list(table.loc["probed"].index) == ["air_T", "depth"]
    assert (table.error["probed"] < 3 * table.noise_floor["probed"]).all()
    assert (table.error_low["linear_response"] > 1).all()
    assert set(table.status["linear_response"]) == {"at rest"}  # it has no noise
    assert not (done / "results/tables/cross_correlation.csv").exists()
    assert r"air\_T" in (done / "results/tables/pdf.tex").read_text()
    study = xr.load_dataset(done / "results/study.nc").sel(gain=0.5, variable="depth")
    assert study.error.sel(model="probed", diagnostic="pdf") == pytest.approx(
        table.error["probed", "depth"]
    )
    assert study.pdf.sel(model="full").integrate("x") == pytest.approx(1, abs=0.01)
    for figure, panel in ("figures/pdf_page1", 1), ("regimes/gain~0.5/summary", 3):
        x, density = lines_in(done / f"results/{figure}.png")[panel]["probed"].T
        np.testing.assert_allclose(density, np.interp(x, study.x, study.pdf.sel(model="probed")))


def test_forecasts_are_in_each_variables_own_unit(done):
    scores = pd.read_csv(done / "results/forecast/forecast.csv").set_index("closure")
    for name in "full", "probed":  # after one decay time, most of the variance is new
        assert 0.6 < scores.spread[name] < 1.1 and scores.energy_ratio[name] < 0.9


def test_what_reruns(own):
    assert "Nothing to be done" in own.run()
    _, logs = own.planned("--config", "regimes={gain: [0.5, 1]}")
    assert any("gain~1" in log for log in logs) and not any("gain~0.5" in log for log in logs)
    assert "simulate_full" not in own.planned("--config", "diagnostics={max_lag: 3}")[0]
    (own / "winds.txt").write_text("gale")
    assert "simulate_full is outdated: winds.txt changed" in own.run("--dry-run")
    (own / "winds.txt").write_text("calm")
    edit(own / "model.py", "[1.0, 0.5]", "[1.0, 0.6]")
    assert own.planned()[0].keys() >= {"simulate_full", "build_probed", "write_tables"}


def test_a_killed_run_of_an_unlisted_regime_ends_with_the_values_of_the_study(done, empty):
    prepare(empty)
    edit(empty.own_code() / "study/checkpoint.py", "SECONDS = 30.0", "SECONDS = 0.0")
    run = f"{REGIME}/trajectories/full.nc"
    arguments = run, "--config", "regimes={gain: 2}"
    process = empty.start(*arguments, start_new_session=True)
    while len(segment_ends(empty / f"{REGIME}/trajectories/.full.nc.checkpoint")) < 5:
        assert process.poll() is None
        time.sleep(0.005)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    empty.run(*arguments, command="resume")
    assert "carrying on" in (empty / "results/logs/gain~0.5/simulate_full.log").read_text()
    assert xr.load_dataset(empty / run).equals(xr.load_dataset(done / run))


def test_the_table_says_why_a_closure_is_missing_and_what_a_fit_doubts(empty):
    prepare(empty)
    settings = "regimes={gain: 0.5, told: false}", "slow={duration: 20}", "probed={budget: 1500}"
    # Without the closure's damping, the first variable runs away.
    edit(empty / "model.py", "-x * [1.0, 0.5]", "x * [0.2, -2] + 1e-3 * x**3 * [1, 0]")
    empty.run("all", "--config", *settings, "x_star=[1, 0]")
    table = pd.read_csv(empty / "results/tables/pdf.csv").groupby("closure").first()
    assert table.status.to_dict() == {
        "linear_response": "not built",
        "zero_order": "unstable",
        "probed": "ran",
    }
    text = (empty / "results/tables/pdf.md").read_text()
    assert re.search(r"not built .* unstable .*Give the System a `forcing`.*blew up", text, re.S)
    doubts = lr.load_closure(
        empty / "results/regimes/gain~0.5_told~False/closures/probed.nc"
    ).fit.warnings
    assert doubts and all(doubt in text and doubt in table.warnings["probed"] for doubt in doubts)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["replication"], "Only Lorenz 96 has the target replication"),
        (["results/reproduction.md"], "Only Lorenz 96 has the target results/reproduction.md"),
        ([f"{REGIME}/closures/wilks.nc"], "Only Lorenz 96 has the closure 'wilks'"),
        (["results/regimes/gain~0.50/summary.png"], "as gain~0.5, so that"),
        (["--config", "slow={interval: 0.25}"], "no multiple of the model's dt, 0.1"),
    ],
)
def test_bad_input_stops_the_planning(own, arguments, message):
    output = own.run(*arguments, succeeds=False)
    assert message in output and "Traceback" not in output and "Job stats" not in output
