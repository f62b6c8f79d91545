import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lrclosure.study.lorenz96.paper import published_errors
from lrclosure.study.lorenz96.reports.gain import gain
from lrclosure.study.lorenz96.reports.replication import verdicts
from lrclosure.study.lorenz96.reports.reproduction import agrees, beside_published
from lrclosure.study.reports import cells
from lrclosure.study.reports.escaping import for_latex


def test_all_published_cells_are_shipped():
    published = published_errors()
    assert sum(len(cell) for regime in published.values() for cell in regime.values()) == 64
    assert published["lambda0.4_Fy12_Fx6"]["autocorrelation"]["linear_response"] == 0.2981


def test_scales_come_from_the_zero_order_cells_alone():
    published = {
        name: {
            "pdf": {"zero_order": 2 * ratio, "linear_response": 100},
            "autocorrelation": {"zero_order": 1},
        }
        for name, ratio in zip("abc", (0.1, 0.2, 9), strict=True)
    }
    rows = [(name, "pdf", closure) for name in "abc" for closure in ("zero_order", "transposed")]
    rows += [("a", "autocorrelation", "zero_order"), ("a", "unpublished", "zero_order")]
    rows = pd.DataFrame(rows, columns=["regime", "diagnostic", "closure"]).assign(error=2.0)
    assert beside_published(rows, published).scale.tolist() == [0.2] * 6 + [0.5]


@pytest.mark.parametrize(
    ("error", "low", "expected"),
    [(2.3, None, True), (2.5, None, False), (3, 2.1, False), (3, 1.9, True)],
)
def test_agreement_by_ratio_or_by_interval(error, low, expected):
    row = {"published": 1, "scale": 0.5, "ratio": error / 2, "error_low": low, "error_high": 4}
    assert agrees(pd.DataFrame([row]).dropna(axis=1)).item() is expected


def test_gain_is_a_geometric_mean_with_a_paired_interval():
    shared = np.exp(np.random.default_rng(0).normal(0, 0.3, 1000))

    def table(errors):
        rows = [{"regime": k, "error": e, "replicates": e * shared} for k, e in enumerate(errors)]
        return pd.DataFrame(rows).assign(diagnostic="pdf")

    found = gain(table([1 / 8, 2.0])[::-1], table([1.0, 1.0]))
    expected = {"gain": 2, "gain_low": 2, "gain_high": 2, "cells_better": 1, "cells": 2}
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_no_table_takes_a_value_that_is_not_finite(value, tmp_path):
    with pytest.raises(ArithmeticError):
        cells.write_csv(tmp_path / "table.csv", pd.DataFrame({"error": [1, value]}), ["error"])
    with pytest.raises(ArithmeticError):
        cells.rounded(value)
    assert not list(tmp_path.iterdir())


def test_a_published_cell_is_explained_as_often_as_it_is_a_draw_like_ours():
    """Ours are twice the published values, which the zero-order cells reveal as the scale."""
    random, names = np.random.default_rng(0), [f"lambda{k}_Fy8_Fx6" for k in range(300)]
    keys = [names, ["zero_order", "linear_response", "transposed"], ["pdf"], range(16)]
    index = pd.MultiIndex.from_product(keys, names=["regime", "closure", "diagnostic", "repeat"])
    errors = pd.DataFrame({"error": 2 * random.lognormal(0, 0.3, len(index))}, index).reset_index()
    errors.loc[errors.closure == "transposed", "error"] *= 8
    columns = ("zero_order", "linear_response")
    published = {n: {"pdf": {c: random.lognormal(0, 0.3) for c in columns}} for n in names}
    table = verdicts(errors.assign(coupling=1, fast_forcing=8, slow_forcing=6), published)
    shares = table.groupby("closure")[["explained", "excluded", "within_range"]].mean()
    assert table.scale[0] == pytest.approx(0.5, rel=0.06)
    assert 0.94 < shares.explained["linear_response"] < 0.99 and not shares.explained["transposed"]
    assert shares.excluded["linear_response"] < 0.01 and shares.excluded["transposed"] > 0.9
    assert 0.86 < shares.within_range["linear_response"] < 0.96  # 15 in 17, and a little more


@given(st.text("ab_ |<>*`$\\=+-@[]()λΔ₂²é&%#{}~^漢", min_size=1, max_size=8))
def test_any_name_is_text_in_every_kind_of_table(tmp_path_factory, name):
    table = pd.DataFrame({"variable": [name], "error": ["1"]})
    row = cells.markdown_table(table).splitlines()[-1]
    assert re.sub(r"\\.", "", row).count("|") == 3 and "<" not in re.sub(r"\\.", "", row)
    assert name.strip() in re.sub(r"\\(.)", r"\1", row)

    cells.write_csv(path := tmp_path_factory.mktemp("names") / "table.csv", table, list(table))
    (cell,) = pd.read_csv(path, skipinitialspace=False).variable
    assert cell.removeprefix("'") == name and not cell.strip().startswith(tuple("=+-@"))

    outside_commands = re.sub(r"\$\\\w+\$|\\\w+|\\.", "", for_latex(name))
    assert not set(outside_commands) & set("|<>$&%#~^_λΔ₂²漢")
