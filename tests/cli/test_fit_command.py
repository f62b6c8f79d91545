import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios
import tracemalloc
from unittest import mock

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from processes import ornstein_uhlenbeck
from scipy import sparse
from workflow.warm_start import keeping_lines, lines_in

import lrclosure as lr
from lrclosure.cli import main

Z = ornstein_uhlenbeck(0, 1500)[0].round(4)
TIME = (0.1 * np.arange(1, len(Z) + 1)).round(1)
TABLE = np.column_stack([TIME, Z])
pytestmark = pytest.mark.filterwarnings("ignore:The series is too short")
with pytest.warns(lr.TrustWarning, match="too short"):  # which does not matter to a reader
    EXPECTED = lr.estimate_response(Z, 0.1, 8)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def fit(path, *options):
    main(["fit", str(path), "--window", "8", "--output", "out.nc", *options])
    return lr.load_response("out.nc")


def refusal(path, *options):
    with pytest.raises(SystemExit) as stopped:
        fit(path, *options)
    return str(stopped.value)


def text(separator=",", header="", number="{:.4f}".format, table=TABLE):
    return header + "".join(separator.join(map(number, row)) + "\n" for row in table)


def with_comma(value):
    return f"{value:.4f}".replace(".", ",")


CLEAN = text(header="time,a,b,c\n")
TEXTS = {
    "clean": CLEAN.encode(),
    "no header": text().encode(),
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-le"),
    "code page": text(header="t (s),température,b,c\n").encode("cp1252"),
    "semicolons": text(";", "sep=;\nZeit;a;b;c\n", with_comma).encode(),
    "tabs and decimal commas": text("\t", number=with_comma).encode(),
    "spaces and decimal commas": text("  ", number=with_comma).encode(),
    "quoted decimal commas": text(number=lambda v: f'"{with_comma(v)}"').encode(),
    "fortran": text(" ", " # t a b c\n", lambda v: f"{v:16.8E}".replace("E", "D")).encode(),
    "fixed width": text("", number=lambda v: f"{v:.4f}" if v < 0 else f" {v:.4f}").encode(),
    "title and comments": ("Run 7 of the model\n\n" + CLEAN + "! the end\n,,,\n").encode(),
    "trailing separator": CLEAN.replace("\n", ",\n").encode(),
    "remarks": CLEAN.replace("\n", ",checked\n").encode(),
    "time last": text(header="a,b,c,time\n", table=np.roll(TABLE, -1, axis=1)).encode(),
    "steps in floats": text(table=np.column_stack([np.arange(len(Z)), TABLE])).encode(),
    "levels for names": text(header="time,850,500,250\n").encode(),
    "levels, unnamed index": text(header=",850,500,250\n").encode(),
    "temperature and stress": text(header="clock,T,tau,c\n").encode(),
    "pandas": pd.DataFrame(TABLE).to_csv().encode(),
}


@pytest.mark.parametrize("content", TEXTS.values(), ids=TEXTS)
def test_an_ordinary_text_file_gives_the_clean_result(content, scratch):
    (scratch / "z.txt").write_bytes(content)
    np.testing.assert_allclose(fit("z.txt").operator, EXPECTED.operator, rtol=1e-9)


def test_columns_without_time_take_dt_and_can_be_chosen(scratch):
    (scratch / "z.csv").write_text(text(header="a,b,c\n", table=Z))
    assert "Give dt (--dt)" in refusal("z.csv")
    response = fit("z.csv", "--dt", "0.1", "--variable", "c", "--variable", "1")
    assert response.names == ("c", "a")
    np.testing.assert_allclose(response.mean, EXPECTED.mean[[2, 0]])


def test_dates_count_in_days_and_a_spin_up_is_dropped(scratch):
    dates = pd.date_range("2001-01-01", periods=len(Z), freq="144min")
    pd.DataFrame(Z, dates, list("abc")).to_csv("z.csv")
    response = fit("z.csv", "--spin-up", "20")
    np.testing.assert_allclose(response.operator, lr.estimate_response(Z[200:], 0.1, 8).operator)
    assert response.time_units == "days"


def test_imperfect_times_give_way_to_dt(scratch):
    months = pd.date_range("1700-01-01", periods=len(Z), freq="MS")
    xr.Dataset({"z": (("time", "k"), Z)}, {"time": months}).to_netcdf("monthly.nc")
    (scratch / "rounded.csv").write_text(text(table=np.column_stack([(1.25 * TIME).round(1), Z])))
    assert "--time none" in refusal("rounded.csv", "--dt", "0.1")
    for found in (
        fit("monthly.nc", "--dt", "0.1"),
        fit("monthly.nc", "--dt", "0.1", "--time", "none"),
        fit("rounded.csv", "--dt", "0.1", "--time", "none"),
    ):
        np.testing.assert_allclose(found.operator, EXPECTED.operator)
    xr.load_dataset("monthly.nc").drop_isel(time=70).to_netcdf("gap.nc")
    assert "gap at time index 70" in refusal("gap.nc", "--dt", "0.1")


def test_the_summary_shows_how_the_file_was_read(scratch, capsys):
    dates = pd.date_range("2001-01-01", periods=len(Z), name="day")
    table = pd.DataFrame(Z, dates, list("abc")).assign(step=range(len(Z)), ice=np.nan, flag="ok")
    (scratch / "z.csv").write_text("Run 7\n" + table[::-1].to_csv(date_format="%m/%d/%Y"))
    assert fit("z.csv").names == ("a", "b", "c")
    summary = capsys.readouterr().out
    for line in (
        "used      a, b, c",
        "left out  step (keeps time), flag (text)",
        "missing at all times and are left out: ice",
        "header    line 2",
        "skipped   text on line 1",
        "newest first",
        "time      day (read as month-day-year): 01/01/2001 to 02/08/2005, every 1 day",
    ):
        assert line in summary
    assert fit("z.csv", "--variable", "2").names == ("a",)


def with_line(number, replacement):
    lines = CLEAN.splitlines()
    lines[number - 1 : number] = [replacement] if replacement else []
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_line(40, "3.9,1,,2"), "Line 40, column b: the value is missing"),
        (with_line(2, "0.1,NaN,1,2"), "Line 2, column a: the value is missing"),
        (with_line(40, "3.9,1,*****,2"), "overflowed its Fortran format"),
        (with_line(40, "3.9,1,-9999,2"), "b at line 40 is -9999, which looks like a fill value"),
        (with_line(40, "3.9,1"), "Line 40 has 2 fields"),
        (with_line(40, ""), "gap at line 40"),
        (with_line(40, "3.8,1,1,1"), "do not increase at line 40"),
        (with_line(40, '3.9,"1,234",1,1'), "decimal mark is ambiguous"),
        (text(number=with_comma, table=Z[:, :1]), "two columns, or one number"),
        (text(number="{:g}".format, table=TABLE * [10, 1, 1, 1]), "time or a count of steps"),
        (text(table=(TABLE * [10, 1, 1, 1]).round(6)), "time or a count of steps"),
        (text(header="30,45,60\n", table=Z), "Line 1 lies far from all the rows"),
        (text(table=TABLE[:, [0, 0, 1]]), "each look like time"),
        ("", "no numbers"),
    ],
    ids=lambda value: value[:40],
)
def test_a_faulty_text_file_is_refused_by_place_and_cause(content, message, scratch):
    (scratch / "z.csv").write_text(content)
    assert message in refusal("z.csv")
    assert not (scratch / "out.nc").exists()


def dataset():
    time = ("t0", 100 + TIME, {"units": "hours since 2000-01-01", "calendar": "360_day"})
    return xr.Dataset({"z": (("t0", "k"), Z.copy()), "energy": ("t0", (Z**2).sum(1))}, {"t0": time})


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_in_any_order_with_packed_values(file_format, capsys):
    packing = {"dtype": "int32", "scale_factor": 1e-4, "add_offset": 2.0, "_FillValue": -(2**30)}
    dataset().transpose().to_netcdf("z.nc", format=file_format, encoding={"z": packing})
    response = fit("z.nc")
    np.testing.assert_allclose(response.operator, EXPECTED.operator, rtol=1e-8)
    assert response.time_units == "hours"
    assert "warning: Only z is used, and not energy" in capsys.readouterr().err


def test_a_classic_netcdf_file_that_is_cut_short_is_refused(scratch):
    dataset().to_netcdf("z.nc", format="NETCDF3_CLASSIC")
    os.truncate("z.nc", (scratch / "z.nc").stat().st_size - 2000)
    assert "cut short" in refusal("z.nc")


def test_a_dataset_gives_its_series_and_not_its_bounds_or_fixed_fields():
    data = dataset().drop_vars("energy")
    data["t0"].attrs["bounds"] = "edges"
    data = data.assign(edges=(("t0", "side"), np.column_stack([TIME] * 2)), area=("k", [1, 2, 3]))
    np.testing.assert_allclose(lr.estimate_response(data, window=8).operator, EXPECTED.operator)
    with pytest.raises(lr.InputError, match="open_series"):
        lr.estimate_response("z.nc")


def test_netcdf_faults_are_named():
    dataset().assign(other=lambda d: d.z).to_netcdf("z.nc", encoding={"z": {"_FillValue": None}})
    assert "Pass --variable" in refusal("z.nc")
    assert "choose among: z, energy, other" in refusal("z.nc", "--variable", "y")
    with netCDF4.Dataset("z.nc", "a") as file:
        file["z"][77, 1] = netCDF4.default_fillvals["f8"]
    assert "z[1] at time index 77 is missing" in refusal("z.nc", "--variable", "z")
    xr.Dataset({"z": (("a", "b"), Z)}).to_netcdf("bare.nc")
    assert "--time" in refusal("bare.nc")
    np.testing.assert_allclose(fit("bare.nc", "--time", "a", "--dt", "0.1").mean, EXPECTED.mean)


def test_closure_from_npy_with_matrices_in_three_formats(capsys):
    Lx, Ly = np.arange(6.0).reshape(3, 2), np.array([[1.0, 0, 0], [0, 0, -2]])
    np.save("z.npy", np.asarray(Z, order="F"))
    np.savetxt("Lx.txt", Lx)
    sparse.save_npz("Ly.npz", sparse.csr_array(Ly))
    np.save("x.npy", [0.5, 1])
    matrices = ["--Lx", "Lx.txt", "--Ly", "Ly.npz", "--dt", "0.1"]
    assert "add --x-star" in refusal("z.npy", *matrices)
    with mock.patch.object(Figure, "savefig", keeping_lines(Figure.savefig)):
        fit("z.npy", *matrices, "--x-star", "x.npy", "--epsilon", "0.1", "--plot", "check.png")
    found = lr.load_closure("out.nc")
    expected = lr.stochastic_closure(EXPECTED, Lx, Ly, [0.5, 1], epsilon=0.1)
    np.testing.assert_allclose(found([1, 3]), expected([1, 3]))
    np.testing.assert_allclose(found.noise.covariance, expected.noise.covariance)
    assert "1500 times, 3 variable(s)" in capsys.readouterr().out
    drawn = sorted(line[1, 1] for line in lines_in("check.png")[0].values())
    np.testing.assert_allclose(drawn, sorted(EXPECTED.correlation[1]))


SAVERS = {
    "whole numbers": lambda path, m, _: np.savetxt(path, m, "%d", ","),
    "pandas": lambda path, m, _: pd.DataFrame(m).to_csv(path),
    "vectors": lambda path, m, _: np.savetxt(path, m.squeeze()),
    "named dimensions": lambda path, m, axes: xr.DataArray(m, dims=axes).T.to_netcdf(path),
}


@pytest.mark.parametrize("slow", [1, 2, 3])
@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
def test_matrices_as_people_save_them(save, slow):
    Lx = np.arange(3.0 * slow).reshape(3, slow)
    np.save("z.npy", Z)
    save("Lx", Lx, ("fast", "slow"))
    save("Ly", 1 + Lx.T, ("slow", "fast"))
    fit("z.npy", "--dt", "0.1", "--Lx", "Lx", "--Ly", "Ly", "--x-star", "-1e-3")
    closure = lr.load_closure("out.nc")
    np.testing.assert_allclose(closure.matrix, (1 + Lx.T) @ EXPECTED.operator @ Lx)
    assert (closure.x_star == -0.001).all()


def test_the_input_is_never_overwritten(scratch):
    dataset().to_netcdf("z.nc")
    before = (scratch / "z.nc").read_bytes()
    (scratch / "link.nc").symlink_to("z.nc")
    for output in "z.nc", "./z.nc", "link.nc":
        assert "would overwrite" in refusal("z.nc", "--output", output)
    assert (scratch / "z.nc").read_bytes() == before


@pytest.mark.parametrize("name", ["z.npy", "z.nc"])
def test_memory_does_not_grow_with_the_series(name, monkeypatch):
    monkeypatch.setattr("lrclosure.series.series._CHUNK_VALUES", 2**14)

    def peak(copies):
        z = np.tile(Z, (copies, 1))
        np.save("z.npy", z)
        xr.Dataset({"z": (("time", "k"), z)}).to_netcdf("z.nc")
        tracemalloc.start()
        fit(name, "--dt", "0.1")
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(200) < 1.2 * peak(40) < 200 * Z.nbytes / 2


def test_a_terminal_gets_a_progress_bar(capfd):
    np.save("z.npy", Z)
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = [sys.executable, "-m", "lrclosure", "fit", "z.npy", "--dt", "0.1", "-o", "out.nc"]
    subprocess.run(command, stderr=terminal, check=True)
    assert b"pass 1" in os.read(screen, 4096)
    fit("z.npy", "--dt", "0.1")
    assert "pass 1" not in capfd.readouterr().err
