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
    size, lines = len(names), []
    ring = size > 2 and _is_ring(parts)
    rows = range(1 if ring else size)
    if ring:
        lines.append(f"The same at each site i of a ring of {size}.")
        offsets = (np.arange(size) + (size - 1) // 2) % size - (size - 1) // 2
        names = [f"x[i{offset:+}]" if offset else "x[i]" for offset in offsets]

    frame = _frame_for(parts.polynomial, parts.x_star)
    for row in rows:
        total = _expanded(parts.polynomial, row, frame.origin)
        total[()] += parts.constant[row] + parts.matrix[row] @ (frame.origin - parts.x_star)
        for k in np.flatnonzero(parts.matrix[row]).tolist():
            total[(k,)] += parts.matrix[row, k]
        lines.append(f"d{names[row]}/dt += {_written(total, names, frame)}")

    if parts.polynomial and parts.polynomial.basis.clipped:
        lines += ["", "Before evaluating those terms, clip each variable to its fitted range:"]
        lines += _range(parts.polynomial, names, rows)
        damped, excess = [row for row in rows if parts.matrix[row].any()], _plain_frame(size)
        if damped:
            lines.append(
                "Outside that range also add the following, where excess(x) = x - clip(x):"
            )
        for row in damped:
            slopes: Sum = {(k,): value for k, value in enumerate(parts.matrix[row].tolist())}
            term = _written(slopes, [f"excess({name})" for name in names], excess)
            lines.append(f"d{names[row]}/dt += {term}")
    if parts.noise:
        lines += ["", *_noise_lines(parts.noise, names, rows, ring)]
    return "\n".join(lines)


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
    rounded = [round(c, -math.floor(math.log10(h))) for c, h in zip(centre, half, strict=True)]
    origin = np.where(np.abs(centre) > _FAR * half, rounded, 0.0)
    return _Frame(origin, centre - origin, half)


def _expanded(polynomial: Polynomial | None, row: int, origin: Array) -> Sum:
    """One variable's polynomial in u, multiplied out into products of x - origin."""
    total: Sum = defaultdict(float)
    if polynomial is None:
        return total
    plan, _ = polynomial.basis.planned
    for term, coefficient in polynomial.equation(row):
        pieces: list[tuple[Term, float]] = [((), coefficient)]
        for k in term:
            slope, intercept = plan.scale[k], plan.scale[k] * (origin[k] - plan.centre[k])
            with_factor = [
                (tuple(sorted((*product, k))), value * slope) for product, value in pieces
            ]
            pieces = with_factor + [(product, value * intercept) for product, value in pieces]
        for product, value in pieces:
            total[product] += value
    return total


def _written(total: Sum, names: list[str], frame: _Frame) -> str:
    """As Python would read it, with the lowest degree first."""
    origin, reach = frame.origin, np.abs(frame.centre) + frame.half_width
    sizes = {term: abs(value) * reach[list(term)].prod() for term, value in total.items()}
    negligible = _ROUNDING * max(sizes.values(), default=0)
    kept = [term for term in total if sizes[term] > negligible]
    cancelling = max(((reach / frame.half_width)[list(term)].prod() for term in kept), default=1)
    digits = _DIGITS + int(np.log10(cancelling))

    def factor(k: int, power: int) -> str:
        name = f"({names[k]} {_signed(-origin[k], 12)})" if origin[k] else names[k]
        return name if power == 1 else f"{name}**{power}"

    terms = []
    for term in sorted(kept, key=lambda term: (len(term), term)):
        factors = [factor(k, len(list(same))) for k, same in groupby(term)]
        written = "*".join([_signed(total[term], digits), *factors])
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


def _range(polynomial: Polynomial, names: list[str], rows: range) -> list[str]:
    """Of the variables that it has; on a ring, of site i."""
    basis, digits = polynomial.basis, _DIGITS + 2
    factors = {k for term in basis.terms for k in term}
    used = [k for k in rows if basis.ring or k in factors]
    return [
        f"{basis.lower[k]:.{digits}g} <= {names[k]} <= {basis.upper[k]:.{digits}g}" for k in used
    ]


def _noise_lines(noise: Noise, names: list[str], rows: range, ring: bool) -> Iterator[str]:
    size, sources = len(names), len(noise.covariance)
    e = [name.replace("x", "e") for name in names] if ring else [f"e[{k}]" for k in range(sources)]
    per_time = "" if noise.correlation_time else " Its covariances are per unit time."
    yield f"The noise is {noise_in_words(noise)}.{per_time}"
    for row in rows:
        forcing = e[row]
        if noise.gain is not None and noise.gain_slopes is not None:
            slopes = noise.gain_slopes[row]
            total: Sum = {(size + j,): value for j, value in enumerate(noise.gain[row].tolist())}
            total |= {(k, size + j): slopes[j, k] for j, k in np.argwhere(slopes).tolist()}
            forcing = _written(total, names + e, _plain_frame(size + sources))
            forcing = f"({forcing})" if noise.log_size else forcing
        if noise.log_size:
            frame = _frame_for(noise.log_size, np.zeros(size))
            log_size = _written(_expanded(noise.log_size, row, frame.origin), names, frame)
            forcing = f"{forcing}*exp({log_size})"
        yield f"d{names[row]}/dt += {forcing}"
    if noise.log_size:
        limit = f"{LARGEST_LOG_SIZE:g}"
        yield f"Clip each exponent to between -{limit} and {limit}, and its variables to:"
        yield from _range(noise.log_size, names, rows)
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
        lines["form"] = f"polynomial of degree {max(map(len, polynomial.basis.terms))}"
        lines["form"] += ", the same at each site of a ring" * polynomial.basis.ring
    lines["noise"] = noise_in_words(parts.noise) if parts.noise else "none"
    if fit:
        lines["fit"] = f"{fit.probes:,} probes"
    if fit and fit.trial_error is not None:
        lines["trial"] = (
            f"error {fit.trial_error:.2f}, where chance alone gives about {fit.trial_floor:.2f}; "
            f"sampling error {fit.sampling_error:.2f}"
        )
    doubts = [("warning", doubt) for doubt in fit.warnings] if fit else []
    details = [f"  {heading:8} {text}" for heading, text in [*lines.items(), *doubts]]
    return "\n".join([f"Closure for {len(parts.constant)} slow variable(s)", *details])
