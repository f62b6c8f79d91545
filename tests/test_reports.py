import numpy as np
import pytest

from lrclosure.study.products import published_errors
from lrclosure.study.reports import cells
from lrclosure.study.reports.gain import gain
from lrclosure.study.reports.reproduction import agrees, infer_scales


def test_all_published_cells_are_shipped():
    published = published_errors()
    assert sum(len(cell) for regime in published.values() for cell in regime.values()) == 64
    assert published["lambda0.4_Fy12_Fx6"]["autocorrelation"]["linear_response"] == 0.2981


def test_scales_come_from_the_zero_order_cells_alone():
    def cell(closure, diagnostic, ratio):
        return {"closure": closure, "diagnostic": diagnostic, "error": 2, "published": 2 * ratio}

    rows = [cell("zero_order", "pdf", ratio) for ratio in (0.1, 0.2, 9)]
    rows += [cell("zero_order", "autocorrelation", 0.5), cell("linear_response", "pdf", 50)]
    assert infer_scales(rows) == {"pdf": 0.2, "correlations": 0.5}


@pytest.mark.parametrize(
    ("error", "low", "expected"),
    [(2.3, None, True), (2.5, None, False), (3, 2.1, False), (3, 1.9, True)],
)
def test_agreement_by_ratio_or_by_interval(error, low, expected):
    row = {"published": 1, "scale": 0.5, "ratio": error / 2, "error_low": low, "error_high": 4}
    assert agrees(row) is expected


def test_gain_is_a_geometric_mean_with_a_paired_interval():
    shared = np.exp(np.random.default_rng(0).normal(0, 0.3, 1000))
    baseline = [{"error": 1.0, "replicates": shared}] * 2
    found = gain([{"error": e, "replicates": e * shared} for e in (1 / 8, 2.0)], baseline)
    assert found == pytest.approx((2, 2, 2, 1, 2))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_no_table_takes_a_value_that_is_not_finite(value, tmp_path):
    with pytest.raises(ArithmeticError):
        cells.write_csv(tmp_path / "table.csv", [{"error": value}], ["error"])
    with pytest.raises(ArithmeticError):
        cells.rounded(value)
    assert not list(tmp_path.iterdir())
