"""Write a file so that it is either complete or absent, even if the process is killed."""

import errno
import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which takes the place of `path` when the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    for left_by_killed_job in target.parent.glob(f".{glob.escape(target.name)}.*.partial"):
        left_by_killed_job.unlink(missing_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(target)
    except (OSError, RuntimeError) as error:
        if cause := _lack_of_room(error, partial):
            raise OSError(
                f"Cannot write {target}: the disk is full ({cause}). Free some space and retry."
            ) from None
        raise
    finally:
        partial.unlink(missing_ok=True)


def _lack_of_room(error: Exception, partial: Path) -> str | None:
    """NetCDF reports only an "HDF error", so a further write asks the system for the cause."""
    number = getattr(error, "errno", None)
    if number not in _NO_ROOM:
        try:
            with partial.open("ab") as file:
                file.write(bytes(2**20))
        except OSError as cause:
            number = cause.errno
    return os.strerror(number) if number in _NO_ROOM else None


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
