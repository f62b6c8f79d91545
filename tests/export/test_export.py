"""A closure outside Python: as C, as Fortran, and as equations. Each must compute what it does."""

import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lrclosure as lr
from lrclosure.cli import main
from lrclosure.closures.polynomial import Basis, Polynomial, products
from lrclosure.labels import label

DT = 0.25
AWKWARD_NAMES = ["ends */ it\\", "two\nlines ??/", "end module " + "é" * 200]


def polynomial(random, size, centre, ring, degree=3):
    factors = range(-2, 2) if ring else range(size)
    terms = tuple(term for power in range(degree + 1) for term in products(factors, power))
    coefficients = random.standard_normal(len(terms) if ring else (len(terms), size))
    width = np.full(size, 2.0) if ring else random.uniform(0.5, 3, size)
    return Polynomial(Basis(terms, centre - width, centre + width, ring), coefficients)


def closures():
    random = np.random.default_rng(0)

    def linear(size, centre=0.0):
        return random.normal(size=size), random.normal(size=(size, size)), np.full(size, centre)

    def covariance(size):
        return np.cov(random.normal(size=(size, 3 * size + 3)))

    gain = {"gain": random.normal(size=(3, 5)), "gain_slopes": random.normal(size=(3, 5, 3))}
    kelvin = [polynomial(random, 3, 288.0, False, degree) for degree in (4, 2)]
    ring = [polynomial(random, 9, 1.0, True, degree) for degree in (4, 1)]
    unclipped = replace(kelvin[1], basis=replace(kelvin[1].basis, clipped=False))
    banded = np.eye(9) + 0.3 * (np.roll(np.eye(9), 1, 0) + np.roll(np.eye(9), -1, 0))
    ring_noise = lr.Noise(banded, 0.4, log_size=ring[1])
    turning = polynomial(random, 5, 0.0, False, 2)  # of three variables and two sines
    periods, half = np.array([2 * np.pi, 0, 360]), np.array([np.pi, 2, 180])
    basis = replace(turning.basis, lower=-half, upper=half, periods=periods)
    turning = Polynomial(basis, turning.coefficients[:, :3])
    bounded = replace(kelvin[1], bounds=np.array([[-0.5, -np.inf, 0], [0.2, np.inf, 1]]))
    return {
        "bounded": lr.Closure(
            *linear(3, 288.0), bounded, lr.Noise(covariance(3), log_size=bounded)
        ),
        "angles": lr.Closure(
            np.ones(3), np.diag([0, -1, 0]), 0, turning, lr.Noise(covariance(3), log_size=turning)
        ),
        "zero": lr.Closure([0.0], [[0.0]], 0),
        "large": lr.Closure(*linear(70), noise=lr.Noise(covariance(70))),
        "unclipped": lr.Closure(*linear(3, 288.0), unclipped),
        "ring": lr.Closure(np.ones(9), -0.5 * np.eye(9), 1.0, ring[0], ring_noise),
        "gain": lr.Closure(
            *linear(3, 288.0), kelvin[0], lr.Noise(covariance(5), **gain, log_size=kelvin[1])
        ),
    }


CLOSURES = closures()
DRIVERS = {
    ".c": """
        #include <stdio.h>
        #include "closure.c"
        static int get(double *v, int n) { while (n && scanf("%lf", v++) == 1) n--; return !n; }
        static void put(double *v, int n) { while (n--) printf("%.17g\\n", *v++); }
        int main(void) {
            double x[CLOSURE_SIZE], out[CLOSURE_SIZE], normals[CLOSURE_SOURCES], e[CLOSURE_SOURCES];
            for (int k = 0; get(x, CLOSURE_SIZE) && get(normals, CLOSURE_SOURCES); k++) {
                closure_tendency(x, out); put(out, CLOSURE_SIZE);
                (k ? closure_noise_step : closure_noise_start)(0.25, normals, e);
                closure_forcing(x, e, out); put(out, CLOSURE_SIZE);
            }
            return 0;
        }""",
    ".f90": """
        include "closure.f90"
        program driver
          use lrclosure
          double precision :: x(closure_size), out(closure_size)
          double precision :: normals(closure_sources), e(closure_sources)
          integer :: k, status
          do k = 0, 1000
            read (*, *, iostat=status) x, normals
            if (status /= 0) exit
            call closure_tendency(x, out); print "(es26.17e3)", out
            if (k == 0) call closure_noise_start(0.25d0, normals, e)
            if (k > 0) call closure_noise_step(0.25d0, normals, e)
            call closure_forcing(x, e, out); print "(es26.17e3)", out
          end do
        end program""",
}
COMPILERS = {
    ".c": ["cc", "-std=c99", "-pedantic"],
    ".f90": ["gfortran", "-std=f2008", "-fcheck=all"],
}


def compiled(closure, suffix, folder):
    """The exported text, and a function from states and normals to terms and forcings."""
    compiler = COMPILERS[suffix]
    if not shutil.which(compiler[0]):
        pytest.skip(f"{compiler[0]} is not installed")
    closure.save(folder / "closure.nc")
    main(["export", str(folder / "closure.nc"), "--output", str(folder / f"closure{suffix}")])
    (folder / f"driver{suffix}").write_text(DRIVERS[suffix] + "\n")
    flags = "-Wall", "-Wextra", "-Werror", "-o", "driver", "-lm"
    subprocess.run([*compiler, f"driver{suffix}", *flags], cwd=folder, check=True)

    def run(x, normals):
        lines = "".join(" ".join(map(repr, row)) + "\n" for row in np.hstack([x, normals]).tolist())
        printed = subprocess.check_output([folder / "driver"], input=lines, text=True)
        return np.array(printed.split(), float).reshape(len(x), 2, -1).swapaxes(0, 1)

    return (folder / f"closure{suffix}").read_text(), run


@pytest.mark.parametrize("suffix", COMPILERS)
@pytest.mark.parametrize("name", CLOSURES)
def test_exported_code_matches_within_and_beyond_the_range(name, suffix, tmp_path):
    closure = CLOSURES[name]
    if closure.size == 3:
        closure = replace(closure, labels={"name": label("slow", AWKWARD_NAMES, "name", {})})
    text, run = compiled(closure, suffix, tmp_path)
    noise = closure.noise or lr.Noise(np.zeros((closure.size, closure.size)))
    offsets = np.random.default_rng(1).normal(size=(12, closure.size))
    x = closure.x_star + np.geomspace(0.1, 100, 12)[:, None] * offsets
    normals = np.random.default_rng(7).standard_normal((12, len(noise.covariance)))
    e = np.array([one for one, _ in zip(noise.sources(DT, seed=7), x, strict=False)])
    for ours, expected in zip(run(x, normals), (closure(x), noise.forcing(x, e)), strict=True):
        assert (1e-12 * np.abs(expected).max(axis=1) >= np.abs(ours - expected).T).all()

    comments = re.sub(r"\n(//|!) {5}", " ", text)
    check = {
        key: np.array([values.split(", ")], float)
        for key, values in re.findall(r"^(?://|!)   (\w+) = (.*)", comments, re.M)
    }
    term, forcing = run(check["x"], check.get("normals", normals[:1]))
    np.testing.assert_allclose(term, check["closure_tendency"], rtol=1e-11)
    np.testing.assert_allclose(forcing, check.get("closure_forcing", 0), rtol=1e-11)


def test_export_refuses_an_unknown_language_and_other_files(tmp_path):
    CLOSURES["zero"].save(tmp_path / "closure.nc")
    with pytest.raises(SystemExit, match=r"must end in \.c or \.f90"):
        main(["export", str(tmp_path / "closure.nc"), "-o", str(tmp_path / "closure.nc")])
    (tmp_path / "model.f90").write_text("program mine")
    with pytest.raises(SystemExit, match="is no exported closure"):
        main(["export", str(tmp_path / "closure.nc"), "-o", str(tmp_path / "model.f90")])
    for _ in "twice", "over":
        main(["export", str(tmp_path / "closure.nc"), "-o", str(tmp_path / "closure.f90")])
    with pytest.raises(SystemExit, match="Cannot open"):
        main(["export", str(tmp_path / "other.nc"), "-o", str(tmp_path / "closure.c")])


@pytest.mark.parametrize("suffix", COMPILERS)
def test_two_named_closures_link_into_one_host_with_names_of_its_own(suffix, tmp_path, monkeypatch):
    if not shutil.which(COMPILERS[suffix][0]):
        pytest.skip("no compiler")
    monkeypatch.chdir(tmp_path)
    for name, value in ("air", 1.0), ("ocean", 2.0):
        lr.Closure([value], [[0.0]], 0).save("closure.nc")
        for ending in suffix, ".h":
            main(["export", "closure.nc", "--name", name, "-o", name + ending])
    hosts = {
        ".c": """#define ROOT 0
            #include "air.h"
            #include "ocean.h"
            static double row[AIR_SIZE], dense[OCEAN_SIZE];
            int main(void) {
                air_tendency(row, row); ocean_tendency(dense, dense);
                return ROOT + 10 * row[0] + dense[0];
            }""",
        ".f90": """use air_closure
            use ocean_closure
            real(8) :: a(air_size), b(ocean_size)
            call air_tendency([0d0], a); call ocean_tendency([0d0], b)
            call exit(nint(10 * a(1) + b(1)))
            end""",
    }
    (tmp_path / f"host{suffix}").write_text(hosts[suffix] + "\n")
    files = [name + suffix for name in ("air", "ocean", "host")]
    subprocess.run([COMPILERS[suffix][0], *files, "-lm"], check=True)
    assert subprocess.run(["./a.out"]).returncode == 12
    with pytest.raises(SystemExit, match="no name in C and Fortran"):
        main(["export", "closure.nc", "--name", "sea-ice", "-o", "ice.c"])


def test_no_name_crashes_a_terminal_that_is_not_utf8(tmp_path, monkeypatch):
    names = {"name": label("slow", ["θ"], "name", {})}
    replace(CLOSURES["zero"], labels=names).save(tmp_path / "closure.nc")
    monkeypatch.setattr("sys.stdout", screen := io.TextIOWrapper(io.BytesIO(), "ascii"))
    main(["export", str(tmp_path / "closure.nc"), "-o", str(tmp_path / "closure.c")])
    screen.seek(0)
    assert "u03b8" in screen.read() and "θ" in (tmp_path / "closure.c").read_text("utf-8")


def evaluated(paragraph, **names):
    """The right-hand sides of the equations in this piece of text."""
    sides = re.findall(r"/dt \+= (.*)", paragraph.replace("\n    ", " "))
    return np.array(
        [eval(side, {"exp": np.exp, "cos": np.cos, "sin": np.sin, **names}) for side in sides]
    )


@pytest.mark.parametrize("name", ["large", "unclipped", "gain", "ring", "angles"])
def test_the_printed_equations_compute_the_closure(name):
    closure, random = CLOSURES[name], np.random.default_rng(2)
    x, e = closure.x_star + random.uniform(-0.4, 0.4, closure.size), random.normal(size=70)
    terms, *others = closure.equations().split("\n\n")
    site = slice(4, 5) if name == "ring" else slice(None)
    np.testing.assert_allclose(evaluated(terms, x=x, i=4), closure(x)[site], rtol=1e-4, atol=1e-4)
    if noise := closure.noise:
        forcing = noise.forcing(x, e[: len(noise.covariance)])
        np.testing.assert_allclose(evaluated(others[-1], x=x, e=e, i=4), forcing[site], rtol=2e-3)


def test_the_printed_equations_hold_beyond_the_range():
    closure = CLOSURES["gain"]
    terms, beyond, _ = closure.equations().split("\n\n")
    lower, upper = np.array(re.findall(r"(\S+) <= \S+ <= (\S+)", beyond), float).T
    x = np.array([270.0, 288.1, 300.0])
    held = x.clip(lower, upper)
    total = evaluated(terms, x=held) + evaluated(beyond, x=x - held, excess=float)
    np.testing.assert_allclose(total, closure(x), rtol=1e-3)
    assert "(x[0] - 288)**2" in terms


def test_the_printed_bounds_are_those_of_the_closure():
    closure, x = CLOSURES["bounded"], np.array([288.4, 287.7, 288.3])
    terms, bounds, *_ = closure.equations().replace("\n    ", " ").split("\n\n")
    sums = evaluated(terms, x=x)
    assert not np.allclose(sums, closure(x), atol=0.01)
    for low, k, high in re.findall(r"(.*) <= sum for x.(.). <= (.*)", bounds):
        sums[int(k)] = np.clip(sums[int(k)], eval(low, {"x": x}), eval(high, {"x": x}))
    np.testing.assert_allclose(sums, closure(x), atol=1e-3)


def test_equations_and_summary_use_the_users_names():
    basis = Basis(((), (0, 1)), np.array([-2.0, 0.0]), np.array([2.0, 4.0]), ring=False)
    product = Polynomial(basis, np.array([[0.0, 0.0], [12.0, 0.0]]))  # 3 heat (salt - 2)
    names = {"name": label("slow", ["heat", "salt"], "name", {})}
    noise = lr.Noise(np.diag([4.0, 0.0]), 0.5)
    closure = lr.Closure([0, 1], np.zeros((2, 2)), 0, product, noise, labels=names)
    lines = closure.equations().splitlines()
    assert lines[:2] == ["dheat/dt += -6*heat + 3*heat*salt", "dsalt/dt += 1"]
    assert {"0 <= salt <= 4", "cov(e[0], e[0]) = 4"} <= set(lines)
    assert "degree 2" in str(closure) and "correlation time of 0.5" in str(closure)
    assert "heat, salt" in str(closure) and closure(pd.Series({"heat": 1, "salt": 3}))[0] == 3
    swapped = pd.Series({"salt": 3, "heat": 1})
    for use in closure, lambda x: lr.run_reduced(np.negative, closure, x, dt=1, duration=1):
        with pytest.raises(lr.InputError, match="in the order salt, heat"):
            use(swapped)
    assert len(str(CLOSURES["large"]).splitlines()) == 3
