"""Read a text file in whatever encoding an editor or a spreadsheet saved it."""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path

from lrclosure.exceptions import InputError

_UNPACKERS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}


def _unpacked(raw: bytes) -> bytes:
    for signature, unpack in _UNPACKERS.items():
        if raw.startswith(signature):
            try:
                raw = unpack(raw)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"It cannot be unpacked ({error}). Copy it again.") from None
            if raw.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF", b"\x93NUMPY")):
                raise InputError("Only text is read compressed. Unpack this file first.")
    return raw


def read_text(path: Path) -> str:
    raw = _unpacked(path.read_bytes())
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", "replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")  # the code page affects only names and comments
