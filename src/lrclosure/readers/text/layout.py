"""Find the table in the first lines of a text file: its delimiter, header and first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrclosure.exceptions import InputError
from lrclosure.readers import names
from lrclosure.readers.column import Column
from lrclosure.readers.text import cells
from lrclosure.readers.text.cells import is_missing, is_value, number
from lrclosure.readers.text.header import find_header, has_numbers_for_names
from lrclosure.readers.text.lines import Lines
from lrclosure.readers.times.dates import is_date

_MODEL_ROWS = 50  # from the middle of the sample, below any title

Rows = dict[int, list[str]]  # the fields of each line, by its number


@dataclass(frozen=True)
class RowShape:
    """What the rows look like, as against titles and footers."""

    places: set[int]  # the fields that hold values
    fewest: int  # fields
    most: int

    def _share(self, row: list[str]) -> float:
        """Of the fields that stand where other rows have values, how many are values or gaps."""
        fields = [field for k, field in enumerate(row) if k in self.places and field.strip("-")]
        values = [is_value(field) or is_missing(field) or field[0] == "#" for field in fields]
        return sum(values) / max(len(values), 1)

    def is_whole(self, row: list[str]) -> bool:
        return self._share(row) > 0.5 and self.fewest - 1 <= len(row)

    def is_row(self, row: list[str]) -> bool:
        """A damaged row counts, so that it is named and not skipped."""
        if len(row) < self.fewest or any(row[self.most :]):
            return self._share(row) == 1
        return (0 in self.places and is_value(row[0] or "?")) or self._share(row) >= 0.5


@dataclass(frozen=True)
class TextLayout:
    delimiter: str
    decimal: str
    shape: RowShape
    sample: list[Column]  # with the titles of the header
    header: int | None  # lines count from 1
    first: int
    last: float
    above: Rows  # the lines before the first row, comments included
    titles: list[int]  # those of them that are neither the header nor comments
    doubt: str


def find_layout(
    lines: Lines, delimiter: str | None, asked_for: Sequence[str], matrix: bool
) -> TextLayout:
    """`asked_for` are the columns that the user named, which help to find the header."""
    if not lines.content:
        raise InputError("The file holds no numbers. Give columns of numbers, one row per time.")
    if delimiter and delimiter not in cells.DELIMITERS:
        raise InputError(f"delimiter is {delimiter!r}; choose among {[*cells.DELIMITERS]}.")
    content = _with_quotes_closed(lines.content)
    mark = cells.DELIMITERS.get(delimiter or "") or cells.find_delimiter(
        [*content.values()], matrix
    )
    rows, last = _with_month_names({n: cells.split(text, mark) for n, text in content.items()})
    numbers, middle = list(rows), [*rows.values()][len(rows) // 2 :][:_MODEL_ROWS]
    shape = _row_shape(middle, numbers[-1], rows[numbers[-1]])
    start = next((k for k, n in enumerate(numbers) if shape.is_whole(rows[n])), len(rows) // 2)
    while start and shape.is_row(rows[numbers[start - 1]]):
        start -= 1

    above = {n: cells.split(text, mark) for n, text in lines.comments.items() if n < numbers[start]}
    above |= {n: rows[n] for n in numbers[:start]}
    candidates = above
    if has_numbers_for_names([rows[n] for n in numbers[start:][:5]], matrix):
        candidates, start = {numbers[start]: rows[numbers[start]]}, start + 1
    data = [rows[n] for n in numbers[start:][: 2 * _MODEL_ROWS] if matrix or shape.is_row(rows[n])]
    data = data or [rows[numbers[start]]]
    width = Counter(map(len, data)).most_common(1)[0][0]
    fields = [[row[k] if k < len(row) else "" for row in data] for k in range(width)]
    values = [_values(column) for column in fields]
    header, titles, doubt = find_header(
        candidates, set(lines.comments), fields, values, mark == " ", asked_for
    )
    sample = [Column(title, values[k], k + 1) for k, title in enumerate(titles)]
    marks = Counter(cells.decimal_mark(field) for row in data + middle for field in row[:100])
    decimal = "," if marks[","] > marks["."] else "."
    skipped = [n for n in numbers[:start] if n != header]
    return TextLayout(
        mark,
        decimal,
        shape,
        sample,
        header,
        numbers[start],
        last,
        above | candidates,
        skipped,
        doubt,
    )


def _with_quotes_closed(content: dict[int, str]) -> dict[int, str]:
    """A quoted title may run over two lines, as in a spreadsheet cell with its unit below it."""
    joined: dict[int, str] = {}
    for n, text in content.items():
        before = next(reversed(joined), 0)
        if (
            before
            and joined[before].count('"') % 2
            and re.search(r'(^|[,;\t])"[^"]*$', joined[before])
            and '"' in text
        ):
            joined[before] += f" {text}"
        else:
            joined[n] = text
    return joined


def _with_month_names(rows: Rows) -> tuple[Rows, float]:
    """NOAA's index files give the first and last year, a row for each, and then remarks.

    Also gives the last line of the table.
    """
    (top, years), *rest = rows.items()
    if len(years) == 2 and all(year.isdecimal() for year in years):
        body = dict(rest[: max(0, int(years[1]) - int(years[0]) + 1)])
        if body and body[max(body)][:1] == years[1:] and len(rest[0][1]) == 13:
            return {top: ["year", *names.MONTHS], **body}, max(body)
    return rows, np.inf


def _row_shape(model: list[list[str]], last_line: int, last_row: list[str]) -> RowShape:
    valued = [{k for k, field in enumerate(row) if field and is_value(field)} for row in model]
    tally = Counter(k for row in valued for k in row)
    if not tally:
        raise InputError(
            f"No row is made of numbers; line {last_line} reads {last_row[:6]}. Check --delimiter."
        )
    usual = max(tally.values())
    widths = [len(row) for row, found in zip(model, valued, strict=True) if found]
    return RowShape(
        {k for k, count in tally.items() if 2 * count >= usual}, min(widths), max(widths)
    )


def _values(fields: list[str]) -> np.ndarray:
    """Numbers, with NaN for each field that is none; or text, if it is all dates or remarks."""
    numbers = np.array([number(field) for field in fields], float)
    words = [f for f, n in zip(fields, numbers, strict=True) if n != n and not is_missing(f)]
    dates = 2 * len(words) > len(fields) and is_date(words[len(words) // 2])
    is_text = dates or (np.isnan(numbers).all() and any(word.strip("*") for word in words))
    return np.array(fields, object) if is_text else numbers
