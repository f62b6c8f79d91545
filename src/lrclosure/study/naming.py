"""How the values of the config are written, there and in folders, tables and figures."""

from typing import Any

Value = bool | int | float | str


class Quoted(str):
    """Text that stood in quotes in the config, and so is no number."""


def number_name(value: float) -> str:
    """
    >>> number_name(8.0), number_name(8.25), number_name(-0.0)
    ('8', '8.25', '0')
    """
    return f"{value + 0.0:.12g}"


def value_name(value: Value) -> str:
    return number_name(value) if isinstance(value, float) else str(value)


def unless_auto(value: Any, otherwise: Any = None) -> Any:
    return otherwise if value == "auto" else value
