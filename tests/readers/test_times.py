"""Every kind of time is read, kept out of the variables, and checked for gaps and order."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from reading import Z, read, refusal, rows, write

N = len(Z)
COUNT = np.arange(N)
WITH_GAP = np.delete(COUNT, 200)


def dates(freq, start="1999-11-01"):
    return pd.date_range(start, periods=N, freq=freq)


def spelt(form, freq, start="1999-11-01"):
    return list(dates(freq, start).strftime(form))


def model_dates(calendar, freq="D"):
    return xr.date_range("0003-11-01", periods=N, freq=freq, calendar=calendar, use_cftime=True)


MONTH = (dates("MS")[-1] - dates("MS")[0]).days / (N - 1)
SEASONS = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]
# The header of the time, its fields, and the step.
SPELLINGS = [
    *(
        ("date", spelt(form, "D"), 1)
        for form in [
            *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%d%b%Y"),
            *("%m/%d/%y", "%d-%b-%y", '"%B %d, %Y"', "%a %d %b %Y", "%Y%m%d", "%y%m%d", "%Y%j"),
            "%Y%m%d.5",
        ]
    ),
    *(
        ("when", spelt(form, "6h"), 0.25)
        for form in [
            *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d_%H:%M:%S", "%m/%d/%Y %I:%M %p", "%Y-%m-%d %H"),
            *("%Y%m%dT%H%M%S", "%Y%m%d%H", "%Y%m%d%H%M", "%HZ%d%b%Y", "%a %b %d %H:%M:%S %Y"),
        ]
    ),
    *(("Date", spelt(form, "MS"), 1) for form in ["%Y-%m", "%Y%m", "%b-%y", "%m/%Y", "%YM%m"]),
    ("date", spelt("%Y.%m", "MS"), 1),
    ("date", spelt("%d/%m/%Y", "MS"), MONTH),
    ("date", spelt("%m/%d/%Y", "MS"), MONTH),
    ("date", list(dates("QS").to_period("Q")), 3),
    ("time", list(dates("h", "2001-03-20").tz_localize("UTC").tz_convert("CET")), 1 / 24),
    *(("time", list(model_dates(name)), 1) for name in ["360_day", "noleap", "all_leap"]),
    ("time", list(model_dates("360_day").strftime("%Y%m%d")), 1),
    ("time", spelt("%H:%M:%S", "10min"), 1 / 144),
    ("time", list(pd.to_timedelta(6 * COUNT, "h")), 0.25),
    ("year,month", spelt("%Y,%m", "MS"), 1),
    ("MON,YR", spelt("%b,%Y", "MS"), 1),
    ("SEAS,YR", [f"{SEASONS[k % 12]},{1950 + k // 12}" for k in COUNT], 1),
    ("year,quarter", [f"{1800 + k // 4},{1 + k % 4}" for k in COUNT], 0.25),
    ("Jahr,Monat,Tag", spelt("%Y,%m,%d", "D"), 1),
    ("day,month,year", spelt("%d,%m,%Y", "D"), 1),
    ("year,month,day", [f"{t:%Y,%m},{t.day + t.hour / 24}" for t in dates("6h")], 0.25),
    ("year,doy", spelt("%Y,%j", "D"), 1),
    ("YY,MM,DD,hh,mm", spelt("%y,%m,%d,%H,%M", "20min", "1999-12-29"), 1 / 72),
    ("date,time", spelt("%d/%m/%Y,%H:%M", "3h"), 1 / 8),
    ("date,time", spelt("%Y%m%d,%H%M", "30min"), 1 / 48),
    ("date,day,doy", spelt("%Y-%m-%d,%d,%j", "ME"), MONTH),
    ("date,hour", spelt("%Y-%m-%d,%H", "h"), 1 / 24),
    ("day,hour", [f"{k // 4},{6 * (k % 4)}" for k in COUNT], 0.25),
    ("year,month,decimal", [f"{t:%Y,%m},{t.year + t.month / 12:.3f}" for t in dates("MS")], 1),
    ("year", list(1500 + COUNT), 1),
    ("year", [f"{1900 + (k + 0.5) / 12:.2f}" for k in COUNT], 1 / 12),
    (None, spelt("%Y,%m", "MS"), 1),
    (None, spelt("%Y,%m,%d,%H", "6h", "2001-01-01"), 0.25),
    (None, spelt("%Y%m", "MS"), 1),
    (None, [f"{k / 8:.3f}" for k in COUNT], 1 / 8),
]


@pytest.mark.parametrize(
    ("header", "stamps", "step"), SPELLINGS, ids=[f"{h}: {s[20]}" for h, s, _ in SPELLINGS]
)
def test_times_in_text(header, stamps, step, tmp_path):
    lines, top = np.array(rows(stamps, mark=",")), [f"{header},u,v,w"] if header else []
    found = read(write(tmp_path / "z.csv", *top, *lines[::-1]))
    np.testing.assert_array_equal(found.values, Z)
    assert found.series.dt == pytest.approx(step, rel=2e-4)
    message = refusal(write(tmp_path / "z.csv", *top, *lines[WITH_GAP]), dt=1)
    assert f"gap at line {201 + len(top)}" in message and "--time none" not in message


def field(times, dimension="time", **attributes):
    return xr.Dataset({"z": ((dimension, "k"), Z)}, {dimension: (dimension, times, attributes)})


def beside(**times):
    return xr.Dataset({"z": (("record", "k"), Z)} | {k: ("record", *v) for k, v in times.items()})


def as_float32(step):
    return field((9000 + step * COUNT).astype("f4"), units="days since 1970-01-01")


DATASETS = {
    "dates": (field(dates("6h")), 6),
    "months": (field(dates("MS")), MONTH),
    "360 days": (field(model_dates("360_day", "MS")), 30),
    "strings": (field(spelt("%d/%m/%Y", "D")), 1),
    "characters": (beside(Times=[np.array(spelt("%Y-%m-%d_%H:%M", "12h"), "S16")]), 0.5),
    "float32": (as_float32(1 / 96), 1 / 96),
    "coded": (field(np.array(spelt("%Y%m%d.5", "D"), float), units="day as %Y%m%d.%f"), 1),
    "coded months": (field(np.array(spelt("%Y%m", "MS"), int)), 1),
    "decimal years": (field((1900 + COUNT / 12).astype("f4")), 1 / 12),
    "beside": (beside(XTIME=[3.0 * COUNT, {"units": "hours since 2000-01-01"}]), 3),
    "beside a counter": (field(COUNT).assign(date=("time", dates("2D"))), 2),
    "year and month": (beside(year=[dates("MS").year], month=[dates("MS").month]), 1),
}


@pytest.mark.parametrize(("data", "step"), DATASETS.values(), ids=DATASETS)
def test_times_in_netcdf_and_xarray(data, step, tmp_path):
    path, time = tmp_path / "z.nc", data.z.dims[0]
    for order in COUNT, COUNT[::-1]:
        data.isel({time: order}).to_netcdf(path)
        for found in read(path), read(xr.load_dataset(path)):
            np.testing.assert_array_equal(found.values, Z)
            assert found.series.dt == pytest.approx(step, rel=1e-3)
    data.isel({time: WITH_GAP}).to_netcdf(path)
    for source in path, xr.load_dataset(path):
        assert "gap at time index 200" in refusal(source, dt=1)


INDEXES = {
    "dates": (dates("12h"), 0.5),
    "with a zone": (dates("h", "2001-03-20").tz_localize("UTC").tz_convert("CET"), 1 / 24),
    "centuries": (dates("365D", "1700").as_unit("ns"), 365),
    "months": (dates("MS").to_period("M"), 1),
    "weeks": (dates("W").to_period("W"), 7),
    "years": (pd.period_range("1700", periods=N, freq="Y"), 1),
    "elapsed": (pd.to_timedelta(COUNT, "D"), 1),
    "date objects": (pd.Index(dates("D").date), 1),
    "model dates": (model_dates("noleap"), 1),
    "text": (pd.Index(spelt("%d.%m.%Y", "D")), 1),
    "floats": (pd.Index(COUNT / 4), 0.25),
    "levels": (pd.MultiIndex.from_product([range(40), range(1, 13)], names=["year", "month"]), 1),
}


@pytest.mark.parametrize(("index", "step"), INDEXES.values(), ids=INDEXES)
def test_times_in_pandas(index, step):
    frame = pd.DataFrame(Z, index, list("uvw"))
    for data in frame, frame[::-1], frame.reset_index(), frame.reset_index()[::-1]:
        found = read(data)
        np.testing.assert_array_equal(found.values, Z)
        assert found.series.dt == pytest.approx(step) and found.series.names == ("u", "v", "w")
    np.testing.assert_array_equal(read(frame.v).values, Z[:, [1]])
    assert "gap at row 200" in refusal(frame.iloc[WITH_GAP], dt=1)


def test_row_numbers_show_dropped_rows_but_set_no_order():
    frame = pd.DataFrame(Z, columns=list("uvw"))
    assert "gap at row 200" in refusal(frame.drop(200), dt=1)
    np.testing.assert_array_equal(read(frame[::-1], dt=1).values, Z[::-1])
    assert read(pd.concat([frame, frame]), dt=1).series.samples == 2 * N


@given(
    st.dates(pd.Timestamp("1700-01-01").date(), pd.Timestamp("2100-01-01").date()),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %y"]),
    st.integers(1, 14),
    st.integers(1, 98),
)
def test_any_missing_date_is_found(start, form, days, lost):
    stamps = pd.date_range(start, periods=100, freq=f"{days}D")
    frame = pd.DataFrame(Z[:100]).assign(date=stamps.strftime(form))
    assert read(frame).series.dt == days
    if (stamps[lost].month, stamps[lost].day) != (2, 29):  # that is the noleap calendar
        assert f"gap at row {lost}" in refusal(frame.drop(lost), dt=1)


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (COUNT[np.r_[:50, 51, 50, 52:N]] / 10, "do not increase at line 53"),
        (np.random.default_rng(0).permutation(N) / 10, "The times in t "),
        (np.cumsum(np.where(COUNT < 240, 0.2, 0.3)).round(1), "uneven"),
        (np.r_[COUNT[:240], COUNT[:240]] / 10, "with other values"),
        (list(dates("B").date), "have a gap"),
        ([*spelt("%Y-%m-%d", "D")[:-1], "2001-13-45"], "cannot be read at line 481: '2001-13-45'"),
        ([f"Tag{k}" for k in COUNT], "cannot be read at line 2"),
    ],
)
def test_faulty_times_are_refused_also_with_dt(stamps, message, tmp_path):
    name = "date" if isinstance(stamps[0], str) else "t"
    said = refusal(write(tmp_path / "z", f"{name} u v w", *rows(stamps)), dt=1)
    assert message in said and "--time none" not in said


def test_time_none_warns_of_a_gap_and_still_reads_oldest_first(tmp_path):
    path = write(tmp_path / "z", "time u v w", *np.array(rows(COUNT / 10))[WITH_GAP[::-1]])
    found = read(path, dt=0.1, time="none")
    np.testing.assert_array_equal(found.values, Z[WITH_GAP])
    assert "have a gap" in found.warnings


def test_numbers_that_count_down_may_be_times_or_row_numbers(tmp_path):
    path = write(tmp_path / "z", *rows(COUNT)[::-1])
    assert "count down" in refusal(path, dt=1)
    np.testing.assert_array_equal(read(path, time="1").values, Z)


def test_an_age_may_count_either_way(tmp_path):
    assert "count back" in refusal(write(tmp_path / "z", "age u v w", *rows(COUNT / 2)))


def test_the_time_is_no_variable_even_on_request(tmp_path):
    path = write(tmp_path / "z", "time u v w", *rows(COUNT / 10))
    assert "time is the time" in refusal(path, variables=["time", "u"])


def test_saved_arrays_may_hold_their_times(tmp_path):
    table = np.column_stack([COUNT / 4, Z])
    np.save(tmp_path / "a.npy", table[::-1])
    np.savez(tmp_path / "b.npz", table)
    for source in tmp_path.iterdir():
        found = read(source)
        np.testing.assert_array_equal(found.values, Z)
        assert found.series.dt == 0.25 and found.series.names == ("z[1]", "z[2]", "z[3]")
    np.save(tmp_path / "a.npy", table[WITH_GAP])
    assert "gap at time index 200" in refusal(tmp_path / "a.npy", dt=1)
    np.savez(tmp_path / "b.npz", t=COUNT, z=Z)
    assert "give a file with one" in refusal(tmp_path / "b.npz", dt=1)


def test_a_time_in_a_plain_array_is_named_in_a_warning():
    found = read(np.column_stack([Z, COUNT / 4]), dt=0.25)
    assert found.series.variables == 4 and "z[3] moves in even steps" in found.warnings
    assert not read(np.column_stack([Z, np.ones(N)]), dt=0.25).warnings


@pytest.mark.parametrize("dt", ["0.25", "1D", pd.Timedelta("1D")])
def test_dt_is_a_plain_number(dt):
    assert "give a plain number" in refusal(Z, dt=dt)


def test_unnamed_calendar_columns_in_another_order_are_doubted(tmp_path):
    path = write(tmp_path / "z", *rows(spelt("%d %m %Y", "D")))
    assert "column 3 keeps rising" in read(path, dt=1).warnings


def test_years_by_months_as_dimensions_must_be_stacked():
    coordinates = {"year": 1900 + np.arange(40), "month": 1 + np.arange(12)}
    data = xr.DataArray(Z.reshape(40, 12, 3), coordinates, ("year", "month", "k"))
    assert "stack(time=('year', 'month'))" in refusal(data, dt=1)
    np.testing.assert_array_equal(read(data.stack(time=("year", "month"))).values, Z)
    assert "The times in year, month" in refusal(data.stack(time=("month", "year")))


def test_a_plain_array_needs_neither_pandas_nor_xarray():
    code = (
        "import sys, numpy, lrclosure; lrclosure.estimate_response(numpy.eye(9, 2), 1, 1);"
        "assert not {'pandas', 'xarray'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True)
