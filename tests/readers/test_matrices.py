"""Coupling matrices follow their labels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from processes import ornstein_uhlenbeck

import lrclosure as lr
from lrclosure.cli import main

Z = ornstein_uhlenbeck(0, 600)[0].round(4)
FRAME = pd.DataFrame(Z, pd.Index(np.arange(len(Z)) / 10, name="time"), list("uvw"))
LX = pd.DataFrame([[1.0, -2], [3, 0.5], [-1, 4]], list("uvw"), ["a", "b"])
LY = pd.DataFrame([[2.0, 0.5, -1], [0.25, 3, 1]], ["a", "b"], list("uvw"))
X_STAR = pd.Series([1.0, -2], ["a", "b"])
pytestmark = pytest.mark.filterwarnings(
    "ignore::lrclosure.TrustWarning", "error:.*(Lx|Ly):lrclosure.TrustWarning"
)


def response(data=FRAME, dt=None):
    return lr.estimate_response(data, dt, window=1)


def assert_right(closure):
    operator = response(Z, 0.1).operator
    np.testing.assert_allclose(closure.matrix, LY.values @ operator @ LX.values)
    np.testing.assert_allclose(closure.constant, LY.values @ Z.mean(axis=0))


@given(st.permutations("uvw"), st.permutations("uvw"), st.permutations("ab"), st.booleans())
def test_frames_in_any_order_either_way_round(rows, columns, slow, transposed):
    Lx, Ly = LX.loc[rows, slow], LY[columns]
    Lx, Ly = (Lx.T, Ly.T) if transposed else (Lx, Ly)
    for fast in response(), response(FRAME, 0.1):
        closure = lr.stochastic_closure(fast, Lx, Ly, X_STAR[slow])
        assert_right(closure)
        assert closure.x_star.tolist() == [1, -2]
    plain = lr.stochastic_closure(fast, LX.values, LY.values, 0)
    np.testing.assert_allclose(closure.noise.covariance, plain.noise.covariance)


def fit(series, Lx, Ly, *options):
    matrices = ["--Lx", Lx, "--Ly", Ly, "--x-star", "0"]
    main(["fit", series, *matrices, "--window", "1", "-o", "out", *options])
    return lr.load_closure("out")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("z.csv")
    LY[list("vwu")].to_csv("Ly.csv")
    return tmp_path


@pytest.mark.parametrize(
    "text",
    [
        ",b,a\nw,4,-1\nu,-2,1\nv,0.5,3",
        "name;a;b\nW;-1;4\nU;1;-2\nV;3;0,5",
        "w -1 4\nu 1 -2\nv 3 0.5",
        "b a\nw 4 -1\nu -2 1\nv 0.5 3",
        ",0,1\nw,-1,4\nu,1,-2\nv,3,0.5",
        ",w,u,v\na,-1,1,3\nb,4,-2,0.5",
    ],
)
def test_labelled_text(text, files):
    (files / "Lx.csv").write_text(text)
    assert_right(fit("z.csv", "Lx.csv", "Ly.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n/a,-2\n3,0.5\n-1,4", "Line 1, column 1"),
        ("1.x,-2\n3,0.5\n-1,4", "Line 1, column 1"),
        ("1,-2\n3,0.5\nx,y", "Line 3, column 1"),
        ("u,1,?\nv,3,0.5\nw,-1,4", "Line 1, column 3"),
        ("v,1,-2\nu,3,0.5\nq,-1,4", "no single entry for w"),
        ("u,1,-2\nu,3,0.5\nw,-1,4", "no single entry"),
        (",a,c\nu,1,-2\nv,3,0.5\nw,-1,4", "slow variables of Lx are a, c"),
    ],
)
def test_a_faulty_matrix_is_named(text, message, files):
    (files / "Lx.csv").write_text(text)
    with pytest.raises(SystemExit, match=message):
        fit("z.csv", "Lx.csv", "Ly.csv")


def test_selected_columns_take_their_own_rows(files, capsys):
    LX.to_csv("Lx.csv")
    closure = fit("z.csv", "Lx.csv", "Ly.csv", "--variable", "w", "--variable", "u")
    operator = response(Z[:, [0, 2]], 0.1).operator
    np.testing.assert_allclose(closure.matrix, LY.values[:, ::2] @ operator @ LX.values[::2])
    assert "Ly couples 1 variable(s) that the series leaves out" in capsys.readouterr().err


def test_labels_that_the_series_lacks_are_doubted():
    with pytest.warns(lr.TrustWarning, match="taken in order"):
        assert_right(lr.linear_closure(response(Z, 0.1), LX, LY, 0))
    with pytest.raises(lr.InputError, match="different orders"):
        lr.linear_closure(response(Z, 0.1), LX[::-1], LY, 0)


@pytest.mark.parametrize("labels", [[2, 0, 1], ["u", "v", "omega"]])
def test_labels_that_give_no_other_order_leave_the_rows_in_place(labels):
    with pytest.warns(lr.TrustWarning, match="taken in order"):
        assert_right(lr.linear_closure(response(), LX.set_axis(labels), LY.values, 0))


def test_slow_variables_called_like_the_fast_ones_do_not_transpose_a_square_matrix():
    Lx, fast = pd.DataFrame(np.arange(9.0).reshape(3, 3), columns=list("uvw")), response()
    with pytest.warns(lr.TrustWarning, match="transpose it"):
        closure = lr.linear_closure(fast, Lx, np.eye(3), 0)
    np.testing.assert_allclose(closure.matrix, fast.operator @ Lx.values)


def on_grid(values, fill):
    """Three ocean cells among six, over (other, lat, lon)."""
    grid = np.insert(values, [1, 3, 3], fill, axis=1).reshape(-1, 2, 3)
    return xr.DataArray(grid, {"lat": [10.1, 20.1], "lon": [0, 5, 9]}, ("other", "lat", "lon"))


def test_with_a_land_mask_a_matrix_covers_the_ocean_or_the_whole_grid(files):
    sst = on_grid(Z, np.nan).rename(other="time").assign_coords(time=FRAME.index)
    sst.to_netcdf("sst.nc")
    Lx, Ly = on_grid(LX.values.T, np.nan), on_grid(LY.values, 0)
    flipped = Lx.sortby("lat", ascending=False).transpose("lon", "other", "lat")
    flipped["lat"] = flipped.lat.astype("f4")
    with pytest.raises(lr.InputError, match="flatten a map"):
        lr.linear_closure(response(sst), flipped, LY.values, 0)
    flipped = flipped.stack(fast=("lat", "lon"))
    flipped.reset_index("fast").to_netcdf("Lx.nc")
    np.save("Ly.npy", Ly.values.reshape(2, 6))
    assert_right(fit("sst.nc", "Lx.nc", "Ly.npy"))
    for fast in response(sst), lr.load_response("out"):
        assert_right(lr.linear_closure(fast, LX.values, Ly.values.reshape(2, 6), 0))
        assert_right(lr.linear_closure(fast, flipped, Ly.stack(cell=("lon", "lat")), 0))
    with pytest.raises(lr.InputError, match="no single entry"):
        lr.linear_closure(
            fast, Lx.assign_coords(lon=[0, 5, 8]).stack(fast=("lat", "lon")), LY.values, 0
        )
