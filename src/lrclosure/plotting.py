"""The look that every figure shares."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from lrclosure.atomic import replacing

# The colour-blind-safe palette of Okabe and Ito. Lines differ in dashes too, for print in grey.
BLACK, BLUE, VERMILION, GREEN, PURPLE, ORANGE = [
    "#000000",
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
]
LINES: list[dict[str, Any]] = [
    {"color": color, "linestyle": dashes}
    for color, dashes in zip(
        (BLACK, BLUE, VERMILION, GREEN, PURPLE, ORANGE),
        ("-", (0, (4, 1.5)), (0, (1, 1)), "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (2, 2))),
        strict=True,
    )
]
MARKERS = "os^Dv"
PAGE_WIDTH = 7.0  # inches: two journal columns

_STYLE: Any = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # spares each drawing a search for the title's place
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
}


@contextmanager
def figure(
    paths: Iterable[str | Path], height: float, width: float = PAGE_WIDTH
) -> Iterator[Figure]:
    """A figure that is saved to each of `paths` when the block ends."""
    with matplotlib.rc_context(_STYLE):
        layout = ConstrainedLayoutEngine()
        sheet = Figure((width, height), layout=layout)
        yield sheet
        layout.execute(sheet)
        sheet.set_layout_engine(None)  # lay out once for all formats
        for path in paths:
            kind = Path(path).suffix[1:].lower()
            with replacing(path) as partial:
                sheet.savefig(
                    partial, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None
                )


def literal(text: object) -> str:
    """A user's text as a label. matplotlib reads $ as mathematics, and hides what starts with _."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def shared_legend(sheet: Figure) -> None:
    """Each label once, whichever panels have it."""
    entries: dict[str, Any] = {}
    for axes in sheet.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    sheet.legend(entries.values(), entries, loc="outside lower center", ncols=min(len(entries), 5))
