"""Columns of numbers in a text file, as spreadsheets, scripts and Fortran programs write them."""

import csv
import re
import warnings
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError, TrustWarning
from lrclosure.series.layout import TIME_NAMES
from lrclosure.text_encoding import read_text

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}

_COMMENT = re.compile(r"[#!%]+|//")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s*[#!].*")
_COMMA_DECIMAL = re.compile(r"[-+]?\d*,?\d+([eEdD][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([ .,'])\d{3})+([.,])\d+")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # fixed-width fields, as in 1.50-2.25
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})$")  # Fortran drops the E of 1.0E-100
_REPEAT = re.compile(r"(\d+)\*(\S+)")  # list-directed output writes 3*0.0
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_LOCAL_DATE = re.compile(r"\d+([/.-])\w+\1\d+")  # the order of day and month is unknown


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty strings where there is no header
    values: Array  # (row, column); dates are days since the first row
    lines: list[int]  # where each row stands in the file
    positions: list[int]  # where each column stands in the file, from 1
    dates: list[bool]


def _number(field: str) -> float | None:
    try:
        return float(field)
    except ValueError:
        pass
    if (grouped := _GROUPED.fullmatch(field)) and grouped[1] != grouped[2]:
        field = field.replace(grouped[1], "")
    field = _BARE_EXPONENT.sub(r"\1e\2", field.lower().replace("d", "e").replace(",", "."))
    try:
        return float(field)
    except ValueError:
        return None


def _days(field: str) -> float | None:
    try:
        moment = datetime.fromisoformat(field)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86400


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [field.strip() for field in fields]
    fields = _RUN_TOGETHER.sub(" ", line).replace('"', " ").split()
    if "*" not in line:
        return fields
    repeats = [(field, _REPEAT.fullmatch(field)) for field in fields]
    return [copy for field, m in repeats for copy in ([m[2]] * int(m[1]) if m else [field])]


def _is_data(fields: list[str]) -> bool:
    """A damaged first row must count as data, so that it is reported and not skipped."""
    numeric = [_number(field) is not None or bool(_DATE.match(field)) for field in fields if field]
    return bool(numeric) and (2 * sum(numeric) > len(numeric) or (numeric[0] and len(numeric) == 2))


def _find_delimiter(lines: list[str], matrix: bool) -> str:
    sample = lines[len(lines) // 2 :][:200]  # below any title
    for mark in ";|\t":
        if any(mark in line.strip() for line in sample):
            spaced = mark == "\t" and any(
                not _is_data([field]) and _is_data(field.split()) for field in sample[0].split("\t")
            )
            return " " if spaced else mark
    if not any("," in line for line in sample):
        return " "
    if not all(_COMMA_DECIMAL.fullmatch(field) for line in sample for field in line.split()):
        return ","
    if len(sample[0].split()) > 1:
        return " "
    if matrix:  # its shape is checked later
        return ","
    if not _is_data(lines[0].split(",")):  # a header settles it
        return "," if "," in lines[0] else " "
    raise InputError(
        f"{sample[0].strip()!r} may be two columns, or one number with a decimal comma. Pass "
        "--delimiter comma or --delimiter space."
    )


def read_table(path: Path, delimiter: str | None = None, matrix: bool = False) -> Table:
    text = read_text(path).rstrip("\x1a")
    if "\0" in text:
        raise InputError("This is a binary file of unknown format. Give NetCDF, .npy or text.")
    text = text.translate({0x2212: "-", 0xA0: " ", 0x202F: " ", 0xFEFF: None, 0x200B: None})
    content, comments = {}, {}
    for number, line in enumerate(text.splitlines(), start=1):
        mark = _COMMENT.match(line.lstrip())
        if mark and not re.match(r"#(N/A|[A-Z/0]+[!?])", line.lstrip()):  # spreadsheet errors
            comments[number] = line.lstrip()[mark.end() :]
        elif line.strip(' \t,;"') and not line.lower().startswith("sep="):
            content[number] = (
                _TRAILING_COMMENT.sub("", line) if re.search(r"\s[#!]", line) else line
            )
    if not content:
        raise InputError("The file holds no numbers. Give columns of numbers, one row per time.")
    separator = DELIMITERS[delimiter] if delimiter else _find_delimiter([*content.values()], matrix)
    rows = {number: _split(line, separator) for number, line in content.items()}
    first = next((number for number, fields in rows.items() if _is_data(fields)), None)
    if first is None:
        last, fields = next(reversed(rows.items()))
        raise InputError(
            f"No row is made of numbers; line {last} reads {fields[:6]}. Check --delimiter."
        )
    data = {number: fields for number, fields in rows.items() if number >= first}
    above = [fields for number, fields in rows.items() if number < first]
    above += [_split(line, separator) for n, line in reversed(comments.items()) if n < first]
    if _has_numbers_for_names(list(data.values()), matrix):
        above = [data.pop(first)]
    return _convert(data, above)


def _has_numbers_for_names(rows: list[list[str]], matrix: bool) -> bool:
    """Whether the first row is a header such as `time,850,500`, or pandas' `,0,1` or `0,1`."""
    corner, *labels = rows[0]
    if len(rows) < 2:
        return False
    if corner.lower() in TIME_NAMES:
        return True
    if matrix:
        return not corner and rows[1][0] == "0"
    if len(rows) < 5 or any(row[-1].lstrip("-").isdigit() for row in rows[1:5]):
        return False
    if not corner:
        return all(label.lstrip("-").isdigit() for label in labels if label)
    return [field for field in rows[0] if field] == [str(k) for k in range(sum(map(bool, rows[0])))]


def _convert(data: dict[int, list[str]], above: list[list[str]]) -> Table:
    lines, rows = list(data), list(data.values())
    width = len(rows[0])
    for line, row in data.items():
        if any(row[width:]) or any(rows[0][len(row) :]):
            raise InputError(
                f"Line {line} has {len(row)} fields and line {lines[0]} has {width}. Give one "
                "whole row per time; a Fortran write may have wrapped its lines, or been cut short."
            )
        row += [""] * (width - len(row))  # delimiters at the end of a line come and go
    headers = [
        (fields + [""] * width)[:width]
        for fields in above
        if not any(fields[width:]) and not any(rows[0][len(fields) :])
    ]
    names = max(headers, key=lambda fields: sum(map(bool, fields)), default=[""] * width)
    columns = [[row[k] for row in rows] for k in range(width)]
    kept = [k for k in range(width) if _holds_data(names[k], columns[k])]
    for k in sorted(set(range(width)) - set(kept)):
        if _LOCAL_DATE.match(columns[k][0]):
            warnings.warn(
                f"The dates in column {names[k] or k + 1} are not read, so gaps in them go "
                "unnoticed. Write them like 2000-01-31.",
                TrustWarning,
                stacklevel=1,
            )
    names, columns = [names[k] for k in kept], [columns[k] for k in kept]
    _refuse_mixed_decimals(columns, lines)
    dates = [bool(_DATE.match(column[0])) for column in columns]
    values = np.empty((len(rows), len(columns)))
    for k, column in enumerate(columns):
        values[:, k] = np.array(list(map(_days if dates[k] else _number, column)), dtype=float)
        if not (finite := np.isfinite(values[:, k])).all():
            at = int(np.argmin(finite))
            raise InputError(
                f"Line {lines[at]}, column {names[k] or kept[k] + 1}: {_fault(column[at])}"
            )
        values[:, k] -= values[0, k] if dates[k] else 0
    return Table(names, values, lines, [k + 1 for k in kept], dates)


def _holds_data(name: str, column: list[str]) -> bool:
    """An empty margin and a column of remarks do not; a variable that is all gaps does."""
    if not any(column):
        return bool(name)
    return any(
        _number(field) is not None or _DATE.match(field) or field.lower().strip("*") in _MISSING
        for field in filter(None, column)
    )


def _fault(field: str) -> str:
    if field and not field.strip("*"):
        return f"{field} is a value that overflowed its Fortran format. Widen the format."
    if field.lower() in _MISSING:
        return f"the value is missing ({field!r}). Give a stretch without gaps, or fill them first."
    return f"{field!r} is not a finite number. Correct it, or put # before a line of text."


def _refuse_mixed_decimals(columns: list[list[str]], lines: list[int]) -> None:
    """With both marks in use, 1,234 could be either of two numbers."""
    seen: dict[str, str] = {}
    for column in columns:
        for line, field in zip(lines, column, strict=True):
            last = max(field.rfind("."), field.rfind(","))
            if last >= 0 and field[last] not in seen and _number(field) is not None:
                seen[field[last]] = f"line {line} has {field}"
    if len(seen) > 1:
        raise InputError(
            f"The decimal mark is ambiguous: {' and '.join(seen.values())}. Use one mark, and no "
            "thousands separators."
        )
