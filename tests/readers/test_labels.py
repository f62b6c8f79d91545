import numpy as np
import pytest
import xarray as xr
from processes import ornstein_uhlenbeck

import lrclosure as lr

Z = ornstein_uhlenbeck(0, 5000, members=2, drift=np.diag([1.0, 1.2, 1.4, 1.6, 1.8, 2.0]))
WIND = xr.DataArray(
    Z.reshape(2, 5000, 3, 2),
    {
        "member": ["r1", "r2"],
        "time": 0.1 * np.arange(5000),
        "lev": ("lev", [850, 500, 250], {"units": "hPa"}),
        "x": [10.0, 20.0],
    },
    ("member", "time", "lev", "x"),
    name="u",
).assign_coords(experiment="control")


def test_a_response_is_selected_by_the_inputs_coordinates():
    data = lr.estimate_response(WIND, window=8).to_dataset()
    assert data.lev.units == "hPa" and data.experiment == "control"
    chosen = data.where((data.lev == 500) & (data.x == 20), drop=True)
    assert float(chosen["mean"].squeeze()) == pytest.approx(float(WIND.sel(lev=500, x=20).mean()))
    assert data.forced_lev.values.tolist() == [850, 850, 500, 500, 250, 250]


def test_a_file_gives_the_labels_that_xarray_does(tmp_path):
    WIND.transpose("x", "time", "lev", "member").to_netcdf(tmp_path / "u.nc")
    with lr.open_series(tmp_path / "u.nc") as series:
        streamed = lr.estimate_response(series, window=8).to_dataset()
    loaded = lr.estimate_response(xr.load_dataarray(tmp_path / "u.nc"), window=8).to_dataset()
    xr.testing.assert_allclose(streamed, loaded)
    assert streamed.lev.values.tolist() == [850, 500, 250] * 2


def test_a_variable_without_the_coordinate_has_a_blank_label():
    data = xr.Dataset({"u": WIND.isel(x=0, drop=True), "ps": WIND.isel(x=1, lev=0, drop=True)})
    levels = lr.estimate_response(data, window=8).to_dataset().lev
    np.testing.assert_array_equal(levels, [850, 500, 250, np.nan])


def results():
    response = lr.estimate_response(WIND, window=8)
    Ly = xr.DataArray(np.eye(2, 6), {"basin": ["north", "south"]}, ("basin", "fast"))
    return {
        "response": (response, lr.load_response, "lev"),
        "closure": (lr.stochastic_closure(response, Ly.T, Ly, 0), lr.load_closure, "other_basin"),
        "diagnostics": (lr.diagnose(WIND, max_lag=2), lr.load_diagnostics, "input_x"),
    }


@pytest.mark.parametrize("kind", ["response", "closure", "diagnostics"])
def test_the_dataset_is_the_saved_file_and_both_load_with_their_labels(kind, tmp_path):
    result, load, label = results()[kind]
    data = result.to_dataset()
    assert {label, "experiment"} <= set(data.coords) and data.numpy_version == np.__version__
    result.save(tmp_path / "saved.nc")
    data.to_netcdf(tmp_path / "exported.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "saved.nc"), data)
    xr.testing.assert_identical(load(tmp_path / "saved.nc").to_dataset(), data)
    xr.testing.assert_equal(load(tmp_path / "exported.nc").to_dataset(), data)
