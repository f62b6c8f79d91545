"""One run in several files, restarts, and NetCDF groups."""

import resource

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import Z, read, refusal, rows, write

import lrclosure as lr
from lrclosure.cli import main

DAYS = pd.date_range("1999-06-01", periods=len(Z), name="time")
RUN = xr.Dataset({"z": (("time", "lev"), Z)}, {"time": DAYS, "lev": [850, 500, 250]})
FRAME = pd.DataFrame(Z, DAYS, list("uvw"))


def saved(folder, *pieces):
    """xarray counts the times of each piece from its own start."""
    for k, piece in enumerate(pieces):
        piece.to_netcdf(folder / f"{k}.nc")
    return [folder / f"{k}.nc" for k in range(len(pieces))]


@settings(max_examples=10)
@given(st.sets(st.integers(5, 475), min_size=1, max_size=4), st.integers(0, 3), st.randoms())
def test_pieces_in_any_order_and_direction_give_the_run(tmp_path_factory, cuts, overlap, random):
    folder, cuts = tmp_path_factory.mktemp("run"), [0, *sorted(cuts), len(Z)]
    paths = []
    for k in range(len(cuts) - 1):
        piece = FRAME[cuts[k] : cuts[k + 1] + overlap]
        paths.append(write(folder / str(k), piece[:: random.choice([1, -1])].to_csv()))
    random.shuffle(paths)
    found = read(paths)
    np.testing.assert_array_equal(found.values, Z)
    assert ("Dropped" in found.warnings) == (overlap > 0)


@pytest.mark.filterwarnings("ignore::lrclosure.TrustWarning")
def test_the_command_joins_netcdf_files_with_their_own_epochs_and_units(tmp_path, capsys):
    pieces = [RUN.isel(time=slice(a, b)) for a, b in [(300, None), (0, 1), (1, 301)]]
    pieces[2] = pieces[2].copy()
    pieces[2].time.encoding["units"] = "hours since 1900-01-01"
    paths = saved(tmp_path, *(p.assign_coords(piece=k) for k, p in enumerate(pieces)))
    main(["fit", *map(str, paths), "--window", "9", "-o", str(tmp_path / "out")])
    response = lr.load_response(tmp_path / "out")
    np.testing.assert_allclose(response.operator, lr.estimate_response(Z, 1, 9).operator)
    assert set(response.labels) == {"lev"}
    assert "Dropped 1 row(s)" in capsys.readouterr().out


def test_more_files_than_may_be_open_at_once(tmp_path):
    paths = saved(tmp_path, *(RUN.isel(time=slice(k, k + 12)) for k in range(0, len(Z), 12)))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    with paths[0].open() as file:
        resource.setrlimit(resource.RLIMIT_NOFILE, (file.fileno() + 30, limits[1]))
    try:
        np.testing.assert_array_equal(read(paths).values, Z)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_files_that_are_not_one_run_are_named(tmp_path):
    early, late = RUN.isel(time=slice(200)), RUN.isel(time=slice(200, None))
    for other, message in [
        (late.isel(time=slice(1, None)), f"gap at time index 0 of {tmp_path / '1.nc'}"),
        (-early, "with other values"),
        (late.rename(z="y"), "differ in y[0]"),
        (late.sortby("lev"), "differ in the coordinate lev"),
        (late.drop_vars("time"), "do not write their times alike"),
    ]:
        assert message in refusal(saved(tmp_path, early, other), dt=1)


def test_files_with_their_columns_in_another_order_are_refused(tmp_path):
    early, late = FRAME[:200].to_csv(), FRAME[200:][list("vuw")].to_csv()
    assert "same order" in refusal([write(tmp_path / "a", early), write(tmp_path / "b", late)])


def test_files_without_times_are_joined_as_given(tmp_path):
    found = read([write(tmp_path / "b", *rows()[:99]), write(tmp_path / "a", *rows()[99:])], dt=1)
    np.testing.assert_array_equal(found.values, Z)
    assert "in the order given" in found.warnings


def test_a_restart_within_a_file(tmp_path):
    found = read(write(tmp_path / "z", FRAME[:300].to_csv(), FRAME[280:].to_csv()))
    np.testing.assert_array_equal(found.values, Z)
    assert "Dropped 20 row(s) that repeat earlier ones, from line 304 on" in found.warnings


def test_groups_see_the_times_above_them(tmp_path):
    path, bare = tmp_path / "z.nc", RUN.drop_vars("time")
    RUN[["time"]].to_netcdf(path)
    bare.to_netcdf(path, "a", group="model/fast")
    for variables in [], ["z"], ["/model/fast/z"]:
        found = read(path, variables=variables)
        np.testing.assert_array_equal(found.values, Z)
        assert found.series.dt == 1 and found.series.names[0] == "z[0]"
    (-bare).to_netcdf(path, "a", group="slow")
    assert "model/fast/z, slow/z" in refusal(path)
    np.testing.assert_array_equal(read(path, variables=["slow/z"]).values, -Z)


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"\x93NUMPY", b"\x89HDF", b"MATLAB 5.0 MAT"])
def test_a_damaged_container_is_refused(start, tmp_path):
    (tmp_path / "z").write_bytes(start + bytes(range(200)))
    assert str(tmp_path / "z") in refusal(tmp_path / "z", dt=1)
