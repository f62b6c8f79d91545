"""Linear response closures for slow-fast systems. The names below are the public library.

They are imported on first use, so that a job or a script pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lrclosure.version import __version__ as __version__

_MODULES = {
    "api": [
        "compare",
        "diagnose",
        "diagnose_variables",
        "estimate_response",
        "linear_closure",
        "response_closure",
        "score_forecast",
        "series_closure",
        "stochastic_closure",
    ],
    "checking.verdict": ["Verdict"],
    "closures.closure": ["Closure", "load_closure"],
    "closures.noise": ["Noise"],
    "diagnostics.per_variable_plot": ["plot_variables"],
    "diagnostics.scoring": ["Score"],
    "diagnostics.statistics": ["Diagnostics", "load_diagnostics"],
    "exceptions": ["BlowUpError", "InputError", "TrustWarning"],
    "fitting.fit": ["fit_closure"],
    "fitting.given_states": ["probed_closure"],
    "models.climatology": ["rescaled_ring"],
    "models.ensemble": ["simulate"],
    "models.lorenz96": ["FastLimiting", "Lorenz96", "Reduced", "TwoScale"],
    "models.system": ["System"],
    "readers.files": ["open_series"],
    "response.estimate": ["Response", "load_response"],
    "running.reduced_run": ["run_reduced"],
    "systems.fast_system": ["FastSystem"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:  # for editors and type checkers; a test keeps it in step with _MODULES
    from lrclosure.api import (
        compare,
        diagnose,
        diagnose_variables,
        estimate_response,
        linear_closure,
        response_closure,
        score_forecast,
        series_closure,
        stochastic_closure,
    )
    from lrclosure.checking.verdict import Verdict
    from lrclosure.closures.closure import Closure, load_closure
    from lrclosure.closures.noise import Noise
    from lrclosure.diagnostics.per_variable_plot import plot_variables
    from lrclosure.diagnostics.scoring import Score
    from lrclosure.diagnostics.statistics import Diagnostics, load_diagnostics
    from lrclosure.exceptions import BlowUpError, InputError, TrustWarning
    from lrclosure.fitting.fit import fit_closure
    from lrclosure.fitting.given_states import probed_closure
    from lrclosure.models.climatology import rescaled_ring
    from lrclosure.models.ensemble import simulate
    from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Reduced, TwoScale
    from lrclosure.models.system import System
    from lrclosure.readers.files import open_series
    from lrclosure.response.estimate import Response, load_response
    from lrclosure.running.reduced_run import run_reduced
    from lrclosure.systems.fast_system import FastSystem


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lrclosure' has no attribute {name!r}")
    return getattr(import_module(f"lrclosure.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
