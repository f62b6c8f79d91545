"""Replace the atmosphere of a coupled model by a closure, and score the ocean that is left.

    pip install ".[qgs]"
    python examples/maooam.py [figure.png]

The full model is run only as the reference. docs/ocean.md has the results.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import xarray as xr
from maooam_model import ATMOSPHERE, NAMES, OCEAN, YEAR, Lx, Ly, atmosphere, ocean, run_full
from scipy.signal import periodogram

import lrclosure as lr

FAST_DT, FULL_DT, OCEAN_DT, INTERVAL = 1.0, 0.25, 200.0, 1000.0
SEEDS, BUDGET, HOLD = (1, 2, 3), 1.5e8, 600
SPIN_UP, YEARS = 1500, 24_000  # the spin-up is among those years
AT_REST = np.zeros(OCEAN)
fast = lr.FastSystem(np.full(ATMOSPHERE, 0.01), FAST_DT, rhs=atmosphere)


def timed(run) -> tuple[np.ndarray, float]:
    """`run(samples)` without its spin-up, and its processor time once it is compiled."""
    run(1)
    start = time.process_time()
    x = run(round(YEARS * YEAR / INTERVAL))
    return x[round(len(x) * SPIN_UP / YEARS) :], time.process_time() - start


def full(samples: int) -> np.ndarray:
    return run_full(np.r_[fast.z0, AT_REST], FULL_DT, round(INTERVAL / FULL_DT), samples)


def reduced(closure: lr.Closure, seed: int = 0):
    times = {"dt": OCEAN_DT, "interval": INTERVAL, "seed": seed}
    return lambda n: lr.run_reduced(ocean, closure, AT_REST, duration=n * INTERVAL, **times)


def period(temperature: np.ndarray) -> float:
    frequency, power = periodogram(temperature, YEAR / INTERVAL, nfft=8 * len(temperature))
    return 1 / frequency[1 + power[1:].argmax()]


def describe(name: str, x: np.ndarray, reference: np.ndarray, speed_up: float) -> None:
    ratio = x.std(axis=0) / reference.std(axis=0)
    largest = np.argsort(reference.std(axis=0))[-2:]  # both are temperatures
    print(
        f"{name}: period {period(x[:, NAMES.index('delta_T_o_2')]):.1f} years; deviations over the "
        f"full model's: {ratio[largest].round(2)} for the two largest, {ratio.min():.2f} to "
        f"{ratio.max():.2f} for all; {speed_up:.0f} times faster",
        flush=True,
    )


def diagnose(x: np.ndarray) -> xr.Dataset:
    labelled = xr.DataArray(x, {"variable": NAMES}, ("time", "variable"))
    return lr.diagnose_variables(labelled, INTERVAL / YEAR, max_lag=200, bins=60)


def fit_and_run(seed: int) -> tuple[np.ndarray, float]:
    closure = lr.fit_closure(
        ocean, fast, Ly, AT_REST, dt=OCEAN_DT, budget=BUDGET, hold=HOLD, seed=seed
    )
    return timed(reduced(closure, seed))


def main(figure: str = "maooam.png") -> None:
    with ProcessPoolExecutor(2) as pool:
        full_run, fits = pool.submit(timed, full), pool.map(fit_and_run, SEEDS)
        reference, full_time = full_run.result()
        describe("full model", reference, reference, 1)
        runs = {}
        for seed, (x, reduced_time) in zip(SEEDS, fits, strict=True):
            describe(f"fit_closure, seed {seed}", x, reference, full_time / reduced_time)
            runs[f"seed {seed}"] = diagnose(x)
    shown = ["psi_o_2", "delta_T_o_2", "delta_T_o_6", "delta_T_o_1"]
    lr.plot_variables(runs, diagnose(reference), figure, variables=shown)

    # The paper's closure expands about the full model's mean.
    x_star = reference.mean(axis=0)
    papers = lr.linear_closure(fast.response(x_star, 500_000), Lx, Ly, x_star)
    try:
        x, reduced_time = timed(reduced(papers))
        describe("the paper's closure", x, reference, full_time / reduced_time)
    except lr.BlowUpError as error:
        print("the paper's closure:", error)


if __name__ == "__main__":
    main(*sys.argv[1:])
