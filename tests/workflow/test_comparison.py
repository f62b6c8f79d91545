import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from places import ROOT

import lrclosure as lr
from lrclosure.study.catalogue import Catalogue
from workflow.driver import NAME, REGIME, edit
from workflow.warm_start import lines_in


@pytest.mark.parametrize(
    ("closure", "settings", "needs_full"),
    [
        ("probed", [], False),
        ("linear_response", [], True),
        ("linear_response", ["--config", "x_star=self_consistent"], False),
        ("wilks", ["--config", "x_star=0"], True),
    ],
)
def test_which_closures_have_a_full_run_in_their_dag(empty, closure, settings, needs_full):
    dag = empty.run(f"{REGIME}/diagnostics/{closure}.nc", "--dag", "dot", *settings)
    assert "simulate_reduced" in dag
    assert bool(re.search("simulate_(full|training)", dag)) == needs_full


def test_probed_stays_bounded_far_from_the_papers_regimes(empty):
    regimes = "lambda1.2_Fy12_Fx16", "lambda-0.8_Fy12_Fx16"
    runs = [f"results/regimes/{regime}/trajectories/probed.nc" for regime in regimes]
    empty.run(
        *runs, "--config", "probed={degree: 6, refits: 0, budget: 20000}", "slow={spin_up: 500}"
    )
    strong, negative = (xr.load_dataset(empty / run).x for run in runs)
    assert abs(strong).max() < 5 and abs(negative).max() < 5
    assert float(strong.std()) == pytest.approx(0.445, abs=0.05)  # as in the full model


def test_a_number_of_refits_makes_further_fits_which_the_forecasts_do_without(study):
    path, settings = f"{REGIME}/closures/probed.nc", ["--config", "probed={refits: 2}"]
    study.run(path, *settings)
    fits = xr.open_groups(study / path).values()
    assert len({one.fit_sampling_error.item() for one in fits}) == 3
    _, logs = study.planned("forecast", *settings)
    assert f"results/variants/single_fit/logs/{NAME}/build_probed.log" in logs


def check_forecasts(study):
    scores = pd.read_csv(study / "results/forecast/forecast.csv").set_index("closure")
    assert set(scores.index) == {"full", "halved", "mine", *Catalogue().compared}
    assert (scores.lead == 2).all() and scores.energy_ratio["wilks"] == 1
    assert (scores.crps_low < scores.crps).all() and (scores.crps < scores.crps_high).all()
    assert scores.energy_score[["full", "probed", "zero_order"]].is_monotonic_increasing
    # The full model is calibrated by construction, and a closure without noise has no spread.
    assert scores.spread["full"] / scores.rmse["full"] == pytest.approx(np.sqrt(4 / 5), rel=0.3)
    assert (
        scores.spread["zero_order"] == 0 and scores.rmse["mine"] == scores.rmse["linear_response"]
    )
    lead, error = lines_in(study / "results/forecast/forecast.png")[0]["error"].T
    assert np.interp(2, lead, error) == pytest.approx(scores.rmse["full"], rel=1e-3)
    climates = pd.read_csv(study / "results/scorecard/divergences.csv", index_col=[0, 1]).divergence
    assert climates["zero_order", 16] > 3 * max(climates["probed", 16], climates["full", 16])
    assert "F = 10" in (page := (study / "results/scorecard/scorecard.md").read_text())
    assert "Published" not in page


def test_comparison_with_the_closure_that_the_docs_add_and_replication(study):
    page, package = (ROOT / "docs" / "development.md").read_text(), study.own_code()
    rule, script, function, entry = re.findall(r"```python\n(.*?)```", page, re.S)
    with (package.parents[1] / "workflow/rules/close.smk").open("a") as rules:
        rules.write("\n\n" + rule)
    (package.parents[1] / "workflow/scripts/build_halved.py").write_text(script)
    (package / "study/stages/halved.py").write_text(function)
    edit(package / "study/catalogue.py", "CLOSURES = {\n", "CLOSURES = {\n" + entry)
    edit(package / "study/lorenz96/stages/timing.py", "_ROUNDS = 15", "_ROUNDS = 2")
    edit(
        study / "config.yaml",
        "comparison: {",
        'comparison: {closures: {mine: "my fits/{regime}.nc"}, ',
    )
    assert f"my fits/{NAME}.nc is missing" in study.run("comparison", succeeds=False)
    papers = lr.load_closure(study / f"{REGIME}/closures/linear_response.nc")
    papers.save(study / f"my fits/{NAME}.nc")
    before, target = study.times(REGIME), f"{REGIME}/trajectories/boosted5.nc"
    output = study.run("comparison", "replication", "forecast", "scorecard", target)
    assert "goes on from the checkpoint" not in output  # as the fit that is timed twice might
    kept = {path.stem for path in study.path.glob("results/**/trajectories/*.nc")}
    assert kept == {"full", "linear_response", "zero_order", "boosted5"}
    assert before.items() <= study.times(REGIME).items()

    errors = pd.read_csv(study / "results/comparison/errors.csv", dtype=str)
    assert set(errors.closure) == {
        "halved",
        "boosted5",
        "mine",
        *Catalogue().compared,
    } and errors.notna().all(axis=None)
    papers = pd.read_csv(study / "results/tables/pdf.csv", dtype=str)
    assert len(papers.merge(errors)) == 2  # the same digits, intervals included

    ranking = pd.read_csv(study / "results/comparison/ranking.csv").set_index("closure")
    assert ranking.gain["linear_response"] == 1 and ranking.gain.is_monotonic_decreasing
    assert ranking.gain["probed"] > 2 * ranking.gain["zero_order"]
    assert 3500 < ranking.fast_time["probed"] <= 4 * 1000
    assert ranking.needs_full_model[["probed", "wilks"]].tolist() == [False, True]
    boosted = json.loads(xr.load_dataset(study / f"{REGIME}/trajectories/boosted5.nc").settings)
    assert (boosted["epsilon"], boosted["dt"]) == pytest.approx((0.05, 0.005))
    (point,) = lines_in(study / "results/comparison/cost.png")[0]["probed"]
    assert 1 / point == pytest.approx(ranking.loc["probed", ["speed_up", "gain"]], rel=1e-2)
    halved, linear = (
        lr.load_closure(study / f"{REGIME}/closures/{name}.nc")
        for name in ("halved", "linear_response")
    )
    assert (halved.matrix == linear.matrix / 2).all()
    assert len(xr.open_groups(study / f"{REGIME}/closures/probed.nc")) == 1 + 8  # its resamples
    assert ranking.gain["mine"] == pytest.approx(1, rel=0.5)
    assert ranking.gain["series"] > 1.5 * ranking.gain["zero_order"]
    assert ranking.fast_time["series"] == 4 * 1000 and ranking.needs_full_model["series"]
    check_forecasts(study)
    halved.save(study / f"my fits/{NAME}.nc")
    rules, logs = study.planned("comparison", "plot_responses")
    assert rules["simulate_reduced_to_compare"] == 1 and "rank_closures" in rules
    assert any("simulate_mine" in log for log in logs) and "build_probed" not in rules
    search = pd.read_csv(study / "results/comparison/x_star.csv").iloc[0]
    assert search.self_consistent == pytest.approx(search.full_mean, abs=0.05)

    # A repeat is the study's experiment, only shorter; an independent implementation gave 0.087.
    repeats = xr.load_dataset(study / f"{REGIME}/replication.nc").error
    assert repeats.shape == (4, 7, 4) and (repeats.std("repeat") > 0).all()
    of_pdf = repeats.sel(diagnostic="pdf").mean("repeat")
    assert float(of_pdf.sel(closure="zero_order")) == pytest.approx(0.087, abs=0.02)
    assert of_pdf.sel(closure="linear_response") < 0.6 * of_pdf.sel(closure="zero_order")
    assert (repeats.sel(closure="centred") != repeats.sel(closure="linear_response")).sum() == 4 * 3
    verdicts = pd.read_csv(study / "results/replication/replication.csv")
    assert len(verdicts) == 7 * 4 and verdicts.notna().all(axis=None)


def test_convergence(study):
    study.run("convergence")
    rows = pd.read_csv(study / "results/convergence/convergence.csv")
    assert rows.notna().all(axis=None) and rows.variant.nunique() == 5
    single = rows[(rows.variant == "float32") & (rows.model == "full")]
    assert len(single) == 4 and (single.error < 3 * single.noise_floor).all()
    assert not (study / "results/variants/half_step/climatology").exists()


def test_the_standard_model_runs_from_its_example_config(empty):
    """Unrescaled, with Fy = 0 and lambda_y apart; X has mean 3.77 and deviation 5.07."""
    shutil.copy(ROOT / "examples/standard_lorenz96.yaml", empty / "config.yaml")
    assert "rank_closures" in empty.run("comparison", "convergence", "scorecard", "--dry-run")
    short = "slow={members: 4, duration: 100}", "fast={members: 2, duration: 200}"
    empty.run("results/tables/pdf.md", "--config", *short)
    x = xr.load_dataset(empty / "results/regimes/lambda1_Fy0_Fx20/trajectories/full.nc").x
    assert (float(x.mean()), float(x.std())) == pytest.approx((3.77, 5.07), abs=0.08)
    assert "has not decayed" in (empty / "results/tables/pdf.md").read_text()


def test_an_unstable_closure_is_reported_and_the_study_goes_on(study):
    readings = study.own_code() / "study/lorenz96/stages/linear_closures.py"
    edit(readings, '"linear_response": lambda R: R,', '"linear_response": lambda R: -50 * R,')
    study.run("results/tables/pdf.md", "results/study.nc", "results/figures/pdf_lambda0.3.png")
    assert re.search(
        r"\| unstable +\|.*closure is unstable", (study / "results/tables/pdf.md").read_text(), re.S
    )
    table = pd.read_csv(study / "results/tables/pdf.csv").set_index("closure")
    assert table.error["linear_response"] == 1 and table.error["zero_order"] < 0.2
