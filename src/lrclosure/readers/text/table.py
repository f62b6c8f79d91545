"""Read the rows of a text file: with pandas where they are regular, and by hand where not."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.readers.column import Column
from lrclosure.readers.text import cells
from lrclosure.readers.text.layout import TextLayout, find_layout
from lrclosure.readers.text.lines import Lines, read_lines
from lrclosure.room import require_room
from lrclosure.text_encoding import open_text

_SAMPLE_CHARACTERS = 2**15
_SAMPLE_ROWS = 400  # or fewer, if they take more than a block
_BLOCK_CHARACTERS = 2**20
_BY_HAND = 200  # lines; a longer stretch that pandas refuses is halved
_BYTES_PER_VALUE = 16  # the blocks, and then the columns

Piece = tuple[Array, list[Array]]  # line numbers, and the values of each column


@dataclass
class TextTable:
    layout: TextLayout
    matrix: bool
    columns: list[Column] = field(default_factory=list)
    lines: Array = field(default_factory=lambda: np.zeros(0, int))  # where each row stands
    footer: list[int] = field(default_factory=list)  # lines of text since the last row
    hollow: list[int] = field(default_factory=list)
    faults: dict[int, tuple[int, str]] = field(default_factory=dict)  # by position: line, field


def read_table(
    path: Path, delimiter: str | None = None, asked_for: Sequence[str] = (), matrix: bool = False
) -> TextTable:
    table = TextTable(find_layout(_sample(path), delimiter, asked_for, matrix), matrix)
    layout, line = table.layout, 1
    pieces: list[Piece] = []
    characters = max(_BLOCK_CHARACTERS, 4000 * len(layout.sample))
    with open_text(path) as file:
        while lines := read_lines(file, characters, line):
            _refuse_another_header(lines.comments, layout)
            numbers, texts = list(lines.content), list(lines.content.values())
            body = slice(bisect_left(numbers, layout.first), bisect_right(numbers, layout.last))
            pieces += _pieces(numbers[body], texts[body], table)
            line, table.hollow = lines.end, table.hollow + lines.hollow
            # The first block shows how many rows a file of this size has.
            rows = max(line, len(numbers) * path.stat().st_size / characters * (len(pieces) < 2))
            remedy = "Save it as NetCDF or .npy, which are read a piece at a time."
            require_room(_BYTES_PER_VALUE * rows * len(layout.sample), "This table", remedy)
    if not pieces:
        raise InputError("The file holds no whole row. Give columns of numbers, one row per time.")
    table.lines = np.concatenate([numbers for numbers, _ in pieces])
    for column in layout.sample:
        values = np.concatenate([columns.pop(0) for _, columns in pieces])
        fault = table.faults.get(column.position)
        is_empty = column.is_number and np.isnan(values).all()
        if is_empty and fault and fault[1].strip("*"):  # remarks that begin below the sample
            values = np.full(len(values), fault[1], object)
        if column.name or fault or not is_empty:  # or else it is a margin
            table.columns.append(replace(column, values=values))
    return table


def _sample(path: Path) -> Lines:
    characters = _SAMPLE_CHARACTERS
    while True:
        with open_text(path) as file:
            lines, is_all = read_lines(file, characters) or Lines({}, {}, [], 1), not file.read(1)
        rows = sum(text.lstrip()[:1] in '0123456789-+."' for text in lines.content.values())
        has_rows = rows > max(0.6 * len(lines.content), _SAMPLE_ROWS)
        if is_all or has_rows or (characters >= _BLOCK_CHARACTERS and len(lines.content) > 8):
            return lines
        characters *= 4


def _refuse_another_header(comments: dict[int, str], layout: TextLayout) -> None:
    """A restart repeats the header, and may have put the columns in another order."""
    header = layout.above.get(layout.header or 0, [])
    for line, text in comments.items():
        fields = cells.split(text, layout.delimiter)
        alike = len(fields) == len(header) <= 2 * len(set(fields) & set(header))
        if header and alike and line > layout.first and fields not in layout.above.values():
            raise InputError(
                f"Line {line} is a header that differs from the one on line {layout.header}. Give "
                "every row the same columns, in the same order."
            )


def _pieces(numbers: list[int], lines: list[str], table: TextTable) -> Iterator[Piece]:
    if lines and not table.footer and (columns := _with_pandas(lines, table.layout)):
        yield np.array(numbers), columns
    elif len(lines) > _BY_HAND:
        half = len(lines) // 2
        yield from _pieces(numbers[:half], lines[:half], table)
        yield from _pieces(numbers[half:], lines[half:], table)
    elif rows := dict(_whole_rows(numbers, lines, table)):
        yield np.array([*rows]), [_by_hand(rows, column, table) for column in table.layout.sample]


def _with_pandas(lines: list[str], layout: TextLayout) -> list[Array] | None:
    """None unless each line is a whole row, whose numbers are all written the usual way."""
    import pandas as pd

    text, mark, width = "\n".join(lines), layout.delimiter, len(layout.sample)
    if "D" in text:  # Fortran's exponent
        text = text.replace("D+", "E+").replace("D-", "E-")
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if mark == " " else mark,
            decimal=layout.decimal,
            header=None,
            skipinitialspace=True,
            dtype={k: float if one.is_number else object for k, one in enumerate(layout.sample)},
        )
    except ValueError:
        return None
    if frame.shape != (len(lines), width):
        return None
    # pandas fills a short row with NaN, although its later fields may have slipped.
    if frame[width - 1].isna().any() and (
        mark == " " or text.count(mark) != frame.size - len(lines)
    ):
        return None
    return [
        (values if values.dtype == float else values.fillna("")).to_numpy()
        for _, values in frame.items()
    ]


def _whole_rows(
    numbers: list[int], lines: list[str], table: TextTable
) -> Iterator[tuple[int, list[str]]]:
    layout, width = table.layout, len(table.layout.sample)
    filled = width if layout.delimiter == " " else max(layout.shape.places) + 1
    for line, text in zip(numbers, lines, strict=True):
        row = cells.split(text, layout.delimiter)
        if row in layout.above.values():  # files that were put end to end repeat their header
            continue
        if not (table.matrix or layout.shape.is_row(row)):
            table.footer.append(line)
        elif table.footer:
            raise InputError(
                f"Line {table.footer[0]} is no row of the table. Correct it, or put # before it."
            )
        elif any(row[width:]) or len(row) < filled:  # delimiters at the end of a line come and go
            raise InputError(
                f"Line {line} has {len(row)} fields, and most have {width}. Give one whole row on "
                "each line, not wrapped as Fortran may do, and with NaN in any gap. Put # before "
                "a line that is no row."
            )
        else:
            yield line, row + [""] * (width - len(row))


def _by_hand(rows: dict[int, list[str]], column: Column, table: TextTable) -> Array:
    """A field that is no number becomes NaN, and the first such is kept for the message."""
    fields = [row[column.position - 1] for row in rows.values()]
    if not column.is_number:
        return np.array(fields, object)
    values = np.array([cells.number(one, table.layout.decimal) for one in fields], float)
    for line, one, value in zip(rows, fields, values, strict=True):
        if value != value and (not cells.is_missing(one) or "*" in one):
            table.faults.setdefault(column.position, (line, one))
    return values
