"""The regimes of a user's model, named as Snakemake's Paramspace names them."""

import math
import re
from collections.abc import Mapping
from itertools import product

from lrclosure.exceptions import InputError
from lrclosure.study.naming import Value, value_name

Parameters = dict[str, Value]

_WITHOUT_PARAMETERS = "default"


def parsed_value(text: str) -> Value:
    """Snakemake's --config gives every value as text, and YAML does so with 1e-3.

    >>> [parsed_value(text) for text in ("2", "1e-3", "true", "upwind")]
    [2, 0.001, True, 'upwind']
    """
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def regime_name(parameters: Parameters) -> str:
    """
    >>> regime_name({"mu": 1.0, "gain": 0.02})
    'mu~1_gain~0.02'
    """
    pairs = (f"{key}~{value_name(value)}" for key, value in parameters.items())
    return "_".join(pairs) or _WITHOUT_PARAMETERS


def combinations(sweep: Mapping[str, list[Value]]) -> dict[str, Parameters]:
    """Every regime of the sweep, by name."""
    every = (dict(zip(sweep, values, strict=True)) for values in product(*sweep.values()))
    return {regime_name(parameters): parameters for parameters in every}


def parameters_in(name: str, sweep: Mapping[str, list[Value]]) -> Parameters:
    """Of any regime, listed or not. A listed value keeps the type that the config gave it."""
    pattern = "_".join(f"{re.escape(key)}~([^~]+)" for key in sweep) or _WITHOUT_PARAMETERS
    if not (match := re.fullmatch(pattern, name)):
        example = regime_name({key: values[0] for key, values in sweep.items()})
        raise InputError(f"{name!r} is not a regime of this study; write one like {example}.")
    parameters = {}
    for (key, listed), text in zip(sweep.items(), match.groups(), strict=True):
        value = parsed_value(text)
        if type(value) is int and any(isinstance(one, float) for one in listed):
            value = float(value)
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{key} is {value} in the regime {name}; give a finite number.")
        parameters[key] = next((one for one in listed if value_name(one) == text), value)
    if (proper := regime_name(parameters)) != name:
        raise InputError(f"Write the regime {name} as {proper}, so that it has one folder.")
    return parameters
