import re

import pandas as pd
import pytest
import xarray as xr

import lrclosure as lr
from lrclosure.study.catalogue import COMPARED
from workflow.driver import REGIME, ROOT, edit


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
    empty.run(*runs, "--config", "probed={degree: 6}")
    for run in runs:
        x = xr.load_dataset(empty / run).x
        assert abs(x).max() < 5 and x.std() > 0.2


def test_comparison_with_the_closure_that_the_docs_add(study):
    page, package = (ROOT / "docs" / "development.md").read_text(), study.own_code()
    rule, script, function, entry = re.findall(r"```python\n(.*?)```", page, re.S)
    with (package.parents[1] / "workflow/rules/close.smk").open("a") as rules:
        rules.write("\n\n" + rule)
    (package.parents[1] / "workflow/scripts/build_halved.py").write_text(script)
    (package / "study/stages/halved.py").write_text(function)
    edit(package / "study/catalogue.py", "CLOSURES = {\n", "CLOSURES = {\n" + entry)
    before = study.times(REGIME)
    study.run("comparison")
    assert before.items() <= study.times(REGIME).items()

    errors = pd.read_csv(study / "results/comparison/errors.csv", dtype=str)
    assert set(errors.closure) == {"halved", *COMPARED} and errors.notna().all(axis=None)
    papers = pd.read_csv(study / "results/tables/pdf.csv", dtype=str)
    assert len(papers.merge(errors)) == 2  # the same digits, intervals included

    ranking = pd.read_csv(study / "results/comparison/ranking.csv").set_index("closure")
    assert ranking.gain["linear_response"] == 1 and ranking.gain.is_monotonic_decreasing
    assert ranking.gain["probed"] > 2 * ranking.gain["zero_order"]
    assert 3500 < ranking.fast_time["probed"] <= 4 * 1000
    assert ranking.needs_full_model[["probed", "wilks"]].tolist() == [False, True]
    halved, linear = (
        lr.load_closure(study / f"{REGIME}/closures/{name}.nc")
        for name in ("halved", "linear_response")
    )
    assert (halved.matrix == linear.matrix / 2).all()
    search = pd.read_csv(study / "results/comparison/x_star.csv").iloc[0]
    assert search.self_consistent == pytest.approx(search.full_mean, abs=0.05)


def test_convergence(study):
    study.run("convergence")
    rows = pd.read_csv(study / "results/convergence/convergence.csv")
    assert rows.notna().all(axis=None) and rows.variant.nunique() == 5
    single = rows[(rows.variant == "float32") & (rows.model == "full")]
    assert len(single) == 4 and (single.error < 3 * single.noise_floor).all()
    assert not (study / "results/variants/half_step/climatology").exists()
