"""Read one model's response in an experiment."""

from typing import NamedTuple

import numpy as np

from lrclosure import netcdf
from lrclosure.arrays import Array
from lrclosure.study.artifacts.diagnostics import STATUS

STATISTICS = "mean", "variance"


class Response(NamedTuple):
    """The sites of a ring count as one variable, x, if the drive treats them alike."""

    status: str
    doubts: str
    time: Array
    variables: list[str]
    deviation: Array
    by_chain: dict[str, Array]  # each statistic over (chain, time, variable); empty unless it ran


def load_response(path: str) -> Response:
    stored = netcdf.read(path)
    if stored["kind"] in STATUS:
        return Response(
            STATUS[stored["kind"]], stored["warnings"], np.empty(0), [], np.empty(0), {}
        )
    sites, names = stored["pooled_sites"], list(stored["variable"])

    def pooled(values: Array) -> Array:
        if not sites:
            return values
        return np.concatenate(
            [values[..., :sites].mean(axis=-1, keepdims=True), values[..., sites:]], axis=-1
        )

    by_chain = {name: pooled(stored[f"chain_{name}"]) for name in STATISTICS}
    names = ["x", *names[sites:]] if sites else names
    return Response(
        "ran", stored["warnings"], stored["time"], names, pooled(stored["deviation"]), by_chain
    )
