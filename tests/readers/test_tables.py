"""Headers, and tables that are not one row for each time."""

import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import Z, read, refusal, rows, write

import lrclosure as lr
from lrclosure.readers.text.record import matrix_from_table
from lrclosure.readers.text.table import read_table

TIME = np.arange(len(Z)) / 10
TIMED = rows(TIME)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.mark.parametrize(
    "top",
    [
        ["Anomalies of zonal u", "time u v w"],
        ["Zonal mean wind u", "# time u v w"],
        ["# time u v w", "# mean zonal wind u"],
        ["time u v w", "# mean zonal wind u"],
        ["time u v w", "s m/s m/s K", "---- --- --- ---"],
        ["time u v w", "(s) (m/s) (m/s) (-)"],
        ["# time (s) u (m/s) v (m/s) w (m/s)"],
        ["#! FIELDS time u v w", "#! SET min_u -pi"],
        ["# columns: t u v w"],
        ["# Zeit u v w", "# Tage m/s m/s Grad"],
        ["480 4", "latitude 45.5", "Zeit u v w"],
        ['"model time" "u" "v" "w"'],
    ],
    ids=" / ".join,
)
def test_the_header_is_the_line_that_names_the_columns(top, tmp_path):
    found = read(write(tmp_path / "z", *top, *TIMED, "End of run"), variables=["u"])
    np.testing.assert_array_equal(found.values, Z[:, :1])


@pytest.mark.parametrize("title", ["Zonal wind u", "# Fast time series", "# values of u"])
def test_a_title_alone_is_no_header(title, tmp_path):
    path = write(tmp_path / "z", title, *rows())
    found = read(path, dt=1)
    np.testing.assert_array_equal(found.values, Z)
    assert found.series.names[0] == "column 1"
    assert "no line is clearly a header" in refusal(path, dt=1, variables=["v"])


def test_a_header_that_reads_like_a_title_serves_the_names_that_are_asked_for(tmp_path):
    found = read(write(tmp_path / "z", "Temp wind rain", *rows()), dt=1, variables=["wind"])
    np.testing.assert_array_equal(found.values, Z[:, [1]])
    assert "reads like a title" in found.warnings


def test_two_lines_that_could_be_the_header_are_named(tmp_path):
    path = write(tmp_path / "z", "# u v w", "# zonal wind u", *rows())
    assert "Lines 1 and 2 could each be the header" in refusal(path, dt=1)


def test_a_header_may_lack_a_name_for_the_hour_or_the_row_number(tmp_path):
    stamps = pd.date_range("2000", periods=len(Z), freq="h")
    numbers = [f'"{k + 1}"' for k in range(len(Z))]
    for lines in ["time u v w", *rows(stamps)], ['"u" "v" "w"', *rows(numbers)]:
        found = read(write(tmp_path / "z", *lines), dt=1)
        assert found.series.names == ("u", "v", "w")
        np.testing.assert_array_equal(found.values, Z)


@pytest.mark.parametrize("at", [0, 1, 200, -1])
@pytest.mark.parametrize("damage", ["{},1.2.3,0,0", "{},x,y,z", "{},1", "{},,,", "{},#REF!,0,0"])
def test_a_damaged_row_is_named_wherever_it_is(at, damage, tmp_path):
    lines = rows(TIME, mark=",")
    lines[at] = damage.format(TIME[at])
    assert f"Line {at % len(Z) + 2}" in refusal(write(tmp_path / "z", "time,u,v,w", *lines))


def test_a_row_of_empty_fields_is_doubted_where_no_times_vouch_for_it(tmp_path):
    path = write(tmp_path / "z", *rows(mark=",")[:9], ",,", *rows(mark=",")[9:])
    assert "Line 10 has only empty fields" in read(path, dt=1).warnings


def test_pandas_numbers_as_names_beside_dates(tmp_path):
    frame = pd.DataFrame(Z).assign(date=pd.date_range("2000", periods=len(Z)))
    np.testing.assert_array_equal(read(write(tmp_path / "z", frame.to_csv())).values, Z)


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_compressed_text(library, tmp_path):
    packed = library.compress("\n".join(TIMED).encode())
    (tmp_path / "z").write_bytes(packed)
    np.testing.assert_array_equal(read(tmp_path / "z").values, Z)
    (tmp_path / "z").write_bytes(packed[:-50])
    assert "cannot be unpacked" in refusal(tmp_path / "z")


def test_rows_that_fortran_wrapped_are_refused(tmp_path):
    lines = [part for row in TIMED for part in row.rsplit(" ", 1)]
    assert "not wrapped" in refusal(write(tmp_path / "z", *lines))


def test_a_table_of_years_by_months(tmp_path):
    table, years = Z[:, 0].reshape(40, 12), 1950 + np.arange(40)
    body, with_mean = rows(years, table), rows(years, np.c_[table, table.mean(axis=1)])
    german = "Jahr Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez"
    files = [
        [" ".join(["Year", *MONTHS]), *body[::-1]],
        [" ".join(["Year", *MONTHS, "Annual"]), *with_mean],
        ["1950 1989", *body, "-99.9", "An index, version 2"],
    ]
    frame = pd.DataFrame(table, years, MONTHS)
    sources = [write(tmp_path / str(k), *lines) for k, lines in enumerate(files)]
    for source in *sources, frame:
        found = read(source)
        np.testing.assert_array_equal(found.values, Z[:, :1])
        assert (found.series.dt, found.series.time_units) == (1, "months")
    assert "Dec 1959 is followed by Jan 1961" in refusal(frame.drop(1960))
    assert "years by months" in refusal(frame.sort_index(axis=1))
    numbered = " ".join(["year", *map(str, range(1, 13))])
    for top in "", german, numbered, "YEAR DJ JF FM MA AM MJ JJ JA AS SO ON ND":
        assert "years by months" in refusal(write(tmp_path / "other", top, *body), dt=1)
    sites = write(tmp_path / "sites", "year a b c d e f g h i j k l", *body)
    np.testing.assert_array_equal(read(sites).values, table)
    np.testing.assert_array_equal(read(sources[0], variables=["Feb"]).values, table[:, [1]])


def test_a_long_table_is_refused(tmp_path):
    wide = pd.DataFrame(Z, pd.Index(TIME, name="time"), list("uvw"))
    assert "Pivot a long table" in refusal(wide.stack(), dt=1)
    runs = pd.concat({1: wide, 2: -wide}, names=["member"]).reset_index()
    assert "several runs" in refusal(runs.drop(columns="time"), dt=1)
    for years in 3, 40:  # twelve basins are not the months
        keys = [f"{1950 + k // 12} {1 + k % 12}" for k in range(12 * years)]
        path = write(tmp_path / "z", "year basin u v w", *rows(keys, Z[: len(keys)]))
        assert "Pivot a long table" in refusal(path, dt=1)


@pytest.mark.parametrize("name", ["year", "month", "day", "hour", "T", "step", "lat", "run"])
def test_whole_numbers_that_wander_are_a_variable_under_any_name(name):
    frame = pd.DataFrame({"time": TIME, name: (6 + 1.5 * Z[:, 0]).round(), "v": Z[:, 1]})
    np.testing.assert_array_equal(read(frame).values, frame[[name, "v"]])


def test_a_frame_keeps_its_column_names_as_labels():
    frame = pd.DataFrame(Z, columns=list("uvw"))
    series = read(frame.astype({"u": "Float64", "v": object}), dt=1).series
    assert series.names == ("z[0]", "z[1]", "z[2]")
    assert series.labels["variable"].values.tolist() == list("uvw")


PIECES = ["1", "2.5", "-3", "nan", "1e999", "time", "u", "year", "month", "Jan", "2000", "200001"]
PIECES += ["2000-01-01", "1/2/03", "12:30", "site", '"', "#", "", ",", ";", " ", "\t", "é"]


@settings(max_examples=75)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=6),
    st.sampled_from([",", " ", ";"]),
    st.sampled_from([None, 1.0]),
)
def test_no_text_ends_in_a_traceback(tmp_path_factory, table, mark, dt):
    path = write(tmp_path_factory.getbasetemp() / "any.txt", *map(mark.join, table))
    try:
        assert np.isfinite(read(path, dt=dt).values).all()
    except lr.InputError as error:
        assert str(error).endswith(".")


def test_vectors_in_brackets_are_columns_and_numbers_with_units_are_doubted(tmp_path):
    lines = [f"{t} ({u} {v} {w}) {u}%" for t, (u, v, w) in zip(TIME, Z, strict=True)]
    found = read(write(tmp_path / "z", *lines), dt=0.1)
    np.testing.assert_array_equal(found.values, Z)
    assert "column 5 is left out, since it holds text" in found.warnings


def test_a_restart_with_its_columns_in_another_order_is_refused(tmp_path):
    parts = "#! FIELDS time u v w", *TIMED[:9], "#! FIELDS time v u w", *TIMED[9:]
    assert "Line 11 is a header that differs" in refusal(write(tmp_path / "z", *parts))


def test_row_names_before_the_time_and_a_title_over_two_lines(tmp_path):
    numbered = [f'"{k + 1}" {row}' for k, row in enumerate(TIMED)]
    path = write(tmp_path / "r", '"time" "u" "v" "w"', *numbered)
    np.testing.assert_array_equal(read(path, variables=["u"]).values, Z[:, :1])
    path = write(tmp_path / "csv", 'time,"u\n(m/s)",v,w', *rows(TIME, mark=","))
    assert read(path).series.names == ("u (m/s)", "v", "w")


@given(st.integers(200, 9000), st.integers(0, len(Z) - 1), st.sampled_from([",", " "]))
def test_blocks_of_any_size_give_the_same_rows_and_lines(tmp_path_factory, size, at, mark):
    path, lines = tmp_path_factory.getbasetemp() / "blocks.txt", rows(TIME, mark=mark)
    top, short = [mark.join("tuvw")], mark.join(lines[at].split(mark)[:3])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lrclosure.readers.text.table._BLOCK_CHARACTERS", size)
        patch.setattr("lrclosure.readers.text.table._BY_HAND", 8)
        write(path, *top, *lines[:at], "# restart", *top, "", *lines[at:], "End of run")
        np.testing.assert_array_equal(read(path).values, Z)
        write(path, *top, *lines[:at], short, *lines[at + 1 :])
        assert f"Line {at + 2} has 3 fields" in refusal(path, variables=["u"])


@pytest.mark.filterwarnings("ignore:column 1 is")
@pytest.mark.parametrize(
    ("header", "first_column"),
    [('"u" "v" "w"', 501 + np.arange(len(Z))), ("time, u, v, w", TIME), ("# time,u,v,w", TIME)],
)
def test_a_header_with_one_name_fewer_or_with_commas_is_kept(tmp_path, header, first_column):
    lines = [" ".join(map(str, [first, *row])) for first, row in zip(first_column, Z, strict=True)]
    (tmp_path / "z.txt").write_text("\n".join([header, *lines]))
    with lr.open_series(tmp_path / "z.txt", dt=0.1) as series:
        assert series.names == ("u", "v", "w")
        np.testing.assert_allclose(series.floats(0, 0, len(Z)), Z)


@pytest.mark.filterwarnings("ignore:column . is")
def test_numbers_among_words_are_named_as_the_cause(tmp_path):
    lines = [f"{80 + k}, 0.5, En {u}, CFL {v}" for k, (u, v, _) in enumerate(Z)]
    (tmp_path / "z.txt").write_text("\n".join(lines))
    with pytest.raises(lr.InputError, match="mixes text"), lr.open_series(tmp_path / "z.txt", dt=1):
        pass


@pytest.mark.parametrize("top", [",1.5,0.25", ",0,1"])
def test_a_matrix_with_an_empty_first_column_keeps_its_first_row(tmp_path, top):
    (tmp_path / "Lx.csv").write_text(f"{top}\n,-0.5,1.5\n,0.125,2.0\n")
    assert matrix_from_table(read_table(tmp_path / "Lx.csv", matrix=True)).shape == (3, 2)
