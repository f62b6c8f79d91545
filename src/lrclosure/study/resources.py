"""What a job asks of a cluster, given a rough estimate of its needs."""

import math
from typing import NamedTuple

SECONDS_PER_VALUE = 1e-7  # to write, read or transform one sample
_BASE_MEGABYTES = 600  # Python, its libraries, and Snakemake on the compute node
_MOST_GROWTH = 4
_LONG_SECONDS = 30  # a run this long is worth threads even when other jobs could use the cores


class Cost(NamedTuple):
    """For one core, beyond starting Python."""

    seconds: float = 10
    megabytes: float = 200
    batches: int = 1  # pieces that threads can work on at once

    def threads(self, regimes: int) -> int:
        return self.batches if regimes == 1 or self.seconds > _LONG_SECONDS else 1

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(_BASE_MEGABYTES + self.megabytes) * _growth(attempt)

    def runtime(self, attempt: int) -> int:
        """Minutes, with room for a node several times slower."""
        return math.ceil(5 + 4 * self.seconds / 60) * _growth(attempt)


def _growth(attempt: int) -> int:
    """A job that is run in many slices needs no more for the last than for the first."""
    return min(2 ** (attempt - 1), _MOST_GROWTH)


def analysis(values: float, lags: float, variables: int) -> Cost:
    """Of a pass over a run that takes lagged products."""
    return Cost(values * SECONDS_PER_VALUE, (4096 + 4 * lags) * variables * 1e-4)
