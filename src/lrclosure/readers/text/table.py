"""Find the table in a text file: its rows, and the lines above and below them."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.readers import names
from lrclosure.readers.column import Column
from lrclosure.readers.text import cells
from lrclosure.readers.text.cells import is_missing, is_value, number
from lrclosure.readers.text.header import find_header, has_numbers_for_names
from lrclosure.readers.times.dates import is_date
from lrclosure.text_encoding import read_text

_COMMENT = re.compile(r"[#!%@]+|//")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s*[#!].*")

Rows = dict[int, list[str]]  # the fields of each line, by its number


@dataclass(frozen=True)
class TextTable:
    columns: list[Column]
    lines: list[int]  # where each row stands in the file
    header: int | None
    skipped: list[int]  # lines of text that are neither the header nor comments
    hollow: list[int]  # lines among the rows that hold only delimiters


def read_table(path: Path, delimiter: str | None = None, matrix: bool = False) -> TextTable:
    content, comments, hollow = _lines(path)
    if delimiter and delimiter not in cells.DELIMITERS:
        raise InputError(f"delimiter is {delimiter!r}; choose among {[*cells.DELIMITERS]}.")
    mark = cells.DELIMITERS.get(delimiter or "")
    mark = mark or cells.find_delimiter([*content.values()], matrix)
    rows = {line: cells.split(text, mark) for line, text in content.items()}
    rows = _with_month_names(rows)
    data = _data_rows(rows, matrix)
    first = min(data)
    if numbered := has_numbers_for_names([*data.values()], matrix):
        del data[first]
    top, bottom = min(data), max(data)
    above = {line: fields for line, fields in rows.items() if line < top}
    # Files that were put end to end repeat their header.
    data = {line: fields for line, fields in data.items() if fields not in above.values()} or data
    columns = _columns(data)
    above |= {n: cells.split(text, mark) for n, text in comments.items() if n < first}
    above = {first: above[first]} if numbered else above
    header, titles = find_header(above, set(comments), columns, spaced=mark == " ")
    named = [replace(column, name=title) for column, title in zip(columns, titles, strict=True)]
    skipped = [n for n in content if n != header and not top <= n <= bottom]
    kept = [column for column in named if column.name or any(column.written)]  # not a margin
    return TextTable(kept, list(data), header, skipped, [n for n in hollow if top < n < bottom])


def _lines(path: Path) -> tuple[dict[int, str], dict[int, str], list[int]]:
    """The content and the comments by line number, and the lines of empty fields."""
    text = read_text(path).rstrip("\x1a")
    if "\0" in text:
        raise InputError("This is a binary file of unknown format. Give NetCDF, .npy or text.")
    text = text.translate({0x2212: "-", 0xA0: " ", 0x202F: " ", 0xFEFF: None, 0x200B: None})
    content, comments, hollow = {}, {}, []
    for count, line in enumerate(text.splitlines(), start=1):
        mark = _COMMENT.match(line.lstrip())
        if mark and not re.match(r"#(N/A|[A-Z/0]+[!?])", line.lstrip()):  # spreadsheet errors
            comments[count] = line.lstrip()[mark.end() :]
        elif line.strip(' \t,;"') and not line.lower().startswith("sep="):
            content[count] = _TRAILING_COMMENT.sub("", line) if re.search(r"\s[#!]", line) else line
        elif line.strip():
            hollow.append(count)
    if not content:
        raise InputError("The file holds no numbers. Give columns of numbers, one row per time.")
    return content, comments, hollow


def _with_month_names(rows: Rows) -> Rows:
    """NOAA's index files give the first and last year, a row for each, and then remarks."""
    (top, years), *rest = rows.items()
    if len(years) != 2 or not all(year.isdecimal() for year in years):
        return rows
    body = dict(rest[: max(0, int(years[1]) - int(years[0]) + 1)])
    if not body or [*body.values()][-1][:1] != years[1:] or len(rest[0][1]) != 13:
        return rows
    return {top: ["year", *names.MONTHS], **body}


def _width(fields: list[str]) -> int:
    return max((k + 1 for k, field in enumerate(fields) if field), default=0)


def _data_rows(rows: Rows, matrix: bool) -> Rows:
    """From the first row to the last. A damaged row counts, so that it is named and not skipped."""
    lines = list(rows)
    sample = [rows[line] for line in lines[len(lines) // 2 :][:50]]
    valued = [{k for k, field in enumerate(row) if field and is_value(field)} for row in sample]
    tally = Counter(k for row in valued for k in row)
    if not tally:
        raise InputError(
            f"No row is made of numbers; line {lines[-1]} reads {rows[lines[-1]][:6]}. Check "
            "--delimiter."
        )
    places = {k for k, count in tally.items() if 2 * count >= max(tally.values())}
    widths = {len(row) for row, found in zip(sample, valued, strict=True) if found}

    def share(line: int) -> float:
        """Of the fields that stand where other rows have values, how many are values or gaps."""
        fields = [field for k, field in enumerate(rows[line]) if k in places and field.strip("-")]
        values = [is_value(field) or is_missing(field) or field[0] == "#" for field in fields]
        return sum(values) / max(len(values), 1)

    def is_whole_row(line: int) -> bool:
        return share(line) > 0.5 and min(widths) - 1 <= len(rows[line])

    def is_damaged_row(line: int) -> bool:
        fits = min(widths) <= len(rows[line]) and _width(rows[line]) <= max(widths)
        starts = min(places) == 0 and is_value(rows[line][0] or "?")
        return share(line) == 1 if not fits else share(line) >= 0.5 or starts

    whole = (k for k, line in enumerate(lines) if is_whole_row(line))
    first = next(whole, len(lines) // 2)
    while first and is_damaged_row(lines[first - 1]):
        first -= 1
    last = len(lines) - 1
    while not matrix and last > first and not is_damaged_row(lines[last]):
        last -= 1
    return {line: rows[line] for line in lines[first : last + 1]}


def _columns(data: Rows) -> list[Column]:
    width = Counter(map(len, data.values())).most_common(1)[0][0]
    model = next(line for line, row in data.items() if len(row) == width)
    for line, row in data.items():
        # Delimiters at the end of a line come and go.
        if len(row) != width and (any(row[width:]) or any(data[model][len(row) :])):
            raise InputError(
                f"Line {line} has {len(row)} fields and line {model} has {width}. Give one whole "
                "row on each line, not wrapped as Fortran may do, and with NaN in any gap. Put # "
                "before a line that is no row."
            )
    padded = [row + [""] * (width - len(row)) for row in data.values()]
    return [_column([row[k] for row in padded], k + 1) for k in range(width)]


def _column(fields: list[str], position: int) -> Column:
    """Numbers, with NaN for each field that is none; or text, if it is all dates or remarks."""
    numbers = np.array([number(field) for field in fields], float)
    words = [f for f, n in zip(fields, numbers, strict=True) if n != n and not is_missing(f)]
    dates = 2 * len(words) > len(fields) and is_date(words[len(words) // 2])
    is_text = dates or (words and np.isnan(numbers).all())
    return Column("", np.array(fields) if is_text else numbers, position, written=fields)
