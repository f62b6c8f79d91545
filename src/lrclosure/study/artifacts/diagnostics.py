"""Read what `diagnose_run` wrote."""

from typing import NamedTuple

from lrclosure import netcdf
from lrclosure.diagnostics.statistics import Diagnostics, diagnostics_from
from lrclosure.diagnostics.uncertainty import Refits


class Diagnosed(NamedTuple):
    diagnostics: Diagnostics | None  # None if the closure is unstable
    refits: Refits | None
    doubts: str


def load_diagnosed(path: str) -> Diagnosed:
    with netcdf.open_artifact(path) as file:
        if file.kind != "diagnostics":
            return Diagnosed(None, None, file.warnings)
        own, *runs = (diagnostics_from(netcdf.contents(g)) for g in [file, *file.groups.values()])
        refits = Refits(runs, float(file.refit_share)) if len(runs) > 1 else None
        return Diagnosed(own, refits, file.warnings)
