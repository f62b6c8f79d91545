"""Sort the lines of a text file into content, comments and lines of empty fields."""

import re
from typing import NamedTuple, TextIO

from lrclosure.exceptions import InputError

_COMMENT = re.compile(r"\s*(?!#N/A|#[A-Z/0]+[!?])([#!%@]+|//)")  # but no spreadsheet error
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+[#!].*")
_VECTOR = re.compile(r"(?<!\w)[(\[]([-+.\deE ]*\d[ ,]+[-+.\deE ,]*)[)\]]")  # as in (1.5 -2 0)
_ODD_CHARACTERS = {0x2212: "-", 0xA0: " ", 0x202F: " ", 0xFEFF: None, 0x200B: None}
_NUMBER_STARTS = frozenset("0123456789-+.")


class Lines(NamedTuple):
    """By line number. Blank lines are in none of them."""

    content: dict[int, str]
    comments: dict[int, str]
    hollow: list[int]
    end: int  # the number of the next line


def read_lines(file: TextIO, characters: int, first: int = 1) -> Lines | None:
    """The next whole lines, of about this many characters. None at the end of the file."""
    if not (text := file.read(characters) + file.readline()):
        return None
    if "\0" in text:
        raise InputError("This is a binary file of unknown format. Give NetCDF, .npy or text.")
    text = text.rstrip("\x1a") if text.isascii() else text.translate(_ODD_CHARACTERS)
    if "(" in text or "[" in text:
        text = _VECTOR.sub(r" \1 ", text)
    has_comments, lines = "#" in text or "!" in text, text.removesuffix("\n").split("\n")
    found = Lines({}, {}, [], first + len(lines))
    if not has_comments and {line.lstrip()[:1] for line in lines} <= _NUMBER_STARTS:
        return found._replace(content=dict(enumerate(lines, first)))  # the same, but quickly
    for number, line in enumerate(lines, first):
        is_plain = line.lstrip()[:1] in _NUMBER_STARTS
        if not is_plain and (mark := _COMMENT.match(line)):
            found.comments[number] = line[mark.end() :]
        elif is_plain or (line.strip(' \t\f,;"') and not line.lower().startswith("sep=")):
            commented = has_comments and ("#" in line or "!" in line)
            found.content[number] = _TRAILING_COMMENT.sub("", line) if commented else line
        elif line.strip():
            found.hollow.append(number)
    return found
