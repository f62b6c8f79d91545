"""Linear response closures for slow-fast systems. docs/api.md describes the names below.

They are imported on first use, so that a job or a script pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lrclosure.version import __version__ as __version__

_MODULES = {
    "exceptions": ["BlowUpError", "InputError", "TrustWarning"],
    "closures.black_box": ["FastSystem"],
    "closures.fitting": ["fit_closure"],
    "closures.given_states": ["probed_closure"],
    "closures.closure": ["Closure", "load_closure"],
    "diagnostics.statistics": ["Diagnostics", "diagnose", "load_diagnostics"],
    "closures.general": ["response_closure"],
    "closures.linear": ["linear_closure", "stochastic_closure"],
    "closures.noise": ["Noise"],
    "closures.reduced_run": ["run_reduced"],
    "response.estimate": ["Response", "estimate_response", "load_response"],
    "diagnostics.scoring": ["Score", "compare"],
    "diagnostics.per_variable": ["diagnose_variables"],
    "diagnostics.per_variable_plot": ["plot_variables"],
    "models.climatology": ["rescaled_ring"],
    "models.ensemble": ["simulate"],
    "models.lorenz96": ["FastLimiting", "Lorenz96", "Reduced", "TwoScale"],
    "series.files": ["open_series"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:  # for editors and type checkers; a test keeps it in step with _MODULES
    from lrclosure.closures.black_box import FastSystem
    from lrclosure.closures.closure import Closure, load_closure
    from lrclosure.closures.fitting import fit_closure
    from lrclosure.closures.general import response_closure
    from lrclosure.closures.given_states import probed_closure
    from lrclosure.closures.linear import linear_closure, stochastic_closure
    from lrclosure.closures.noise import Noise
    from lrclosure.closures.reduced_run import run_reduced
    from lrclosure.diagnostics.per_variable import diagnose_variables
    from lrclosure.diagnostics.per_variable_plot import plot_variables
    from lrclosure.diagnostics.scoring import Score, compare
    from lrclosure.diagnostics.statistics import Diagnostics, diagnose, load_diagnostics
    from lrclosure.exceptions import BlowUpError, InputError, TrustWarning
    from lrclosure.models.climatology import rescaled_ring
    from lrclosure.models.ensemble import simulate
    from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Reduced, TwoScale
    from lrclosure.response.estimate import Response, estimate_response, load_response
    from lrclosure.series.files import open_series


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lrclosure' has no attribute {name!r}")
    return getattr(import_module(f"lrclosure.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
