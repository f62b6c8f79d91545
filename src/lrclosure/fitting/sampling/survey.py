"""The rounds of bursts in one system, and the probes that they have gathered."""

from dataclasses import replace

import numpy as np

from lrclosure.arrays import Array
from lrclosure.exceptions import BlowUpError
from lrclosure.fitting import tuning
from lrclosure.fitting.sampling.bursts import Bursts, Round
from lrclosure.fitting.sampling.probes import Probes, half_widths, pooled, reaching, stays_away
from lrclosure.fitting.sampling.timing import Timing
from lrclosure.fitting.sampling.visits import ReducedModel, Visit, scattered, some


class Survey:
    """A `Campaign` has one for each system, and sets its `timing` and the steps of each round."""

    timing: Timing
    probes: Probes  # those that the closure is fitted to

    def __init__(self, name: str, model: ReducedModel, bursts: Bursts) -> None:
        self.name, self.model, self.bursts, self._random = name, model, bursts, model.random
        self.slow_step = model.dt / bursts.tick  # in fast steps
        self.long_runs: Round | None = None
        self._short: Probes | None = None  # the probes of all bursts but the long runs
        self._reached = model.anchors  # the states at which the latest bursts ended
        self._spread = 1.0

    def forget(self) -> None:
        self._short, self.long_runs = None, None

    def pilot(self) -> Array:
        """The first few states of the coupled system from x0."""
        run = self.bursts.run(self.model.anchors[[0, 0]], self.timing.shortest, self.timing)
        return _surviving(run.probes).x

    def scout(self, visit: Visit, steps: int) -> None:
        """A small round of bursts where the reduced model has gone."""
        before = self.bursts.steps
        lasting = self._boosted_run(visit.lasting, steps // 2 - self.timing.shortest)
        # The first bursts are few and long, to let every variable get moving.
        fewest, spread = (tuning.SCOUTS, 1.0) if self._short else (tuning.CHAINS, 0.0)
        steps -= self.bursts.steps - before
        self._scattered_round(visit._replace(lasting=lasting), steps, fewest, spread)
        self.probes = self._all_probes()

    def scatter(self, visit: Visit, steps: int) -> None:
        """A pass of bursts at and beside the visited states."""
        steps -= self._at_given_states(steps)
        self._scattered_round(self.trusted(visit), steps, tuning.CHAINS, self._spread)
        self._spread = tuning.LATE_SPREAD
        self._keep_near(visit)

    def finds_a_well(self, visit: Visit, most_steps: int) -> bool:
        """If the scouts went further than their noise explains, start the coupled system there.

        Where it stays away, the fit goes on as if the user had given that place in `states`.
        Noise that multiplies x can take the scouts anywhere, so it gives no such sign.
        """
        if visit.scouted is None or not visit.stayed_within or self.bursts.affine:
            return False
        terms, width = self.model.terms, self.model.terms.width(self.probes.x)
        usual = *terms.bounds(visit.lasting, tuning.EXTREMES), width
        reach = np.array(terms.bounds(visit.scouted, tuning.EXTREMES))
        steps = int(min(self.telling_length(visit), most_steps) / tuning.CHAINS)
        explained = np.sqrt(tuning.MORE_NOISE)  # half-widths, if the model were linear
        if half_widths(reach, *usual).max() < explained or steps < self.timing.shortest:
            return False
        far = visit.scouted[half_widths(visit.scouted, *usual) >= explained]
        scouted = *terms.bounds(visit.scouted), width

        def wells_of(runs: Round) -> list[Array]:
            later_halves = runs.paths[:, runs.paths.shape[1] // 2 :]
            ends = [x[-1:] for x in later_halves if stays_away(x, *usual)]
            return [x for x in ends if half_widths(x, *scouted) < 1]  # the others run away

        runs = self.bursts.run(some(far, tuning.CHAINS, self._random), steps, self.timing)
        if wells_of(runs):  # it may only be slow to return
            runs = self.bursts.extended(runs, (tuning.CHAINS - 1) * steps, self.timing)
        if not (wells := wells_of(runs)):
            return False
        self.model = replace(self.model, anchors=np.vstack([self.model.anchors, wells[0]]))
        self._add(runs)
        self._keep_near(visit)
        return True

    def run_long(self, visit: Visit, steps: int, fewest: int, restarts: bool) -> None:
        """Runs that serve as probes and for the trial. Without `restarts`, all start at x0."""
        steps -= self._at_given_states(steps) if restarts else 0
        if self.long_runs and len(self.long_runs.paths):
            each = max(steps, 0) // len(self.long_runs.paths)
            self.long_runs = self.bursts.extended(self.long_runs, each, self.timing)
        else:
            steps = max(steps, self.timing.shortest)
            count = self._count(steps, fewest, self.telling_length(visit))
            starts = some(self.trusted(visit).lasting, count, self._random)
            unbroken = min(max(count // tuning.UNBROKEN, 2), count // 2) if restarts else count
            self.long_runs = self.bursts.run(starts, steps // count, self.timing, unbroken)
        self._note_states(self.long_runs.probes)
        self._keep_near(visit)

    def telling_length(self, visit: Visit) -> float:
        """The fast steps of a run that is long enough to show the autocorrelations."""
        length = tuning.RUN_DECAYS * visit.decay * self.slow_step
        return min(length, tuning.RUN_MOVES * self.timing.moves[0])

    def _boosted_run(self, states: Array, steps: int) -> Array:
        """Where the coupled system goes from these states, with epsilon raised to save steps."""
        timing = Timing(self.timing.memory, round(tuning.BOOSTED_HOLD * self.timing.memory))
        boost = self.slow_step / timing.hold
        steps //= tuning.CHAINS
        if boost < 2 or steps < timing.shortest:
            return states
        starts = some(states, tuning.CHAINS, self._random)
        paths = self.bursts.run(starts, steps, timing, boost=boost).paths
        return paths.reshape(-1, paths.shape[2]) if len(paths) else states

    def trusted(self, visit: Visit) -> Visit:
        """Where the reduced model has strayed, the states that the coupled system reached serve."""
        if visit.stayed_within:
            return visit
        return visit._replace(lasting=self._reached, passing=visit.states)

    def _all_probes(self) -> Probes:
        parts = [self._short, self.long_runs and self.long_runs.probes]
        return _surviving(pooled([part for part in parts if part]))

    def _keep_near(self, visit: Visit) -> None:
        states = visit.states if visit.stayed_within else self._reached
        states = np.vstack([states, self.model.anchors])
        self.probes = reaching(self._all_probes(), states, self.model.terms)

    def _at_given_states(self, steps: int) -> int:
        """Spend a share of these steps at the user's `states`. Gives the steps that were taken."""
        before, states = self.bursts.steps, self.model.anchors[1:]
        count = int(tuning.OFF_ATTRACTOR * steps) // self.timing.shortest
        if len(states) and count > 0:  # the bursts are short, since the model may leave at once
            starts = states[np.resize(self._random.permutation(len(states)), count)]
            self._add(self.bursts.run(starts, self.timing.shortest, self.timing))
        return self.bursts.steps - before

    def _scattered_round(self, visit: Visit, steps: int, fewest: int, spread: float) -> None:
        count, anchors = self._count(steps, fewest), self.model.anchors
        starts = scattered(visit, count, spread, self.model.terms, self._random)
        given = min(
            (count + 1) // tuning.MOST_ANCHORED, max(len(anchors), count // tuning.FEWEST_ANCHORED)
        )
        starts[:given] = anchors[np.resize(self._random.permutation(len(anchors)), given)]
        self._add(self.bursts.run(starts, steps // count, self.timing))

    def _count(self, steps: int, fewest: int, length: float = 0) -> int:
        """The number of bursts in a round. Each is `length` or longer, if that leaves `fewest`."""
        timing = self.timing
        usual = steps / max(length, tuning.BURST * timing.memory, tuning.BURST_PROBES * timing.hold)
        return int(max(usual, min(fewest, steps // (2 * timing.shortest)), 1))

    def _add(self, found: Round) -> None:
        probes = found.probes
        self._short = pooled([self._short, probes]) if self._short else _surviving(probes)
        self._note_states(probes)

    def _note_states(self, probes: Probes) -> None:
        if len(late := probes.x[probes.position >= probes.position.max(initial=0) / 2]):
            self._reached = late


def _surviving(probes: Probes) -> Probes:
    if not len(probes.x):
        raise BlowUpError(
            "The slow variables blew up in every run of the coupled system from x0. Check f and "
            "the sign of the coupling, or use a smaller dt."
        )
    return probes
