"""The cells of a text table, as spreadsheets, scripts and Fortran programs write them."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress

from lrclosure.exceptions import InputError
from lrclosure.readers.times.dates import is_date

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}

_COMMA_DECIMAL = re.compile(r"[-+]?\d*,?\d+([eEdD][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([ .,'])\d{3})+([.,])\d+")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # fixed-width fields, as in 1.50-2.25
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})$")  # Fortran drops the E of 1.0E-100
_REPEAT = re.compile(r"(\d+)\*(\S+)")  # list-directed output writes 3*0.0
_WORD = re.compile(r'"[^"]*"|\S+')
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "<na>", "nat")


def number(field: str, decimal: str = ".,") -> float | None:
    """None also if it has a decimal mark that is not in `decimal`."""
    if "." in decimal:
        with suppress(ValueError):
            return float(field)
    if _last_mark(field) not in decimal:
        return None
    if (grouped := _GROUPED.fullmatch(field)) and grouped[1] != grouped[2]:
        field = field.replace(grouped[1], "")
    field = _BARE_EXPONENT.sub(r"\1e\2", field.lower().replace("d", "e").replace(",", "."))
    try:
        return float(field)
    except ValueError:
        return None


def _last_mark(field: str) -> str:
    return re.sub("[^.,]", "", field)[-1:]


def decimal_mark(field: str) -> str:
    return _last_mark(field) if number(field) is not None else ""


def is_missing(field: str) -> bool:
    return field.lower().strip("*") in _MISSING


def is_value(field: str) -> bool:
    return number(field) is not None or is_date(field)


def fault(field: str) -> str:
    """Why a field that is not a gap gave no number."""
    if not field.strip("*"):
        return f"{field} is a value that overflowed its Fortran format. Widen the format."
    if number(field) is not None:
        return (
            f"the decimal mark is ambiguous, since that of {field} differs from that of most "
            "numbers. Use one mark, and no thousands separators."
        )
    return f"{field!r} is not a number. Correct it, or put # before a line of text."


def split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        try:
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"It is not a table ({error}). Check --delimiter.") from None
        return [field.strip() for field in fields]
    line = _RUN_TOGETHER.sub(" ", line)
    fields = [word.strip('" ') for word in _WORD.findall(line)] if '"' in line else line.split()
    if "*" not in line:
        return fields
    repeats = [(field, _REPEAT.fullmatch(field)) for field in fields]
    return [copy for field, m in repeats for copy in ([m[2]] * int(m[1]) if m else [field])]


def find_delimiter(lines: Sequence[str], matrix: bool) -> str:
    middle = lines[len(lines) // 2 :][:200]  # below any title
    sample = [line for line in middle if re.search(r"\d", line)] or middle

    def usual(mark: str) -> bool:
        return 2 * sum(mark in line.strip() for line in sample) >= len(sample)

    for mark in filter(usual, ";|\t"):
        spaced = mark == "\t" and any(
            not is_value(field) and len(words := field.split()) > 1 and all(map(is_value, words))
            for field in sample[0].split("\t")
        )
        return " " if spaced else mark
    if not usual(","):
        return " "
    words = [word for line in sample for word in line.split()]
    if not all(_COMMA_DECIMAL.fullmatch(w) or ("," not in w and is_date(w)) for w in words):
        return ","
    if len(sample[0].split()) > 1:
        return " "
    if matrix:  # its shape is checked later
        return ","
    if not all(map(is_value, lines[0].split(","))):  # a header settles it
        return "," if "," in lines[0] else " "
    raise InputError(
        f"{sample[0].strip()!r} may be two columns, or one number with a decimal comma. Pass "
        "--delimiter comma or --delimiter space."
    )
