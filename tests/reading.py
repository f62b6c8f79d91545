"""What the tests of the readers share: known values, and a way to see what was read."""

import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from processes import ornstein_uhlenbeck

import lrclosure as lr
from lrclosure.readers.memory import as_series
from lrclosure.series.series import Series

Z = ornstein_uhlenbeck(3, 480)[0].round(4)


class Read(NamedTuple):
    series: Series
    values: np.ndarray  # (time, variable), or with members first if there are several
    warnings: str


def read(source, **options):
    """From a path, a list of paths, or an object in memory."""
    on_disk = isinstance(source[0] if isinstance(source, list) else source, Path)
    with (
        warnings.catch_warnings(record=True, action="always", category=lr.TrustWarning) as said,
        lr.open_series(source, **options) if on_disk else nullcontext(source) as opened,
    ):
        series = as_series(opened, None if on_disk else options.get("dt"))
        members = [np.concatenate([*series.chunks(m)]) for m in range(series.members)]
    values = np.array(members) if series.members > 1 else members[0]
    return Read(series, values, " ".join(str(one.message) for one in said))


def refusal(source, **options):
    with pytest.raises(lr.InputError) as caught:
        read(source, **options)
    return str(caught.value)


def write(path, *lines):
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def rows(stamps=None, values=Z, mark=" "):
    numbers = [mark.join(map(str, row)) for row in values]
    if stamps is None:
        return numbers
    return [f"{stamp}{mark}{row}" for stamp, row in zip(stamps, numbers, strict=True)]
