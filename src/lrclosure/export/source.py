"""Fill a template with a closure's tables, and with a comment that describes and checks it."""

import re
import textwrap
from collections.abc import Callable, Iterator
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.closure import Closure
from lrclosure.closures.equations import variable_names
from lrclosure.closures.noise import LARGEST_LOG_SIZE, Noise
from lrclosure.closures.subclasses import require_storable
from lrclosure.export.coefficients import STRIP, tables_of
from lrclosure.labels import along
from lrclosure.version import __version__

SIGNATURE = "Written by lrclosure"
DEFAULT_NAME = "closure"

_WIDTH = 96
_PER_STATEMENT = 300  # Fortran allows a statement 255 lines
_CHECK_DT = 0.25


class Language(NamedTuple):
    template: str
    comment: str
    real_suffix: str
    first_index: int
    tables: Callable[[dict[str, list[str]], str], Iterator[str]]


def _lines(numbers: list[str]) -> list[str]:
    return textwrap.wrap(", ".join(numbers), _WIDTH - 6, break_on_hyphens=False)


def _c_tables(tables: dict[str, list[str]], prefix: str) -> Iterator[str]:
    for name, numbers in tables.items():
        kind = "int" if numbers[0].lstrip("-").isdigit() else "double"
        yield f"static const {kind} {prefix}_{name}[] = {{"
        yield from (f"    {line}" for line in _lines(numbers))
        yield "};"


def _fortran_tables(tables: dict[str, list[str]], prefix: str) -> Iterator[str]:
    """They are private to the module, and so need no prefix."""
    for name, numbers in tables.items():
        kind = "integer" if numbers[0].lstrip("-").isdigit() else "real(dp)"
        yield f"  {kind} :: {name}(0:{len(numbers) - 1})"
        for start in range(0, len(numbers), _PER_STATEMENT):
            some = numbers[start : start + _PER_STATEMENT]
            yield f"  data {name}({start}:{start + len(some) - 1}) / &"
            yield "    " + " &\n    ".join(_lines(some)) + " /"


LANGUAGES = {
    ".c": Language("closure.c.in", "//", "", 0, _c_tables),
    ".h": Language("closure.h.in", "//", "", 0, lambda *_: iter(())),
    ".f90": Language("closure.f90.in", "!", "_dp", 1, _fortran_tables),
}


def source_code(closure: Closure, language: Language, name: str = DEFAULT_NAME) -> str:
    """Every public name in it begins with `name`."""
    require_storable(closure)
    noise = closure.noise or Noise(np.zeros((closure.size, closure.size)))
    tables = tables_of(closure, noise)

    def literal(number: float) -> str:
        return repr(number) + language.real_suffix * isinstance(number, float)

    written = {key: list(map(literal, table.tolist())) for key, table in tables.items()}
    *products, pairs = np.diff(tables["first_product"][:-1])
    values = {
        "name": name,
        "NAME": name.upper(),
        "module": "lrclosure" if name == DEFAULT_NAME else f"{name}_closure",
        "size": closure.size,
        "sources": len(noise.covariance),
        "products": max(products),
        "pairs": pairs,
        "strip": STRIP,
        "pi": literal(np.pi),
        "correlation_time": literal(float(noise.correlation_time)),
        "largest_log_size": literal(LARGEST_LOG_SIZE),
        "tables": "\n".join(language.tables(written, name)),
    }
    values["declarations"] = _filled(LANGUAGES[".h"].template, values)
    comment = _commented(_description(closure, noise, language.first_index, name), language.comment)
    return "\n".join([*comment, "", _filled(language.template, values)])


def _filled(template: str, values: dict[str, Any]) -> str:
    return Template((files("lrclosure.export") / template).read_text()).substitute(values)


def _description(closure: Closure, noise: Noise, first_index: int, prefix: str) -> Iterator[str]:
    yield f"{SIGNATURE} {__version__}. It depends on no other file."
    yield from ["", *str(closure).splitlines()]
    if along(closure.labels, "slow"):
        names = enumerate(variable_names(closure.labels, closure.size), first_index)
        yield from ["", "The slow variables, by index:", *(f"  {k}: {name}" for k, name in names)]

    x = closure.x_star + np.cos(np.arange(closure.size))
    if polynomial := closure.polynomial:
        lower, upper = polynomial.basis.lower, polynomial.basis.upper
        x = lower + (upper - lower) * (0.5 + 0.3 * np.cos(np.arange(closure.size)))
    normals = np.cos(np.arange(len(noise.covariance))).round(1)
    memory, factor = noise.recursion(_CHECK_DT)
    e = factor @ normals / np.sqrt(1 - memory**2)
    yield from ["", "Check values, to be met within rounding:"]
    yield from [_shown("x", x), _shown(f"{prefix}_tendency", closure(x))]
    if closure.noise:
        yield from [f"  dt = {_CHECK_DT}", _shown("normals", normals)]
        yield from [
            _shown(f"{prefix}_noise_start", e),
            _shown(f"{prefix}_forcing", noise.forcing(x, e)),
        ]


def _shown(name: str, values: Array) -> str:
    return f"  {name} = {', '.join(map(repr, values.tolist()))}"


def _commented(lines: Iterator[str], mark: str) -> Iterator[str]:
    """The user's names cannot end the comment, nor splice the next line on to it."""
    for line in lines:
        printable = "".join(letter if letter.isprintable() else " " for letter in line)
        safe = re.sub(r"\\|\?\?|/\*|\*/", "_", printable)
        pieces = textwrap.wrap(safe, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        yield from (f"{mark} {piece}".rstrip() for piece in pieces or [""])
