"""Masks, cells without values, and codes for 'missing'."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from reading import Z, read, refusal, write

import lrclosure as lr
from lrclosure.series import series

LAND = np.insert(Z, [1, 3, 3], np.nan, axis=1)
OCEAN = xr.DataArray(
    LAND.reshape(-1, 2, 3),
    {"time": np.arange(len(Z)), "lat": [10, 20], "lon": [0, 5, 9]},
    name="sst",
)


@pytest.mark.parametrize("fill", [np.nan, 1e20, -999, -99.99])
def test_land_is_left_out_and_the_rest_keep_their_names_and_labels(fill, tmp_path):
    OCEAN.fillna(fill).to_netcdf(tmp_path / "sst.nc")
    for found in read(tmp_path / "sst.nc"), read(OCEAN.fillna(fill)):
        np.testing.assert_array_equal(found.values, Z)
        assert found.series.names == ("sst[0,0]", "sst[0,2]", "sst[1,0]")
        assert found.series.labels["lon"].values.tolist() == [0, 9, 0]
        assert "3 of 6 variables are missing at all times" in found.warnings


def test_a_cell_with_a_single_value_is_a_gap_and_not_land():
    members = np.array([LAND, LAND])
    members[1, -1, 1] = 0.5
    assert "z[1] at time index 0 of member 0 is missing" in refusal(members, dt=1)
    assert "Every value" in refusal(np.full((9, 2), np.nan), dt=1)
    with pytest.warns(lr.TrustWarning), pytest.raises(lr.InputError, match="no ring"):
        lr.estimate_response(LAND, 1, translation_invariant=True)
    with pytest.warns(lr.TrustWarning), pytest.raises(lr.InputError, match="never have a value"):
        lr.response_closure(LAND, lambda x, z: z[..., :1], lambda x, z: x + 0 * z, [0.0], dt=1)


def test_gaps_in_a_column_that_is_not_selected_do_not_matter(tmp_path):
    frame = pd.DataFrame(Z, columns=list("uvw")).astype(object)
    frame.loc[[0, 9, 20], "v"] = [np.nan, "oops", "1,5"]
    path = write(tmp_path / "z", frame.to_csv(index=False))
    np.testing.assert_array_equal(read(path, dt=1, variables=["u", "w"]).values, Z[:, [0, 2]])


def test_a_mask_is_never_lost(tmp_path):
    masked = np.ma.array(Z, mask=False)
    masked[70, 1] = np.ma.masked
    data, path = xr.DataArray(masked, dims=("time", "k"), name="z"), tmp_path / "z.nc"
    data.to_netcdf(path, encoding={"z": {"_FillValue": 0.125}})
    with netCDF4.Dataset(path) as file:
        for source in [
            *(masked, [masked, masked], list(masked), [list(row) for row in masked]),
            *(masked.tolist(), {"z": masked}, pd.DataFrame(masked).astype("Float64")),
            *(data, [data, data], xr.load_dataset(path, mask_and_scale=False)),
            *(path, file["z"], [file["z"], file["z"]]),
        ]:
            assert " 70 " in (said := refusal(source, dt=1)) and "is missing" in said
        assert "open_series" in refusal(file, dt=1)


def test_a_valid_range_in_physical_units_masks_only_what_lies_outside(tmp_path):
    data = xr.DataArray(280 + Z, dims=("time", "k"), name="T")
    packing = {"T": {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 280, "_FillValue": 32766}}
    data.assign_attrs(valid_range=[150.0, 290.0]).to_netcdf(tmp_path / "a.nc", encoding=packing)
    np.testing.assert_allclose(read(tmp_path / "a.nc", dt=1).values, data, atol=1e-3)
    data[5, 1] = 300
    data.assign_attrs(valid_range=[150.0, 290.0]).to_netcdf(tmp_path / "b.nc", encoding=packing)
    assert "T[1] at time index 5 is missing" in refusal(tmp_path / "b.nc", dt=1)


CODES = [999, -9.99, -9.9, 99.99, -99, -888, 7777, -32767, 65535, 1e10, -1000, 9999.9, 99, -9]


@given(st.sampled_from(CODES), st.integers(0, 477), st.integers(1, 3), st.integers(1, 500))
def test_a_code_is_found_wherever_the_chunks_end(code, row, count, chunk):
    z = (0.5 * Z).astype("f4")
    z[row : row + count, 1] = code
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "_CHUNK_VALUES", 1)
        patch.setattr(series, "_CHUNK_ROWS", chunk)
        assert f"z[1] at time index {row} is {code:g}, which looks like" in read(z, dt=1).warnings


def rain(random, shape):
    return random.gamma(0.6, 12, shape) * (random.random(shape) < 0.2)


@pytest.mark.parametrize(
    ("clean", "codes"),
    [
        (Z[:, 0], [-9.9]),
        (Z[:, 0], [-999, -888]),
        (Z[:, 0], [999, -999]),
        (Z[:, 0], [-999] * 400),
        (rain(np.random.default_rng(0), 480), [-9.9]),
    ],
)
def test_a_code_is_refused_in_a_file_unless_it_is_accepted_and_doubted_in_memory(
    clean, codes, tmp_path
):
    z, path = np.r_[clean, codes], tmp_path / "z.npy"
    np.save(path, z)
    assert "looks like a fill value" in (said := refusal(path, dt=1)) and "--accept-fill" in said
    for found in read(z, dt=1), read(path, dt=1, accept_fill_codes=True):
        np.testing.assert_array_equal(found.values[:, 0], z)
        assert "looks like a fill value" in found.warnings


@pytest.mark.parametrize(("level", "start"), [(280, [0]), (280, [0] * 20), (0, [100])])
def test_an_initial_state_far_from_the_rest_is_read_with_a_warning(level, start):
    z = np.r_[start, level + Z[:, 0]]
    found = read(z, dt=1)
    np.testing.assert_array_equal(found.values[:, 0], z)
    assert f"time index 0 is {start[0]}" in found.warnings


@pytest.mark.parametrize("constant", [0, 1000 / 3, 1e6, -1000, 9999])
def test_a_constant_column_stays_a_variable(constant, tmp_path):
    frame = pd.DataFrame(Z, columns=list("uvw")).assign(lat=constant)
    for source in frame.values, frame, write(tmp_path / "z", frame.to_csv(index=False)):
        np.testing.assert_allclose(read(source, dt=1).values, frame)


REAL = {
    "Student": lambda random, shape: random.standard_t(2, shape),
    "Cauchy": lambda random, shape: random.standard_cauchy(shape),
    "lognormal": lambda random, shape: random.lognormal(1, 2, shape),
    "rain": rain,
    "rare rain": lambda random, shape: rain(random, shape) * (random.random(shape) < 0.02),
    "pressure": lambda random, shape: random.normal(1008, 3, shape),
    "saturating": lambda random, shape: random.normal(90, 8, shape).clip(max=99.9),
    "on and off": lambda random, shape: random.normal(50, 1, shape) * (random.random(shape) < 0.5),
}


@pytest.mark.parametrize("decimals", [0, 1, 8])
@pytest.mark.parametrize("draw", REAL.values(), ids=REAL)
def test_heavy_tails_and_hard_limits_pass(draw, decimals):
    z = draw(np.random.default_rng(decimals), (1000, 200)).round(decimals)
    assert read(z, dt=1).values.shape == z.shape
    for column in z.T[:20]:
        read(column, dt=1)
