"""The zero-order closure and the paper's, for a user's model, from its fast run at x*."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure, slow_state
from lrclosure.exceptions import InputError, TrustWarning, UnavailableError
from lrclosure.formulas.general import general_closure
from lrclosure.formulas.linear import papers_closure
from lrclosure.labels import slow_labels
from lrclosure.models.system import System
from lrclosure.numerics.runge_kutta import STAGES
from lrclosure.response.estimate import Response, estimate, load_response
from lrclosure.response.ring import translation_average
from lrclosure.series.series import Series
from lrclosure.study.artifacts.samples import samples_of
from lrclosure.study.seam import Built
from lrclosure.study.task import Task
from lrclosure.systems.affine import AffineCoupling
from lrclosure.systems.coupling import Coupling, coupling_matrix
from lrclosure.systems.ensembles import examine
from lrclosure.systems.routines import trial_states

_PARTS = 8
_FEWEST_WINDOWS = 4  # in a part
_SLOPE_STEP = 1e-4  # of max(1, |x*|)


def formula_closure(task: Task, system: System, name: str) -> Built:
    with netcdf.open_artifact(task.inputs["run"], "run") as run:
        z, x_star = samples_of(run), slow_state(run["x_star"][...], len(system.start))
        fast_time, doubts = run.time_simulated, list[str]()
        if name == "zero_order":
            fit, parts = _zero_order(system, z, x_star), _parts(z, 0)
        else:
            response = load_response(task.inputs["response"])
            fit, doubts = formula(system, name, z, response, x_star, task), list(response.warnings)
            parts = _parts(z, _FEWEST_WINDOWS * response.window)
        try:
            # R* has drawn its warnings already, and a part is short on purpose.
            with warnings.catch_warnings(action="ignore", category=TrustWarning):
                closure, *refits = (fit(one) for one in [z, *parts])
        except InputError as error:
            raise UnavailableError(f"The paper's formula does not apply. {error}") from None
    if not refits:
        doubts.append("The fast run is too short to cut up, so the interval leaves out its error.")
    return Built(closure, fast_time, refits, 1 / max(len(refits), 1), doubts)


def _parts(z: Series, shortest: float) -> list[Series]:
    """Stretches of time, each with all the members."""
    count = min(_PARTS, int(z.duration / max(shortest, 2 * z.dt)))

    def part(first: int) -> Series:
        def read(member: int, start: int, stop: int) -> Array:
            return z.read(member, first + start, first + stop)

        return replace(z, samples=z.samples // count, read=read)

    return [part(k * (z.samples // count)) for k in range(count)] if count > 1 else []


def _chunks(z: Series) -> Iterator[Array]:
    return (chunk for member in range(z.members) for chunk in z.chunks(member))


def _zero_order(system: System, whole: Series, x_star: Array) -> Callable[[Series], Closure]:
    """The mean of coupling(x, z) over the run, to first order in the x that it is given."""
    n, sample = len(x_star), next(_chunks(whole))
    coupling = Coupling(system.coupling, trial_states(x_star), trial_states(sample[0]))
    steps = _SLOPE_STEP * np.maximum(1, np.abs(x_star))
    affine = AffineCoupling(coupling, x_star, steps, sample[:: 1 + len(sample) // 256])

    def closure(z: Series) -> Closure:
        mean = sum(affine.parts(chunk).sum(axis=0) for chunk in _chunks(z)) / z.members / z.samples
        constant, slopes = np.split(mean, [n])
        matrix = np.zeros((n, n))
        matrix[affine.targets, affine.factors] = slopes
        return _as_the_system(system, Closure(constant, matrix, x_star))

    return closure


def formula(
    system: System, name: str, whole: Series, response: Response, x_star: Array, task: Task
) -> Callable[[Series], Closure]:
    """The paper's closure, or `stochastic`, from a part of the `whole` run with this `response`."""
    epsilon = system.epsilon if name == "stochastic" else None

    def response_of(z: Series) -> Response:
        return response if z is whole else estimate(z, response.window, ring=False).response

    coupling, forcing, rhs = system.coupling, system.forcing, system.fast.rhs
    if forcing is None and rhs is None:
        raise UnavailableError(
            "The paper's closure needs to know how x forces the fast variables, which `advance` "
            "does not show. Give the System a `forcing`."
        )
    if not callable(coupling) and not callable(forcing) and forcing is not None:
        return lambda z: _as_the_system(
            system, papers_closure(response_of(z), forcing, coupling, x_star, epsilon)
        )
    if not callable(coupling):
        Ly = coupling_matrix("Ly", coupling, len(response.mean))
        coupling = lambda x, z: z @ Ly.T  # noqa: E731
    if forcing is None and rhs is not None:  # only the part of it that depends on x counts
        forcing = _with_x_first(rhs, x_star, response.mean, task)
    elif not callable(forcing):
        Lx = coupling_matrix("Lx", forcing, len(response.mean))
        forcing = lambda x, z: x @ Lx.T  # noqa: E731
    return lambda z: _as_the_system(
        system, general_closure(z, coupling, forcing, x_star, response.window, epsilon)
    )


def _with_x_first(
    rhs: Callable[..., Array], x: Array, z: Array, task: Task
) -> Callable[[Array, Array], Array]:
    over_members = examine("rhs(z, x)", rhs, trial_states(z), trial_states(x)).over_members

    def forcing(x: Array, z: Array) -> Array:
        task.spend(len(np.atleast_2d(z)) / STAGES, "calls of rhs for a formula, four to a step")
        return np.reshape(over_members(np.atleast_2d(z), np.atleast_2d(x)), z.shape)

    return forcing


def _as_the_system(system: System, closure: Closure) -> Closure:
    """With its names, and averaged around it if it is a ring."""
    if system.translation_invariant:
        constant = np.full(closure.size, closure.constant.mean())
        closure = replace(closure, constant=constant, matrix=translation_average(closure.matrix))
        if (noise := closure.noise) and noise.gain is None:
            closure = replace(
                closure, noise=replace(noise, covariance=translation_average(noise.covariance))
            )
    return replace(closure, labels=slow_labels(system.x0, 0))
