"""A sweep with one fit, no long full run, the user's own functions, and an experiment."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import lrclosure as lr
from lrclosure.study.figures.statistics import cut_outlying_intervals
from workflow.conftest import run_once
from workflow.driver import Workdir, edit
from workflow.warm_start import lines_in

MODEL = '''
import os

import numpy as np

import lrclosure as lr

TALLY = os.open("steps.bin", os.O_WRONLY | os.O_CREAT | os.O_APPEND)


def build(push, rate=1.0):
    """The limit is dx = (push - x) dt + noise, for each of two variables."""

    def advance(z, x, dt):
        os.write(TALLY, bytes(z.size // 2))
        kept = np.exp(-rate * dt)
        return x + kept * (z - x) + np.sqrt(1 - kept**2) * np.random.standard_normal(z.shape)

    fast, x0 = lr.FastSystem([0.0, 0.0], 1.0, advance=advance), {"north": 0.0, "south": 0.0}
    options = {"dt": 0.2, "epsilon": 0.1, "forcing": rate * np.eye(2)}
    return lr.System(lambda x: push - x / 2, fast, -np.eye(2) / 2, x0, **options)
'''
MINE = """
import numpy as np

import lrclosure as lr


def line(system):
    def closure(x):
        return -x / 2

    closure.noise = lr.Noise(0.054 * np.eye(2))
    return closure


def warm(x):
    return x[..., 0] > 1
"""
CONFIG = """\
system: model.py
regimes: {push: [0, 1]}
slow: {duration: 80}
full: {duration: 0}
probed: {shared_over: [push], budget: 20000, passes: 1}
closures: [linear_response, probed, "mine.py:line"]
observables: {warm: "mine.py:warm"}
experiments: {kick: {shape: step, size: {north: 1}, duration: 2, members: 16}}
figures: {variables: [south], labels: {south: "south (K)"}}
"""


def prepare(workdir):
    for name, text in {"model.py": MODEL, "mine.py": MINE, "config.yaml": CONFIG}.items():
        (workdir / name).write_text(text)
    return workdir


def plan_and_run(workdir):
    prepare(workdir).run("--dry-run")
    (workdir / "steps.bin").write_bytes(b"")  # the planning has tried the model
    workdir.run()


@pytest.fixture(scope="session")
def done(tmp_path_factory):
    return run_once(tmp_path_factory, "sweep", plan_and_run)


@pytest.fixture
def own(done, tmp_path):
    """In its own place, since the planning would otherwise try the model again."""
    return Workdir(shutil.copytree(done.path, tmp_path / "copy"))


def table(done, name):
    return pd.read_csv(done / f"results/tables/{name}.csv")


def test_the_statistics_are_those_of_the_limit(done):
    rows = table(done, "statistics").set_index(["closure", "variable", "push"]).sort_index()
    assert rows.notna().all(axis=None) and "full" not in rows.index
    for closure in "probed", "line":
        north = rows.loc[closure, "north"]
        assert north["mean"].to_numpy() == pytest.approx([0, 1], abs=0.05)
        assert north.deviation.to_numpy() == pytest.approx(np.sqrt(0.054 / 2), rel=0.2)
        assert (north.mean_low < north["mean"]).all() and (
            north.mean_high - north.mean_low < 0.2
        ).all()
        assert rows.loc[closure, "warm"]["mean"].to_numpy() == pytest.approx([0, 0.5], abs=0.12)
    resting = rows.loc["linear_response"]
    assert set(resting.status) == {"at rest"} and (resting.deviation == 0).all()
    assert "comes to rest" in (done / "results/tables/statistics.tex").read_text()
    assert (
        not list(done.path.glob("results/regimes/*/trajectories/full.nc"))
        and not (done / "results/tables/pdf.csv").exists()
    )
    panels = lines_in(done / "results/figures/statistics_push.png")
    for panel, name in zip(panels, ["mean", "deviation"], strict=True):
        stored = rows.loc["probed", "south"][name].to_numpy()
        assert panel["probed"][:, 1] == pytest.approx(stored)


def test_one_very_wide_interval_does_not_set_the_axis_of_a_sweep():
    axes, means, widths = Figure().subplots(), pd.Series([1.0, 2, 3]), pd.Series([0.2, 600, 0.2])
    axes.vlines([0, 1, 2], means - widths / 2, means + widths / 2)
    cut_outlying_intervals(axes, means, widths)
    assert axes.get_ylim() == pytest.approx((0.4, 3.6))


def test_every_closure_is_checked_and_one_fit_serves_both_regimes(done):
    passed = table(done, "checks").groupby("closure").passed.agg(list).to_dict()
    assert passed == {"linear_response": [False] * 2, "probed": [True] * 2, "line": [True] * 2}
    one, other = (
        lr.load_closure(done / f"results/regimes/push~{k}/closures/probed.nc") for k in (0, 1)
    )
    assert np.array_equal(one([0.5, 0.5]), other([0.5, 0.5]))


def test_the_table_of_costs_is_what_the_routine_counted(done):
    cost = table(done, "cost")
    assert cost.fast_steps.sum() == pytest.approx((done / "steps.bin").stat().st_size, rel=0.03)
    assert (
        cost.job.is_unique
        and cost.push.isna().tolist() == cost.purpose.str.contains("fit").tolist()
    )
    plain = 2 * 4 * 88 / 0.1
    assert (
        f"{cost.fast_steps.sum() / plain:.2g} times the {plain:,.0f}"
        in (done / "results/tables/cost.md").read_text()
    )


def test_an_experiment_gives_the_exact_response_and_scores_it(done):
    change = xr.load_dataset(done / "results/regimes/push~0/experiments/kick/line.nc")
    np.testing.assert_allclose(
        change["mean"].sel(variable="north"), 1 - np.exp(-change.time), atol=1e-4
    )
    assert abs(change["mean"].sel(variable="south")).max() == 0
    errors = (
        table(done, "experiments").query("statistic == 'mean' and push == 0").set_index("closure")
    )
    assert errors.notna().all(axis=None) and len(errors) == 3
    assert (errors.error_low <= errors.error).all() and errors.error["line"] < 1


def test_an_edit_of_a_function_or_a_further_experiment_repeats_no_fit_and_no_full_run(own):
    costly = {"build_shared", "simulate_short", "simulate_full", "simulate_fast", "build_driven"}
    edit(own / "mine.py", "> 1", "> 2")
    planned = own.planned()[0]
    assert "diagnose_run" in planned and not costly & planned.keys()
    edit(own / "mine.py", "> 2", "> 1")
    planned = own.planned("--config", "experiments={more: {shape: ramp, size: 1, duration: 1}}")[0]
    assert planned.keys() == {
        "build_driven",
        "run_experiment",
        "write_experiments",
        "plot_experiment",
        "write_cost",
        "all",
    }
    planned = own.planned("--config", "full={duration: 50}")[0]
    assert "simulate_full" in planned and "build_shared" not in planned
    assert "build_shared" not in own.planned("results/regimes/push~0.5/summary.png")[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            ["regimes={rate: [1, 2]}", "probed={shared_over: [rate]}"],
            "Take rate out of probed.shared_over",
        ),
        (["probed={shared_over: [pull]}"], "has pull, which is no parameter"),
        (["observables={cold: 'mine.py:cold'}"], "mine.py has no function cold"),
        (["experiments={kick: {size: {east: 1}}}"], "names east, which is no slow variable"),
        (["closures=[zero_order]"], "set x_star to self_consistent"),
    ],
)
def test_bad_input_stops_the_planning(own, settings, message):
    output = own.run("--config", *settings, succeeds=False)
    assert message in output and "Traceback" not in output and "Job stats" not in output


def test_x_star_can_be_found_with_no_fit_and_no_full_run(empty):
    target, settings = (
        "results/regimes/push~1/self_consistent.nc",
        ["x_star=self_consistent", "closures=[stochastic]"],
    )
    prepare(empty).run(target, "--config", *settings)
    np.testing.assert_allclose(xr.load_dataset(empty / target).x_star, 1, atol=0.1)
