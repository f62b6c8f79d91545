"""Cut runs of the coupled system into tasks, have them done, and count their steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lrclosure.arrays import Array
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.journal import Journal
from lrclosure.fitting.sampling.stepping import Chains, CoupledSystem, Stretch, Task
from lrclosure.fitting.sampling.visits import new_seed
from lrclosure.steps import steps_to_cover


@dataclass
class Dispatch:
    """How the work is cut depends on the model alone, so any workers give the same results."""

    system: CoupledSystem
    journal: Journal
    on_steps: Callable[[int], None]
    case: int = 0  # which of the system's slow equations are run
    steps: int = 0  # so far

    def lead_in(self, chains: Chains, steps: int) -> Chains:
        """Run the fast system with x frozen."""
        seeds = self._seeds()
        pieces = steps_to_cover(steps, self._longest(self._batches(len(chains.x))[0]))
        for own in np.diff(np.arange(pieces + 1) * steps // pieces).tolist():
            chains = self._follow(chains, 1, [own], 0.0, chains.x[:0], seeds).chains
        return chains

    def follow(
        self, chains: Chains, probes: int, moves: list[int], tick: float, stations: Array
    ) -> Stretch:
        """The arguments are those of a `Task`, of any size."""
        return self._follow(chains, probes, moves, tick, stations, self._seeds())

    def run_full(
        self, chains: Chains, steps: int, interval: float, dt: float, tick: float
    ) -> Stretch:
        """Run by the method of `System.run_full`, with at most so many `steps` in all."""
        full = dt, tick / self.system.fast.dt
        model, longest = self.system.full_model(self.case, *full), max(steps, 0) // len(chains.x)
        each = round(model.fast_steps(interval))
        samples = (longest if model.is_compiled else min(longest, tuning.LAST_PYTHON_STEPS)) // each
        return self._follow(
            chains, samples, [each], interval / each, chains.x[:0], self._seeds(), full
        )

    def _seeds(self) -> np.random.Generator:
        """Seeds for the tasks of one run. Their number does not affect the fit's own draws."""
        return np.random.default_rng(new_seed(self.journal.random))

    def _follow(
        self,
        chains: Chains,
        probes: int,
        moves: list[int],
        tick: float,
        stations: Array,
        seeds: np.random.Generator,
        full: tuple[float, float] | None = None,
    ) -> Stretch:
        (count, n), batches = chains.x.shape, self._batches(len(chains.x))
        out = [np.empty((count, probes, size)) for size in (n, n * (1 + len(stations)), n)]
        whole = Stretch(Chains._make(map(np.array, chains)), out[0], out[1], out[2])
        length = max(1, self._longest(batches[0]) // sum(moves))
        for first in range(0, probes, length):
            own = min(length, probes - first)
            starts = (Chains._make(one[batch] for one in whole.chains) for batch in batches)
            tasks = [
                Task(start, own, moves, tick, stations, new_seed(seeds), self.case, full)
                for start in starts
            ]
            for k, found in self.journal.stretches(tasks):
                for kept, new in zip(whole.chains, found.chains, strict=True):
                    kept[batches[k]] = new
                for kept, new in zip(out, (found.x, found.means, found.ends), strict=True):
                    kept[batches[k], first : first + own] = new
                self.steps += tasks[k].steps
                self.on_steps(tasks[k].steps)
        return whole

    def _batches(self, count: int) -> list[Array]:
        """The chains of each task. A routine that takes many at once costs little more for them."""
        routines = self.system.routines
        size = min(tuning.BATCH_CHAINS, max(1, tuning.BATCH_VALUES // len(routines.z0)))
        if self.system.compiled:
            size = steps_to_cover(count, tuning.COMPILED_BATCHES)
        elif routines.stepper.looped:
            size = 1
        return np.array_split(np.arange(count), steps_to_cover(count, size))

    def _longest(self, batch: Array) -> int:
        """The most steps of each chain in one task."""
        routines = self.system.routines
        most = tuning.COMPILED_TASK // (len(batch) * (len(routines.z0) + len(routines.x0)))
        return max(1, most if routines.stepper.compiled else min(most, tuning.PYTHON_TASK))
