"""Show how far a fit has come: as a bar on a terminal, and elsewhere as a line now and then."""

import logging
import sys
import time

from tqdm import tqdm

from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.budget import Budget

_LOG = logging.getLogger("lrclosure")


def say(line: str) -> None:
    """To the package's log if someone listens there, as a job of the study does."""
    if _LOG.isEnabledFor(logging.INFO):
        _LOG.info(line)
    else:
        tqdm.write(line, sys.stderr)


class Progress:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._phase, self._error = budget, "starting", "not measured yet"
        self._started = self._said_at = time.monotonic()
        layout = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} steps [{elapsed}{postfix}]"
        # With disable=None, the bar shows only on a terminal.
        self._bar = tqdm(
            total=budget.total, unit_scale=True, leave=False, disable=None, bar_format=layout
        )

    def begin(self, phase: str) -> None:
        self._phase = phase
        self.show(at_once=True)

    def spend(self, steps: int) -> None:
        self._budget.spend(steps)
        self.show()

    def note_error(self, error: float) -> None:
        self._error = f"{error:.3f}"
        self.show(at_once=True)

    def show(self, at_once: bool = False) -> None:
        budget, bar, now = self._budget, self._bar, time.monotonic()
        error = f"sampling error {self._error}, aim {self._budget.tolerance}"
        if not bar.disable:
            bar.total, bar.desc, bar.postfix = budget.total, self._phase, error
            bar.update(budget.spent - bar.n)
            if at_once:
                bar.refresh()
        elif now - self._said_at > max(
            tuning.QUIET_SECONDS, tuning.QUIET_SHARE * (now - self._started)
        ):
            self._said_at, steps = now, f"{budget.spent:,} of {budget.total:,.0f} fast steps"
            say(f"fit_closure, after {now - self._started:.0f} s: {self._phase}, {steps}; {error}.")

    def close(self) -> None:
        self._bar.close()
