"""What is declared decides, and no guess loses a variable or turns the rows round in silence."""

import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reading import Z, read, refusal, rows, write

import lrclosure as lr

ROW = np.arange(len(Z))
SHAPES = {
    "ramp": 280 + 0.05 * ROW,
    "falling ramp": 1.5 - 1e-3 * ROW,
    "count": ROW,
    "count down": ROW[::-1],
    "decay": np.exp(-ROW / 90),
    "running total": np.cumsum(np.abs(10 * Z[:, 0]).round()),
    "staircase": 1990 + ROW // 12,
    "cycle": 1 + ROW % 12,
    "constant": 0 * ROW + 7,
    "noise": Z[::-1, 0],
}
ORDINARY = [
    "co2",
    "time mean v",
    "lifetime",
    "T",
    "t",
    "tau",
    "date of onset",
    "number",
    "flux_bnd",
]
TIMES = {
    "none": {},
    "numbers": {"time": ROW / 4},
    "dates": {"date": pd.date_range("2000", periods=len(Z), freq="6h")},
    "calendar": {"year": 1900 + ROW // 12, "month": 1 + ROW % 12},
}


@settings(max_examples=150)
@given(
    st.sampled_from(list(TIMES)),
    st.sampled_from([*ORDINARY, "step", "index", "days", "hour"]),
    st.sampled_from(list(SHAPES)),
    st.integers(0, 5),
    st.sampled_from(["frame", "text", "dataset"]),
)
def test_another_column_changes_neither_the_order_nor_the_other_variables(
    tmp_path_factory, times, name, shape, place, form
):
    # Without a time, these names may be one.
    assume(times != "none" or name not in ("t", "tau", "step", "index", "days", "hour", "number"))
    frame = pd.DataFrame(TIMES[times] | dict(zip("uvw", Z.T, strict=True)))
    frame.insert(min(place, frame.shape[1]), name, SHAPES[shape])
    assume(shape != "constant" or name not in ("days", "hour"))  # that is part of the date
    assume(times != "none" or place or shape != "staircase")
    source = frame
    if form == "text":
        source = write(tmp_path_factory.getbasetemp() / "z.csv", frame.to_csv(index=False))
    elif form == "dataset":
        source = xr.Dataset(
            {key: ("time" if times == "numbers" else "Time", frame[key]) for key in frame}
        )
    found, kept = read(source, dt=0.25), [key for key in frame if key not in TIMES[times]]
    if found.series.variables == 3:
        assert name in found.warnings and (name not in ORDINARY or (times, place) == ("none", 0))
        kept.remove(name)
    np.testing.assert_allclose(found.values, frame[kept])


@pytest.mark.parametrize("options", [{}, {"time": "none"}, {"variables": ["u", "v"]}])
@pytest.mark.parametrize("place", [0, 2])
def test_a_falling_variable_never_turns_the_rows_round_if_dt_is_given(options, place, tmp_path):
    frame = pd.DataFrame(Z[:, :2], columns=["u", "v"])
    frame.insert(place, "forcing", SHAPES["falling ramp"])
    found = read(write(tmp_path / "z", frame.to_csv(index=False)), dt=1, **options)
    np.testing.assert_allclose(found.values, frame[options.get("variables", frame.columns)])


def test_a_guess_names_its_column_and_the_options_overrule_it(tmp_path):
    table = np.column_stack([SHAPES["falling ramp"], Z])
    path = write(tmp_path / "z", *rows(values=table))
    guessed = read(path, dt=1)
    np.testing.assert_array_equal(guessed.values, Z[::-1])
    assert "column 1 is taken for the time" in guessed.warnings and "backwards" in guessed.warnings
    assert "on a guess" in str(guessed.series)
    confirmed, overruled = read(path, dt=1, time="1"), read(path, dt=1, variables=[1, 2, 3, 4])
    np.testing.assert_array_equal(confirmed.values, Z[::-1])
    np.testing.assert_allclose(overruled.values, table)
    assert not confirmed.warnings + overruled.warnings


def test_units_that_resemble_those_of_a_time_do_not_make_one(tmp_path):
    rain = ("time", Z[:, 1], {"units": "mm since 09:00"})
    onset = ("time", 100 + Z[:, 2], {"units": "days since 2000-01-01"})
    data = xr.Dataset({"u": ("time", Z[:, 0]), "rain": rain, "onset": onset}, {"time": ROW})
    found = read(data)
    assert found.series.names == ("u", "rain") and "onset" in found.warnings
    data.to_netcdf(tmp_path / "z.nc")
    np.testing.assert_allclose(read(tmp_path / "z.nc", variables="onset").values, 100 + Z[:, 2:])


def test_formats_that_other_libraries_open_are_named(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "zarr.json").write_text("{}")
    (tmp_path / "table").write_bytes(b"PAR1" + bytes(99))
    assert f"xarray.open_zarr('{tmp_path}/run')" in refusal(tmp_path / "run")
    assert "pandas.read_parquet" in refusal(tmp_path / "table")


def test_too_many_variables_are_refused_under_a_cap_on_memory(tmp_path):
    np.lib.format.open_memmap(tmp_path / "z.npy", "w+", "i1", (12_001, 12_000))
    command = [sys.executable, "-m", "lrclosure", "fit", "z.npy", "--dt", "1", "-o", "out.nc"]
    done = subprocess.run(
        command,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
    )
    assert "the limit here is 2.0 GB. Give at most 2,192 variables" in done.stderr


def test_a_table_too_large_for_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("lrclosure.room.usable_memory", lambda: 10_000)
    assert "Save it as NetCDF" in refusal(write(tmp_path / "z", *rows()), dt=1)


@pytest.mark.filterwarnings("ignore::lrclosure.TrustWarning")
@pytest.mark.parametrize("name", ["$x_a_b$", "_old", "-x", "a/b c", "mean", "é\n"])
def test_any_name_can_be_saved_and_drawn(name, tmp_path):
    time = ("time", ROW, {"units": name})
    data = xr.DataArray(
        Z, {"time": time, name: [f"{name}{k}" for k in range(3)]}, ("time", name), name
    )
    lr.estimate_response(data, window=4).save(tmp_path / "response.nc")
    labels = lr.load_response(tmp_path / "response.nc").labels
    assert [f"{name}{k}" for k in range(3)] in [one.values.tolist() for one in labels.values()]
    found = lr.diagnose_variables(data)
    figure = lr.plot_variables({name: found}, found, tmp_path / "figure.png", variables=[0])
    assert len(figure.legends[0].get_texts()) == 2
