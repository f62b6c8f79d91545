"""A closure as text: its equations in the user's own variables, and a short summary."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.fit_report import Fit
from lrclosure.closures.noise import LARGEST_LOG_SIZE, Noise
from lrclosure.closures.polynomial import Polynomial, Term
from lrclosure.exceptions import listing
from lrclosure.labels import Labels, along

Sum = dict[Term, float]  # the coefficient of each product of slow variables

TIME_UNIT = "time_unit"  # the label of a closure whose series had one

_DIGITS = 6  # of a number; the terms of a sum get more if they nearly cancel
_ROUNDING = 1e-13  # a smaller share of the largest term is left out
_FAR = 5  # half-widths of its range; a variable that lies this far from zero gets its own origin
_WIDTH = 92


class Parts(NamedTuple):
    """Those of a `Closure`."""

    constant: Array
    matrix: Array
    x_star: Array
    polynomial: Polynomial | None
    noise: Noise | None


def variable_names(labels: Labels, size: int) -> list[str]:
    """The first label that tells the variables apart, or else their numbers."""
    for key, label in along(labels, "slow").items():
        values = np.asarray(label.values)
        if len(set(values.tolist())) == size and values.tolist() != list(range(size)):
            is_text = values.dtype.kind == "U"
            return [one if is_text else f"x[{key}={one:.10g}]" for one in values.tolist()]
    return [f"x[{k}]" for k in range(size)]


def equations(parts: Parts, names: list[str]) -> str:
    size, (names, rows, ring) = len(names), _sites(parts, names)
    lines = [f"The same at each site i of a ring of {size}."] if ring else []
    frame, inputs = _frame_for(parts.polynomial, parts.x_star), _inputs(parts.polynomial, names)
    for row in rows:
        lines.append(f"d{names[row]}/dt += {_written(_drift(parts, row, frame), inputs, frame)}")

    if bounded := _bounded_rows(parts.polynomial, rows):
        lines += ["", "Keep each of those sums within the values that the probes had:"]
    for row in bounded:
        low, high = (_written(one, inputs, frame) for one in _drift_bounds(parts, row, frame))
        lines.append(f"{low} <= sum for {names[row]} <= {high}")
    if parts.polynomial and (ranges := _range(parts.polynomial, names, rows)):
        lines += ["", "Before evaluating those terms, clip each variable to its fitted range:"]
        lines += ranges
        matrix, excess = parts.matrix * _is_clipped(parts.polynomial), _plain_frame(size)
        damped = [row for row in rows if matrix[row].any()]
        if damped:
            lines.append(
                "Outside that range also add the following, where excess(x) = x - clip(x):"
            )
        for row in damped:
            slopes: Sum = {(k,): value for k, value in enumerate(matrix[row].tolist())}
            term = _written(slopes, [f"excess({name})" for name in names], excess)
            lines.append(f"d{names[row]}/dt += {term}")
    if parts.noise and parts.noise.covariance.any():
        lines += ["", *_noise_lines(parts.noise, names, rows, ring)]
    return "\n".join(lines)


def printed_terms(parts: Parts, names: list[str]) -> dict[tuple[str, str], float]:
    """The coefficient of each (variable, term) that `equations` has, without the noise."""
    names, rows, _ = _sites(parts, names)
    frame, inputs = _frame_for(parts.polynomial, parts.x_star), _inputs(parts.polynomial, names)
    return {
        (names[row], "*".join(_factors(term, inputs, frame)) or "1"): value
        for row in rows
        for term, value in _kept(_drift(parts, row, frame), frame).items()
    }


def _sites(parts: Parts, names: list[str]) -> tuple[list[str], range, bool]:
    """The names to print, the equations to print, and whether one stands for a whole ring."""
    size = len(names)
    if size <= 2 or not _is_ring(parts):
        return names, range(size), False
    offsets = (np.arange(size) + (size - 1) // 2) % size - (size - 1) // 2
    return [f"x[i{offset:+}]" if offset else "x[i]" for offset in offsets], range(1), True


def _inputs(polynomial: Polynomial | None, names: list[str]) -> list[str]:
    """Those of its factors: an angle gives a cosine, and a sine after all the variables."""
    if polynomial is None or (periods := polynomial.basis.periods) is None:
        return names
    cosines, sines = list(names), []
    for k in polynomial.basis.angles:
        rate = f"{2 * np.pi / periods[k]:.15g}*".removeprefix("1*")
        cosines[k] = f"cos({rate}{names[k]})"
        sines.append(f"sin({rate}{names[k]})")
    return cosines + sines


def _drift(parts: Parts, row: int, frame: "_Frame") -> Sum:
    total, origin = _expanded(parts.polynomial, row, frame), frame.origin[: len(parts.x_star)]
    total[()] += parts.constant[row] + parts.matrix[row] @ (origin - parts.x_star)
    for k in np.flatnonzero(parts.matrix[row]).tolist():
        total[(k,)] += parts.matrix[row, k]
    return total


def _bounded_rows(polynomial: Polynomial | None, rows: range) -> list[int]:
    if polynomial is None or polynomial.bounds is None:
        return []
    return [row for row in rows if np.isfinite(polynomial.bounds[:, row]).all()]


def _drift_bounds(parts: Parts, row: int, frame: "_Frame") -> Iterator[Sum]:
    """The linear part, plus the least and then the greatest value of the polynomial."""
    assert parts.polynomial and parts.polynomial.bounds is not None
    for bound in parts.polynomial.bounds[:, row]:
        yield _drift(parts._replace(constant=parts.constant + bound, polynomial=None), row, frame)


def _is_ring(parts: Parts) -> bool:
    def alike(values: Array) -> bool:
        turned = np.roll(values, 1, axis=tuple(range(values.ndim)))
        return bool(np.abs(turned - values).max() <= 1e-9 * np.abs(values).max())

    arrays, noise = [parts.constant, parts.matrix, parts.x_star], parts.noise
    for polynomial in filter(None, [parts.polynomial, noise.log_size if noise else None]):
        if not polynomial.basis.ring:
            return False
        arrays += [polynomial.basis.lower, polynomial.basis.upper]
    if noise:
        arrays.append(noise.covariance)
    return (not noise or noise.gain is None) and all(map(alike, arrays))


class _Frame(NamedTuple):
    """Sums are written in x - origin. The range of that has this centre and this half-width."""

    origin: Array
    centre: Array
    half_width: Array


def _plain_frame(size: int) -> _Frame:
    return _Frame(np.zeros(size), np.zeros(size), np.ones(size))


def _frame_for(polynomial: Polynomial | None, x_star: Array) -> _Frame:
    """Powers of a temperature in kelvin would nearly cancel, so it is written as (T - 288)."""
    if polynomial is None:
        return _plain_frame(len(x_star))._replace(origin=x_star)
    lower, upper = polynomial.basis.lower, polynomial.basis.upper
    centre, half = (lower + upper) / 2, (upper - lower) / 2
    angles = polynomial.basis.angles
    centre[angles], half[angles] = 0, 1  # of a cosine; the sines follow
    centre, half = np.r_[centre, centre[angles]], np.r_[half, half[angles]]
    rounded = [round(c, -math.floor(math.log10(h))) for c, h in zip(centre, half, strict=True)]
    origin = np.where(np.abs(centre) > _FAR * half, rounded, 0.0)
    return _Frame(origin, centre - origin, half)


def _expanded(polynomial: Polynomial | None, row: int, frame: _Frame) -> Sum:
    """One variable's polynomial in u, multiplied out into products of x - origin."""
    total: Sum = defaultdict(float)
    if polynomial is None:
        return total
    for term, coefficient in polynomial.equation(row):
        pieces: list[tuple[Term, float]] = [((), coefficient)]
        for k in term:
            slope, intercept = 1 / frame.half_width[k], -frame.centre[k] / frame.half_width[k]
            with_factor = [
                (tuple(sorted((*product, k))), value * slope) for product, value in pieces
            ]
            pieces = with_factor + [(product, value * intercept) for product, value in pieces]
        for product, value in pieces:
            total[product] += value
    return total


def _kept(total: Sum, frame: _Frame) -> Sum:
    """Without what is only rounding, and with the lowest degree first."""
    reach = np.abs(frame.centre) + frame.half_width
    sizes = {term: abs(value) * reach[list(term)].prod() for term, value in total.items()}
    negligible = _ROUNDING * max(sizes.values(), default=0)
    in_order = sorted(total, key=lambda term: (len(term), term))
    return {term: total[term] for term in in_order if sizes[term] > negligible}


def _factors(term: Term, names: list[str], frame: _Frame) -> Iterator[str]:
    for k, same in groupby(term):
        origin, power = frame.origin[k], len(list(same))
        name = f"({names[k]} {_signed(-origin, 12)})" if origin else names[k]
        yield name if power == 1 else f"{name}**{power}"


def _written(total: Sum, names: list[str], frame: _Frame) -> str:
    """As Python would read it."""
    kept, reach = _kept(total, frame), np.abs(frame.centre) / frame.half_width + 1
    cancelling = max((reach[list(term)].prod() for term in kept), default=1)
    digits, terms = _DIGITS + int(np.log10(cancelling)), []
    for term, value in kept.items():
        written = "*".join([_signed(value, digits), *_factors(term, names, frame)])
        terms.append(re.sub(r"^([-+]) 1\*", r"\1 ", written))
    return _wrapped(terms or ["0"])


def _signed(value: float, digits: int) -> str:
    return f"{'-' if value < 0 else '+'} {abs(value):.{digits}g}"


def _wrapped(terms: list[str]) -> str:
    lines = [terms[0].removeprefix("+ ").replace("- ", "-", terms[0].startswith("-"))]
    for term in terms[1:]:
        if len(lines[-1]) + len(term) < _WIDTH - 16 * (len(lines) == 1):
            lines[-1] += f" {term}"
        else:
            lines.append(f"    {term}")
    return "\n".join(lines)


def _is_clipped(polynomial: Polynomial) -> Array:
    """For each variable, whether the polynomial has it and clips it."""
    basis = polynomial.basis
    factors = {k for term in basis.terms for k in term} - set(basis.angles.tolist())
    has = np.isin(np.arange(len(basis.lower)), list(factors)) | bool(basis.ring and factors)
    return has & basis.clipped


def _range(polynomial: Polynomial, names: list[str], rows: range) -> list[str]:
    """Of the variables that it has and clips; on a ring, of site i."""
    basis, digits = polynomial.basis, _DIGITS + 2
    used = np.flatnonzero(_is_clipped(polynomial)[rows])
    return [
        f"{basis.lower[k]:.{digits}g} <= {names[k]} <= {basis.upper[k]:.{digits}g}" for k in used
    ]


def _noise_lines(noise: Noise, names: list[str], rows: range, ring: bool) -> Iterator[str]:
    size, sources = len(names), len(noise.covariance)
    e = [name.replace("x", "e") for name in names] if ring else [f"e[{k}]" for k in range(sources)]
    per_time = "" if noise.correlation_time else " Its covariances are per unit time."
    yield f"The noise is {noise_in_words(noise)}.{per_time}"
    for row in (k for k in rows if noise.gain is not None or noise.covariance[k, k]):
        forcing = e[row]
        if noise.gain is not None and noise.gain_slopes is not None:
            slopes = noise.gain_slopes[row]
            total: Sum = {(size + j,): value for j, value in enumerate(noise.gain[row].tolist())}
            total |= {(k, size + j): slopes[j, k] for j, k in np.argwhere(slopes).tolist()}
            forcing = _written(total, names + e, _plain_frame(size + sources))
            forcing = f"({forcing})" if noise.log_size else forcing
        if noise.log_size and noise.log_size.equation(row):
            frame = _frame_for(noise.log_size, np.zeros(size))
            log_size = _written(
                _expanded(noise.log_size, row, frame), _inputs(noise.log_size, names), frame
            )
            forcing = f"{forcing}*exp({log_size})"
        yield f"d{names[row]}/dt += {forcing}"
    if noise.log_size:
        limit = f"{LARGEST_LOG_SIZE:g}"
        for row in _bounded_rows(noise.log_size, rows):
            assert noise.log_size.bounds is not None
            low, high = noise.log_size.bounds[:, row]
            yield f"{low:.{_DIGITS}g} <= exponent for {names[row]} <= {high:.{_DIGITS}g}"
        ranges = _range(noise.log_size, names, rows)
        ending = ", and its variables to:" if ranges else "."
        yield from [f"Clip each exponent to between -{limit} and {limit}{ending}", *ranges]
    for j in range(1 if ring else sources):
        for k in np.flatnonzero(noise.covariance[j]).tolist():
            if (k <= size // 2) if ring else (k >= j):
                yield f"cov({e[j]}, {e[k]}) = {noise.covariance[j, k]:.{_DIGITS}g}"


def noise_in_words(noise: Noise) -> str:
    kind = "white"
    if noise.correlation_time:
        kind = f"AR(1), with a correlation time of {noise.correlation_time:.{_DIGITS}g}"
    return kind + ", and depends on x in Stratonovich's sense" * noise.depends_on_x


def summary(parts: Parts, labels: Labels, fit: Fit | None) -> str:
    """A few lines, whatever the size."""
    lines = {}
    if along(labels, "slow"):
        lines["x"] = listing(variable_names(labels, len(parts.constant)))
    if TIME_UNIT in labels:
        lines["time"] = f"in {labels[TIME_UNIT].values}"
    lines["form"] = "linear" if parts.matrix.any() else "constant"
    if polynomial := parts.polynomial:
        degree = max(int(parts.matrix.any()), *map(len, polynomial.basis.terms))
        lines["form"] = f"polynomial of degree {degree}"
        lines["form"] += ", the same at each site of a ring" * polynomial.basis.ring
    lines["noise"] = noise_in_words(parts.noise) if parts.noise else "none"
    if fit:
        lines["fit"] = f"{fit.probes:,} probes"
    if fit and fit.trial_error is not None:
        error = "not measured" if fit.sampling_error is None else f"{fit.sampling_error:.2f}"
        lines["trial"] = (
            f"error {fit.trial_error:.2f}, where chance alone gives about {fit.trial_floor:.2f}; "
            f"sampling error {error}"
        )
    doubts = [("warning", doubt) for doubt in fit.warnings] if fit else []
    details = [f"  {heading:8} {text}" for heading, text in [*lines.items(), *doubts]]
    return "\n".join([f"Closure for {len(parts.constant)} slow variable(s)", *details])
