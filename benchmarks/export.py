"""Time a step of an exported closure, in C and in Fortran at -O2, against one of `run_reduced`.

Both take RK4 steps of dx/dt = -x + closure, for one member. The hosts draw no random numbers.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
from closures import polynomial_closure
from tabulate import tabulate

import lrclosure as lr
from lrclosure.closures.polynomial import Basis, Polynomial, products
from lrclosure.export.source import LANGUAGES, source_code

HOSTS = {
    ".c": """
        #include <stdio.h>
        #include <time.h>
        #include "closure.h"
        #define N CLOSURE_SIZE
        static double x[N], at[N], term[N], forcing[N], sum[N], normals[N], e[N];
        int main(void) {
            const double weight[] = {1, 2, 2, 1}, reach[] = {0.005, 0.005, 0.01, 0};
            for (int i = 0; i < N; i++) normals[i] = 0.1;
            clock_t start = clock();
            for (int step = 0; step < STEPS; step++) {
                closure_noise_step(0.01, normals, e);
                for (int i = 0; i < N; i++) at[i] = sum[i] = x[i];
                for (int stage = 0; stage < 4; stage++) {
                    closure_tendency(at, term), closure_forcing(at, e, forcing);
                    for (int i = 0; i < N; i++) {
                        double slope = term[i] + forcing[i] - at[i];
                        sum[i] += 0.01 / 6 * weight[stage] * slope;
                        at[i] = x[i] + reach[stage] * slope;
                    }
                }
                for (int i = 0; i < N; i++) x[i] = sum[i];
            }
            printf("%g %g", (double)(clock() - start) / CLOCKS_PER_SEC, x[0]);
        }""",
    ".f90": """
        use lrclosure
        real(8), dimension(closure_size) :: x = 0, at, term, forcing, sum, normals = 0.1, e = 0
        real(8) :: weight(4) = [1, 2, 2, 1], reach(4) = [0.005, 0.005, 0.01, 0.0], start, finish
        call cpu_time(start)
        do k = 1, STEPS
          call closure_noise_step(0.01d0, normals, e)
          at = x; sum = x
          do i = 1, 4
            call closure_tendency(at, term); call closure_forcing(at, e, forcing)
            term = term + forcing - at
            sum = sum + 0.01d0 / 6 * weight(i) * term; at = x + reach(i) * term
          end do
          x = sum
        end do
        call cpu_time(finish)
        print *, finish - start, x(1)
        end""",
}
COMPILERS = {".c": "cc", ".f90": "gfortran"}
STEPS, ROUNDS = 10_000, 5
decay = numba.njit(lambda x: -x)


def closures() -> dict[str, lr.Closure]:
    random = np.random.default_rng(0)
    dense, noise = random.normal(0, 0.01, (300, 300)), lr.Noise(np.eye(300) + 0.1)
    terms = tuple(term for power in range(4) for term in products(range(-1, 3), power))
    basis = Basis(terms, np.full(200, -9.0), np.full(200, 9.0), ring=True)
    ring = Polynomial(basis, random.normal(0, 0.01, len(terms)))
    return {
        "300 variables, linear and dense": lr.Closure(np.zeros(300), dense, 0, noise=noise),
        "a ring of 200, degree 3": lr.Closure(
            np.zeros(200), -np.eye(200), 0, ring, lr.Noise(np.eye(200), 0.1)
        ),
        "40 variables, 36 terms each": polynomial_closure(40, 3, terms_each=36),
        "16 variables, degree 3": polynomial_closure(16, 3),
        "2 variables, degree 5": polynomial_closure(2, 5),
    }


def in_python(closure: lr.Closure) -> float:
    started = time.process_time()
    lr.run_reduced(decay, closure, np.zeros(closure.size), dt=0.01, duration=0.01 * STEPS)
    return time.process_time() - started


def in_a_host(closure: lr.Closure, suffix: str) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for ending in suffix, ".h":
            (folder / f"closure{ending}").write_text(source_code(closure, LANGUAGES[ending]))
        (folder / f"host{suffix}").write_text(HOSTS[suffix].replace("STEPS", str(STEPS)) + "\n")
        command = [COMPILERS[suffix], "-O2", f"closure{suffix}", f"host{suffix}", "-lm"]
        subprocess.run(command, cwd=folder, check=True)
        runs = (subprocess.check_output(folder / "a.out") for _ in range(ROUNDS))
        return min(float(printed.split()[0]) for printed in runs)


if __name__ == "__main__":
    rows = []
    for name, closure in closures().items():
        ours = min(in_python(closure) for _ in range(ROUNDS))
        ratios = [in_a_host(closure, suffix) / ours for suffix in HOSTS]
        rows.append([name, 1e6 * ours / STEPS, *ratios])
    headers = ["closure", "microseconds in `run_reduced`", "C, over that", "Fortran, over that"]
    print(tabulate(rows, headers, "github", floatfmt=".2g"))
