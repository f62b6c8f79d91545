"""Find equations that a user's subclass redefines, which compiled code and files would lack."""

from dataclasses import fields, is_dataclass
from functools import cached_property
from inspect import getattr_static, isfunction
from typing import Any

from lrclosure.exceptions import InputError

_NOT_EQUATIONS = {"save", "to_dataset", "equations", "coefficients"}


def redefined_equations(thing: Any) -> list[str]:
    """Names like 'MyRing.tendency', of `thing` and of the models and closures that it holds."""
    kind = type(thing)
    ours = next((base for base in kind.__mro__ if base.__module__.startswith("lrclosure.")), None)
    if ours is None or not is_dataclass(ours):
        return []
    found = [
        f"{kind.__name__}.{name}"
        for name, definition in vars(ours).items()
        if kind is not ours
        and _is_equation(name, definition)
        and getattr_static(kind, name) is not definition
    ]
    for field in fields(ours):
        found += redefined_equations(getattr(thing, field.name))
    return found


def require_storable(closure: Any) -> None:
    if names := redefined_equations(closure):
        raise InputError(
            f"A file holds only a closure's coefficients, and would lack {', '.join(names)}. Keep "
            "that class in your own code, or express it as a Closure with a polynomial."
        )


def _is_equation(name: str, definition: Any) -> bool:
    computes = isfunction(definition) or isinstance(definition, property | cached_property)
    return computes and name not in _NOT_EQUATIONS and (name == "__call__" or name[:2] != "__")
