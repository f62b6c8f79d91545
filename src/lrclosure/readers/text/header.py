"""Tell the line that names the columns from titles, comments and lines of units."""

import re
from collections.abc import Mapping, Sequence

from lrclosure.arrays import Array
from lrclosure.exceptions import InputError
from lrclosure.readers import names
from lrclosure.readers.column import Column, direction
from lrclosure.readers.text.cells import is_value
from lrclosure.readers.times.decoding import holds_dates

_PREFIX = re.compile(r"fields|(columns?|fields|variables|names)\s*[:=]", re.IGNORECASE)
_PROSE = {"of", "the", "and", "from", "for", "with", "by", "at", "in", "on", "is", "are", "to"}
_PROSE |= {"series", "results", "generated", "created", "written", "anomalies"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|\w*[/%°^][\w/^*-]*|-|1|[mkc]?m|[mn]?s|sec|h|d|k|c|[hk]?pa|mb(ar)?|kg|psu|sv|utc|"
    r"deg.*|days|hours|years|seconds|units?",
    re.IGNORECASE,
)


def has_numbers_for_names(rows: Sequence[list[str]], matrix: bool) -> bool:
    """Whether the first row is a header such as `time,850,500`, or pandas' `,0,1` or `0,1`."""
    corner, *labels = rows[0]
    if len(rows) < 2:
        return False
    if matrix:
        return (
            not corner
            and bool(rows[1][0])
            and (rows[1][0] == "0" or not is_value(rows[1][0]) or _counts(labels))
        )
    for field, below in zip(rows[0], rows[1], strict=False):
        if names.bare(field) in names.KEEPS_TIME and not is_value(field) and is_value(below):
            return True
    if len(rows) < 5 or any(row[-1].lstrip("-").isdigit() for row in rows[1:5]):
        return False
    if not corner:
        return all(label.lstrip("-").isdigit() for label in labels if label)
    return _counts([field for field in rows[0] if field])


def _counts(fields: list[str]) -> bool:
    return fields == [str(k) for k in range(len(fields))]


def find_header(
    above: Mapping[int, list[str]],
    comments: set[int],
    written: list[list[str]],
    values: list[Array],
    spaced: bool,
    asked_for: Sequence[str],
) -> tuple[int | None, list[str], str]:
    """The header's line, a name for each column, and any doubt, from the lines `above` the data.

    `written` and `values` are the first fields of each column, as text and as they were read.
    """
    columns = [Column("", one) for one in values]
    fitted = {line: _fitted(fields, written, columns, spaced) for line, fields in above.items()}
    fitted = {line: fields for line, fields in fitted.items() if fields}

    def merit(line: int) -> tuple[bool, bool, bool, int]:
        fields = candidates[line]
        units = sum(bool(_UNIT.fullmatch(field)) for field in fields) > len(fields) / 2
        repeats = len(set(fields)) <= len(fields) / 2
        repeats |= any("/" in field and fields.count(field) > 1 for field in fields)
        named = _names_the_time(fields, columns)
        return not (units or repeats), named, line not in comments, sum(map(bool, fields))

    # Any sentence splits into fields at its spaces, so one that reads so is a last resort.
    candidates = {
        line: fields
        for line, fields in fitted.items()
        if not (spaced and _is_prose(fields, _names_the_time(fields, columns)))
    }
    doubt = ""
    if not candidates and asked_for:
        candidates = {n: fields for n, fields in fitted.items() if set(asked_for) <= set(fields)}
        doubt = (
            "The header reads like a title, and is used since it has the names that were asked "
            "for. If it is a title, select the columns by number."
        )
    if not candidates:
        return None, [""] * len(columns), ""
    *rivals, best = sorted(candidates, key=lambda line: (merit(line), line))
    for line in rivals:
        ours, theirs = candidates[best], candidates[line]
        moved = [a for a, b in zip(ours, theirs, strict=True) if a and a != b and a in theirs]
        if moved and merit(line) == merit(best) and (best in comments or merit(best)[1]):
            raise InputError(
                f"Lines {line} and {best} could each be the header, and they put {moved[0]} in "
                "different columns. Delete the one that is not."
            )
    return best, candidates[best], doubt


def _fitted(
    fields: list[str], written: list[list[str]], columns: Sequence[Column], spaced: bool
) -> list[str]:
    """A field for each column, or nothing if the line does not fit the table."""
    width = len(columns)
    if fields and len(fields) != width and _PREFIX.fullmatch(fields[0]):
        fields = fields[1:]
    if spaced and re.fullmatch(r"[^\s,]+( ?, ?[^\s,]+)+", line := " ".join(fields)):
        fields = re.split(" ?, ?", line)
    if spaced and len(fields) > width:
        fields = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(fields))  # as in `u (m/s)`
    dated = [k for k, column in enumerate(columns) if holds_dates(column)]
    one_short = len(fields) == width - 1 > 0
    has_row_names = not columns[0].is_number or all(map(str.isdecimal, written[0]))
    starts_with_time = bool(fields) and names.bare(fields[0]) in names.KEEPS_TIME
    if one_short and spaced and len(dated) > 1:
        fields = [*fields[: dated[1]], "", *fields[dated[1] :]]  # one name for date and hour
    elif (
        one_short
        and has_row_names
        and (not starts_with_time or _names_the_time(fields, columns[1:]))
    ):
        fields = ["", *fields]  # R gives its row names no header
    filled = [k for k, column in enumerate(written) if any(column)]
    if any(fields[width:]) or len(fields) <= max(filled, default=0):
        return []
    fields = (fields + [""] * width)[:width]
    is_title = not any(fields[1:]) and len(filled) > 1 and not starts_with_time
    return [] if is_title or not any(re.search(r"\w", field) for field in fields) else fields


def _names_the_time(fields: list[str], columns: Sequence[Column]) -> bool:
    """Whether a word for time stands above a column of dates, or one that never turns back."""
    return any(
        holds_dates(column) or direction(column.present) or len(set(column.present)) == 1
        for field, column in zip(fields, columns, strict=True)
        if names.bare(field) in names.KEEPS_TIME
    )


def _is_prose(fields: list[str], names_the_time: bool) -> bool:
    first, *rest = fields
    if any(field in _PROSE for field in rest[:-1]):
        return True
    if names_the_time:
        return False
    if any(field.lower() in _PROSE for field in fields if len(field) > 2):
        return True
    punctuated = any(field.endswith((":", ",", "=")) for field in fields)
    words = [field for field in rest if field.isalpha() and field.islower() and len(field) > 3]
    sentence = len(first) > 2 and first.istitle() and not any(map(str.istitle, rest)) and words
    return punctuated or bool(sentence)
