"""The regimes of a user's model, named as Snakemake's Paramspace names them."""

import hashlib
import math
import re
from collections.abc import Mapping
from itertools import product

from lrclosure.exceptions import InputError
from lrclosure.study.naming import Value, value_name

Parameters = dict[str, Value]
Sweep = Mapping[str, list[Value]]

_WITHOUT_PARAMETERS = "default"
_LONGEST_NAME, _LONGEST_START = 255, 100  # bytes: of a folder's name, and before a digest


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


def regime_name(parameters: Parameters, sweep: Sweep) -> str:
    """A name that is too long for a folder has only the swept parameters, and a digest of all.

    >>> regime_name({"mu": 1.0, "gain": 0.02}, {"mu": [1.0], "gain": [0.02]})
    'mu~1_gain~0.02'
    """
    whole = _joined(parameters) or _WITHOUT_PARAMETERS
    if len(whole.encode()) <= _LONGEST_NAME:
        return whole
    start = _joined(swept(parameters, sweep)).encode()[:_LONGEST_START].decode(errors="ignore")
    return f"{start}_{hashlib.sha256(whole.encode()).hexdigest()[:12]}".lstrip("_")


def _joined(parameters: Parameters) -> str:
    return "_".join(f"{key}~{value_name(value)}" for key, value in parameters.items())


def swept(parameters: Parameters, sweep: Sweep) -> Parameters:
    return {key: value for key, value in parameters.items() if len(sweep[key]) > 1}


def combinations(sweep: Sweep) -> dict[str, Parameters]:
    """Every regime of the sweep, by name."""
    every = (dict(zip(sweep, values, strict=True)) for values in product(*sweep.values()))
    return {regime_name(parameters, sweep): parameters for parameters in every}


def parameters_in(name: str, sweep: Sweep) -> Parameters:
    """Of a regime whose name has every parameter, whether or not the sweep lists it."""
    pattern = "_".join(f"{re.escape(key)}~([^~]+)" for key in sweep) or _WITHOUT_PARAMETERS
    if not (match := re.fullmatch(pattern, name)):
        example = regime_name({key: values[0] for key, values in sweep.items()}, sweep)
        raise InputError(f"{name!r} is not a regime of this study; write one like {example}.")
    parameters = {}
    for (key, listed), text in zip(sweep.items(), match.groups(), strict=True):
        value = parameters[key] = _like(listed, text)
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{key} is {value} in the regime {name}; give a finite number.")
    if (proper := regime_name(parameters, sweep)) != name:
        raise InputError(f"Write the regime {name} as {proper}, so that it has one folder.")
    return parameters


def _like(listed: list[Value], text: str) -> Value:
    """The value that `text` names, with the type that the config gave to the `listed` values."""
    for one in listed:
        if value_name(one) == text:
            return one
    if any(isinstance(one, str) and parsed_value(one) != one for one in listed):  # quoted numbers
        return text
    value = parsed_value(text)
    is_real = type(value) is int and any(isinstance(one, float) for one in listed)
    return float(value) if is_real else value
