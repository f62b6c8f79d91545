"""Read a text file in whatever encoding an editor or a spreadsheet saved it."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from lrclosure.exceptions import InputError

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_BINARY = b"CDF\x01", b"CDF\x02", b"\x89HDF", b"\x93NUMPY"


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # the code page affects only names and comments
    return "utf-8-sig"


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """The file may be compressed."""
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((one for mark, one in _UNPACKERS.items() if start.startswith(mark)), open)
    try:
        with opener(path, "rb") as file:
            start = file.read(2**16)
            if opener is not open and start.startswith(_BINARY):
                raise InputError("Only text is read compressed. Unpack this file first.")
            file.seek(0)
            yield io.TextIOWrapper(file, _encoding(start), "replace")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"It cannot be unpacked or read ({error}). Copy it again.") from None


def read_text(path: Path) -> str:
    with open_text(path) as file:
        return file.read()
