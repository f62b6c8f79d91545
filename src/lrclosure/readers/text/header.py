"""Tell the line that names the columns from titles, comments and lines of units."""

import re
from collections.abc import Mapping, Sequence

from lrclosure.exceptions import InputError
from lrclosure.readers import names
from lrclosure.readers.column import Column, direction
from lrclosure.readers.text.cells import is_value
from lrclosure.readers.times.decoding import holds_dates

_TIME_WORDS = names.TIME | names.CALENDAR | names.COUNTER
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
        return not corner and (rows[1][0] == "0" or not is_value(rows[1][0]) or _counts(labels))
    for field, below in zip(rows[0], rows[1], strict=False):
        if names.bare(field) in _TIME_WORDS and not is_value(field) and is_value(below):
            return True
    if len(rows) < 5 or any(row[-1].lstrip("-").isdigit() for row in rows[1:5]):
        return False
    if not corner:
        return all(label.lstrip("-").isdigit() for label in labels if label)
    return _counts([field for field in rows[0] if field])


def _counts(fields: list[str]) -> bool:
    return fields == [str(k) for k in range(len(fields))]


def find_header(
    above: Mapping[int, list[str]], comments: set[int], columns: Sequence[Column], spaced: bool
) -> tuple[int | None, list[str]]:
    """The header's line and a name for each column, from the lines `above` the data."""
    fitted = {line: _fitted(fields, columns, spaced) for line, fields in above.items()}
    candidates = {line: fields for line, fields in fitted.items() if fields}

    def merit(line: int) -> tuple[bool, bool, bool, int]:
        fields = candidates[line]
        units = sum(bool(_UNIT.fullmatch(field)) for field in fields) > len(fields) / 2
        repeats = len(set(fields)) <= len(fields) / 2
        repeats |= any("/" in field and fields.count(field) > 1 for field in fields)
        named = _names_the_time(fields, columns)
        return not (units or repeats), named, line not in comments, sum(map(bool, fields))

    if spaced:  # any sentence splits into fields at its spaces
        candidates = {
            line: fields
            for line, fields in candidates.items()
            if not _is_prose(fields, _names_the_time(fields, columns))
        }
    if not candidates:
        return None, [""] * len(columns)
    *rivals, best = sorted(candidates, key=lambda line: (merit(line), line))
    for line in rivals:
        ours, theirs = candidates[best], candidates[line]
        moved = [a for a, b in zip(ours, theirs, strict=True) if a and a != b and a in theirs]
        if moved and merit(line) == merit(best) and (best in comments or merit(best)[1]):
            raise InputError(
                f"Lines {line} and {best} could each be the header, and they put {moved[0]} in "
                "different columns. Delete the one that is not."
            )
    return best, candidates[best]


def _fitted(fields: list[str], columns: Sequence[Column], spaced: bool) -> list[str]:
    """A field for each column, or nothing if the line does not fit the table."""
    width = len(columns)
    if fields and len(fields) != width and _PREFIX.fullmatch(fields[0]):
        fields = fields[1:]
    if spaced and len(fields) > width:
        fields = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(fields))  # as in `u (m/s)`
    dated = [k for k, column in enumerate(columns) if holds_dates(column)]
    one_short = len(fields) == width - 1 > 0
    if one_short and spaced and len(dated) > 1:
        fields = [*fields[: dated[1]], "", *fields[dated[1] :]]  # one name for date and hour
    elif one_short and _numbers_the_rows(columns[0]) and names.bare(fields[0]) not in _TIME_WORDS:
        fields = ["", *fields]  # R gives its row names no header
    filled = [k for k, column in enumerate(columns) if any(column.written)]
    if any(fields[width:]) or len(fields) <= max(filled, default=0):
        return []
    fields = (fields + [""] * width)[:width]
    is_title = not any(fields[1:]) and len(filled) > 1 and names.bare(fields[0]) not in _TIME_WORDS
    return [] if is_title or not any(re.search(r"\w", field) for field in fields) else fields


def _numbers_the_rows(column: Column) -> bool:
    return not column.is_number or list(column.written[:3]) in (["0", "1", "2"], ["1", "2", "3"])


def _names_the_time(fields: list[str], columns: Sequence[Column]) -> bool:
    """Whether a word for time stands above a column that behaves like time."""
    return any(
        names.bare(field) in _TIME_WORDS and (holds_dates(column) or direction(column.present) != 0)
        for field, column in zip(fields, columns, strict=True)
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
