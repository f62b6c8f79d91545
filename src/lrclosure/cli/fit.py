"""Estimate the response, and with coupling matrices the closure, from a run of the fast system."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from lrclosure import netcdf
from lrclosure.api import estimate_response, linear_closure, stochastic_closure
from lrclosure.closures.closure import closure_variables
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.formulas.linear import checked_coupling
from lrclosure.readers.files import naming, open_series, read_matrix
from lrclosure.readers.matrices import follow_labels
from lrclosure.readers.text.cells import DELIMITERS
from lrclosure.response.estimate import (
    Response,
    response_attributes,
    response_variables,
    scaled_norm,
)
from lrclosure.series.series import Series
from lrclosure.steps import require_positive, steps_to_cover

Coupling = tuple[Any, Any, Any]  # Lx, Ly and x*, with their labels


def length_or_auto(text: str) -> float | str:
    return text if text == "auto" else float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("series", type=Path, nargs="+", help="the file or files of a run with x frozen at x*")
    add("-o", "--output", type=Path, required=True, help="the NetCDF file to write")
    add("--window", type=length_or_auto, default="auto", help="of the lag integral (default: auto)")
    add("--plot", type=Path, metavar="FILE", help="draw a check sheet, as .png, .pdf or .svg")
    add("--translation-invariant", action="store_true", help="the variables are sites of a ring")
    add = parser.add_argument_group("reading the series").add_argument
    add(
        "--variable",
        action="append",
        default=[],
        help="a variable or column to use; may be repeated",
    )
    add("--dt", type=float, help="time between samples (default: from the file's times)")
    add("--time", help="the time dimension or column; none only warns of faults in the times")
    add("--member", help="the ensemble dimension, if it is not evident")
    add("--delimiter", choices=DELIMITERS, help="of a text file, if it is not evident")
    add("--accept-fill-codes", action="store_true", help="values such as -999 are true data")
    add("--spin-up", type=float, default=0.0, help="time to discard at the start")
    add = parser.add_argument_group(
        "closure, for dx/dt = f(x) + Ly z and dz/dtau = g(z) + Lx x"
    ).add_argument
    add(
        "--Lx",
        type=Path,
        metavar="FILE",
        help="(fast, slow) matrix: text, .npy, sparse .npz or NetCDF",
    )
    add("--Ly", type=Path, metavar="FILE", help="(slow, fast) matrix, likewise")
    add("--x-star", metavar="VALUE", help="the frozen slow state: one number, or a file")
    add("--epsilon", type=float, help="add noise; the slow time in one time unit of the series")


def run(arguments: argparse.Namespace) -> None:
    _check_paths(arguments)
    coupling = _read_coupling(arguments)
    options = "dt", "time", "member", "delimiter", "accept_fill_codes"
    reading = {key: getattr(arguments, key) for key in options}
    with (
        warnings.catch_warnings(record=True, action="always", category=TrustWarning) as doubts,
        open_series(arguments.series, variables=arguments.variable, **reading) as whole,
        _with_progress(_after(whole, arguments.spin_up)) as series,
    ):
        if coupling:
            checked_coupling(*follow_labels(*coupling, series)[:3], series.variables)  # fail early
        ring = arguments.translation_invariant
        with naming(*arguments.series):
            response = estimate_response(
                series, window=arguments.window, translation_invariant=ring
            )
        _save(arguments, series, response, coupling)
        if arguments.plot:
            from lrclosure.cli.check_sheet import draw_check_sheet

            draw_check_sheet(arguments.plot, series, response, ring)
    print(series, _summary(response), sep="\n")
    print(f"wrote     the {'closure' if coupling else 'response'} to {arguments.output}")
    for doubt in dict.fromkeys(str(doubt.message) for doubt in doubts):
        print(f"warning: {doubt}", file=sys.stderr)


def _check_paths(arguments: argparse.Namespace) -> None:
    inputs = [*arguments.series, arguments.Lx, arguments.Ly, arguments.x_star]
    taken = [Path(path) for path in inputs if path]
    for option, path in ("--output", arguments.output), ("--plot", arguments.plot):
        if path is None:
            continue
        for other in taken:
            if path.resolve() == other.resolve() or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise InputError(f"{option} {path} would overwrite {other}. Choose another name.")
        if path.is_dir():
            raise InputError(f"{option} {path} is a folder. Give a file name.")
        taken.append(path)
    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {arguments.plot} must end in .png, .pdf or .svg.")


def _read_coupling(arguments: argparse.Namespace) -> Coupling | None:
    options = {"--Lx": arguments.Lx, "--Ly": arguments.Ly, "--x-star": arguments.x_star}
    missing = [option for option, value in options.items() if value is None]
    if len(missing) == len(options) and arguments.epsilon is None:
        return None
    if missing:
        raise InputError(f"A closure needs --Lx, --Ly and --x-star; add {' and '.join(missing)}.")
    if arguments.epsilon is not None:
        require_positive("--epsilon", arguments.epsilon)
    try:
        x_star = np.array(float(arguments.x_star))
    except ValueError:
        if not Path(arguments.x_star).exists():
            raise InputError(
                f"--x-star {arguments.x_star} is neither a number nor a file. Put several values "
                "in a file."
            ) from None
        x_star = read_matrix(Path(arguments.x_star))
    return read_matrix(arguments.Lx), read_matrix(arguments.Ly), x_star


def _after(series: Series, spin_up: float) -> Series:
    if not 0 <= spin_up < series.duration:
        raise InputError(
            f"--spin-up is {spin_up:g}; give a time from 0 to below {series.duration:g}."
        )
    skipped = steps_to_cover(spin_up, series.dt)
    return replace(
        series,
        samples=series.samples - skipped,
        read=lambda member, start, stop: series.read(member, start + skipped, stop + skipped),
        place=lambda row: series.place(row + skipped),
    )


@contextmanager
def _with_progress(series: Series) -> Iterator[Series]:
    """On a terminal, show how far each pass over the series has come."""
    passes, total = 1, series.members * series.samples
    with tqdm(
        desc="pass 1", total=total, unit="sample", unit_scale=True, disable=None, leave=False
    ) as bar:

        def report(done: float) -> None:
            nonlocal passes
            if done * total < bar.n - 0.5:
                passes += 1
                bar.reset()
                bar.set_description(f"pass {passes}")
            bar.update(round(done * total) - bar.n)

        yield series.watched(report)


def _save(
    arguments: argparse.Namespace,
    series: Series,
    response: Response,
    coupling: Coupling | None,
) -> None:
    variables = response_variables(response)
    if coupling and arguments.epsilon is not None:
        variables |= closure_variables(
            stochastic_closure(response, *coupling, epsilon=arguments.epsilon)
        )
    elif coupling:
        variables |= closure_variables(linear_closure(response, *coupling))
    files = ", ".join(path.name for path in arguments.series)
    origin = {"series": files, "dt": series.dt, "spin_up": arguments.spin_up}
    kind = "closure" if coupling else "response"
    netcdf.write(arguments.output, kind, variables, response_attributes(response) | origin)


def _summary(response: Response) -> str:
    size, error = (scaled_norm(response, m) for m in (response.operator, response.standard_error))
    window = f"{response.window:g} {response.time_units}".strip()
    norm = f"norm {size:.4g} in standardised variables; standard error {error / size:.0%}"
    return f"window    {window}\nR*        {norm}"
