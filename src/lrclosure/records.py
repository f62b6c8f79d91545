"""A file that grows by records, each with a checksum, so that damage is found."""

import hashlib
import pickle
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

_HEADER = struct.Struct("<Q32s")  # the length of a record, and its checksum


def append_records(path: Path, values: Iterable[Any]) -> None:
    with path.open("ab") as file:
        for value in values:
            record = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
            file.write(_HEADER.pack(len(record), hashlib.sha256(record).digest()) + record)


def sound_records(path: Path) -> Iterator[tuple[Any, int]]:
    """Those before the first damaged one, each with the place in the file at which it ends."""
    if not path.is_file():
        return
    size = path.stat().st_size
    with path.open("rb") as file:
        while len(header := file.read(_HEADER.size)) == _HEADER.size:
            length, checksum = _HEADER.unpack(header)
            record = file.read(min(length, size))
            if hashlib.sha256(record).digest() != checksum:
                return
            try:
                value = pickle.loads(record)
            except Exception:  # it was written by another release
                return
            yield value, file.tell()
