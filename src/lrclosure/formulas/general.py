"""The paper's general formula: a closure for coupling that is nonlinear in z or multiplies x."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from lrclosure.arrays import Array, finite_array
from lrclosure.closures.closure import Closure
from lrclosure.closures.covariances import positive_part
from lrclosure.closures.noise import Noise
from lrclosure.closures.polynomial import Basis, Polynomial
from lrclosure.exceptions import InputError
from lrclosure.formulas.conjugate import ConjugateVariable, checked_function
from lrclosure.labels import along
from lrclosure.response import moments, trust
from lrclosure.response.estimate import Response, estimate
from lrclosure.series.series import Series
from lrclosure.steps import require_positive
from lrclosure.systems.affine import AffineCoupling

_SAMPLE_STRETCHES = 8


def general_closure(
    series: Series,
    coupling: Callable[[Array, Array], Any],
    forcing: Callable[[Array, Array], Any],
    x_star: Any,
    window: float | Literal["auto"],
    epsilon: float | None,
) -> Closure:
    """The work of `response_closure`, which has the formula and describes the arguments."""
    if epsilon is not None:
        require_positive("epsilon", epsilon)
    if series.missing:
        raise InputError(
            f"{len(series.missing)} cell(s) of z never have a value, so coupling and forcing would "
            "get z without them. Select the other cells, and write the functions for those."
        )
    sample = _sample(series)
    state = _slow_state(x_star, coupling, sample[0])
    n = len(state)
    term = checked_function("coupling", coupling, state, sample, n)
    drive = checked_function("forcing", forcing, state, sample, series.variables)
    affine = AffineCoupling(term, state, np.maximum(1, np.abs(state)), sample)
    for component in affine.nonlinear_components(1, -1, 30, -30):
        raise InputError(
            f"Component {component} of coupling(x, z) is nonlinear in x, and response_closure "
            "represents only a(z) + b(z) x. Move terms without z into the slow equations, or use "
            "fit_closure."
        )

    response = estimate(series, window, ring=False).response
    observables = _observables(affine, drive, response, sample)
    mean, integrals = _moments(series, observables, sample, lags=len(response.lag) - 1)

    # Each part of the coupling has a mean, and a change of that mean per unit of each x_k.
    mean, changes = mean[:-n], integrals[:-n, -n:]
    constant, matrix = mean[:n], changes[:n].copy()
    matrix[affine.targets, affine.factors] += mean[n:]
    labels = along(response.labels, "")
    closure = Closure(constant, matrix, state, _quadratic(affine, changes[n:]), labels=labels)
    if epsilon is None:
        return closure
    return _with_noise(closure, affine, epsilon * integrals[:-n, :-n])


def _sample(series: Series) -> Array:
    """Fast states from all along the run, with the extremes of each variable among them."""
    states = []
    for k, start in enumerate(np.linspace(0, series.samples, _SAMPLE_STRETCHES, False).astype(int)):
        chunk = next(series.chunks(k % series.members, start))
        extremes = np.unique([chunk.argmin(axis=0), chunk.argmax(axis=0)])
        states += [chunk[:: max(1, len(chunk) // 16)], chunk[extremes]]
    return np.vstack(states)


def _slow_state(x_star: Any, coupling: Any, z: Array) -> Array:
    """One number serves for all slow variables, if the coupling shows how many there are."""
    state = finite_array("x_star", x_star).ravel()
    if state.size == 1:
        try:
            return state.repeat(np.size(coupling(state.copy(), z.copy())))
        except Exception:  # `checked_function` says what is wrong
            return state
    return state


def _observables(
    affine: AffineCoupling, forcing: Any, response: Response, sample: Array
) -> Callable[[Array], Array]:
    """A function from z to the parts of the coupling, followed by B for each slow variable."""
    varying, x_star = response.correlation[0] > 0, affine.x_star
    inverse, _ = trust.guarded_inverse(response.covariance, ~varying, response.names)
    std = np.sqrt(np.diag(response.covariance)) * varying
    conjugates = [ConjugateVariable(forcing, x_star, k, sample, std) for k in range(len(x_star))]

    def observables(z: Array) -> Array:
        whitened = (z - response.mean) @ inverse
        return np.column_stack([affine.parts(z), *(one(z, whitened) for one in conjugates)])

    return observables


def _moments(
    series: Series, observables: Callable[[Array], Array], sample: Array, lags: int
) -> tuple[Array, Array]:
    """The means, and at (i, j) the lag integral of the covariance of i with j at an earlier time.

    A column of ones gives the sums that centre the others afterwards, which saves a pass.
    """
    origin = observables(sample).mean(axis=0)

    def read(member: int, start: int, stop: int) -> Array:
        values = np.vstack([observables(z) for z in series.chunks(member, start, stop)])
        return np.column_stack([values - origin, np.ones(len(values))])

    names = tuple(f"coupling term {k}" for k in range(len(origin) + 1))
    derived = replace(series, names=names, read=read, labels={})
    sums = moments.block_sums(derived, np.zeros(len(names)), [lags], ring=False, blocks=1)
    shift = sums.products[0, -1, :-1] / sums.samples[0]
    centring = np.column_stack([np.eye(len(origin)), -shift])
    return origin + shift, centring @ sums.integrals[0, 0] @ centring.T / sums.pairs[0, 0]


def _quadratic(affine: AffineCoupling, changes: Array) -> Polynomial | None:
    """A slope multiplies x_k - x*_k, and its mean changes with each x_l - x*_l."""
    if not changes.any():
        return None
    n, steps = len(affine.x_star), affine.steps
    terms: dict[tuple[int, ...], Array] = {}
    for target, k, row in zip(affine.targets, affine.factors.tolist(), changes, strict=True):
        for other, change in enumerate(row):
            coefficients = terms.setdefault((min(k, other), max(k, other)), np.zeros(n))
            coefficients[target] += change * steps[k] * steps[other]
    lower, upper = affine.x_star - steps, affine.x_star + steps
    basis = Basis(tuple(terms), lower, upper, ring=False, clipped=False)
    return Polynomial(basis, np.array(list(terms.values())))


def _with_noise(closure: Closure, affine: AffineCoupling, integrals: Array) -> Closure:
    """Each part of the coupling is a source of noise; `integrals` are theirs, in slow time."""
    n, covariance = closure.size, 2 * positive_part(integrals)
    if len(covariance) == n:
        return replace(closure, noise=Noise(covariance))
    noise = affine.noise(covariance)
    slopes = np.asarray(noise.gain_slopes)
    # Stratonovich's rule supplies the drift of the integrals' symmetric part. The rest, which comes
    # from fluctuations that lead one another, is added here.
    lead = np.einsum("isk,sr->ikr", slopes, (integrals - integrals.T) / 2, optimize=True)
    return replace(
        closure,
        constant=closure.constant + np.tensordot(lead, np.eye(n, len(covariance))),
        matrix=closure.matrix + np.tensordot(lead, slopes),
        noise=noise,
    )
