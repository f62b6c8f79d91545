"""Keep the tables and figures of other settings or code, in results/outdated/."""

import filecmp
import shutil
import tempfile
import time
from pathlib import Path

from lrclosure.atomic import replacing
from lrclosure.study.provenance.receipts import RESULTS

FOLDER = RESULTS / "outdated"
_EARLIER = FOLDER / "earlier"


def is_published(path: Path) -> bool:
    """Runs and other NetCDF files are too large to keep, and state their own settings."""
    return path.suffix != ".nc" or path == RESULTS / "study.nc"


def keep(paths: list[Path]) -> None:
    """Copy them. If that would overwrite anything, all that is there moves to earlier/ first."""
    copies = {path: FOLDER / path.relative_to(RESULTS) for path in paths}
    if any(copy.exists() and not filecmp.cmp(path, copy, False) for path, copy in copies.items()):
        _EARLIER.mkdir(exist_ok=True)
        dated = tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d_%H%M%S_"), dir=_EARLIER)
        shutil.copymode(FOLDER, dated)
        for entry in set(FOLDER.iterdir()) - {_EARLIER}:
            entry.rename(Path(dated, entry.name))
    for path, copy in copies.items():
        with replacing(copy) as partial:
            shutil.copy2(path, partial)
