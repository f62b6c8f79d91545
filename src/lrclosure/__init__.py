"""Linear response closures for slow-fast systems. docs/api.md describes the names below.

They are imported on first use, so that a job or a script pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lrclosure.version import __version__ as __version__

_MODULES = {
    "exceptions": ["BlowUpError", "InputError", "TrustWarning"],
    "method.black_box": ["FastSystem", "probed_closure"],
    "method.closure": ["Closure", "load_closure"],
    "method.diagnostics": ["Diagnostics", "diagnose", "load_diagnostics"],
    "method.linear": ["linear_closure", "stochastic_closure"],
    "method.noise": ["Noise"],
    "method.reduced_run": ["run_reduced"],
    "method.response": ["Response", "estimate_response", "load_response"],
    "method.scoring": ["Score", "compare"],
    "models.climatology": ["rescaled_ring"],
    "models.ensemble": ["simulate"],
    "models.lorenz96": ["FastLimiting", "Lorenz96", "Reduced", "TwoScale"],
    "readers.files": ["open_series"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:  # for editors and type checkers; a test keeps it in step with _MODULES
    from lrclosure.exceptions import BlowUpError, InputError, TrustWarning
    from lrclosure.method.black_box import FastSystem, probed_closure
    from lrclosure.method.closure import Closure, load_closure
    from lrclosure.method.diagnostics import Diagnostics, diagnose, load_diagnostics
    from lrclosure.method.linear import linear_closure, stochastic_closure
    from lrclosure.method.noise import Noise
    from lrclosure.method.reduced_run import run_reduced
    from lrclosure.method.response import Response, estimate_response, load_response
    from lrclosure.method.scoring import Score, compare
    from lrclosure.models.climatology import rescaled_ring
    from lrclosure.models.ensemble import simulate
    from lrclosure.models.lorenz96 import FastLimiting, Lorenz96, Reduced, TwoScale
    from lrclosure.readers.files import open_series


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lrclosure' has no attribute {name!r}")
    return getattr(import_module(f"lrclosure.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
