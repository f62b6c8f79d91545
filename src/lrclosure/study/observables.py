"""The user's functions of x, which are scored as further variables."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.series.series import Series
from lrclosure.study.users_functions import load_function


def observing(references: Mapping[str, str]) -> Callable[[Array], Array]:
    """From x with the variables on its last axis, to the observables on the last axis."""
    functions = {name: load_function(reference) for name, reference in references.items()}

    def observed(x: Array) -> Array:
        # One state more than there are variables, so that a wrong axis shows in the shape.
        states = x.reshape(-1, x.shape[-1]).astype(float)
        padded = np.vstack([states, states[:1]]) if len(states) == x.shape[-1] else states
        values = np.empty((len(states), len(functions)))
        for k, (name, function) in enumerate(functions.items()):
            result = np.asarray(function(padded.copy()), float)
            if result.shape != padded.shape[:1]:
                raise InputError(
                    f"The observable {name} returned shape {result.shape} for x of shape "
                    f"{padded.shape}. It must take away the last axis, as x.mean(axis=-1) does."
                )
            if not np.isfinite(result).all():
                raise InputError(f"The observable {name} returned NaN or infinity. Make it finite.")
            values[:, k] = result[: len(states)]
        return values.reshape(*x.shape[:-1], len(functions))

    return observed


def observed_series(series: Series, references: Mapping[str, str]) -> Series:
    observed = observing(references)

    def read(member: int, start: int, stop: int) -> Array:
        spans = series.spans(start, stop)
        return np.concatenate([observed(series.floats(member, *span)) for span in spans])

    return replace(series, names=tuple(references), read=read)
