"""The jobs of one regime: what each reads, and the slice of the settings that it gets.

Each public method is named after its rule and takes that rule's wildcards.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

from lrclosure.exceptions import InputError
from lrclosure.steps import steps_to_cover
from lrclosure.study.closures.registry import CLOSURES, COMPARED, PAPER
from lrclosure.study.config import Config, check_forcing
from lrclosure.study.job import Cost, Job
from lrclosure.study.regime import Regime, number_name

_SECONDS_PER_UPDATE = 1e-9  # one variable, one member, one step
_SECONDS_PER_VALUE = 1e-7  # to write, read or transform one sample
_LANES = 4


def planned(path: str, function: str) -> Callable[[Callable[..., Any]], Callable[..., Job]]:
    """Turn a method that returns the fields of a job into one that returns the job, built once."""

    def decorate(method: Callable[..., dict[str, Any]]) -> Callable[..., Job]:
        rule, names = method.__name__, method.__code__.co_varnames[1 : method.__code__.co_argcount]

        @wraps(method)
        def build(plan: Plan, *values: str, **named: str) -> Job:
            wildcards = dict(zip(names, values, strict=False)) | named
            key = (rule, *(wildcards[name] for name in names))
            if key not in plan.jobs:
                fields = method(plan, **wildcards)
                target = f"{plan.root}/{path.format(**wildcards)}"
                place = wildcards | {"root": plan.root}
                job = Job(rule, place, target, function, plan.config.seed, **fields)
                if plan.base:
                    original = build(plan.base, **wildcards)
                    if rule in plan.borrowed or original.fingerprint == job.fingerprint:
                        job = original
                plan.jobs[key] = job
            return plan.jobs[key]

        return build

    return decorate


class Plan:
    """A variant has a `base`, whose jobs it uses where they are the same or are `borrowed`."""

    def __init__(
        self,
        config: Config,
        root: str = "results",
        base: Plan | None = None,
        borrowed: tuple[str, ...] = (),
    ) -> None:
        self.config, self.root, self.base, self.borrowed = config, root, base, borrowed
        self.jobs: dict[tuple[str, ...], Job] = {}
        self.n_slow = config.model.n_slow
        self.n_fast = config.model.n_fast

    @planned("climatology/{ring}.nc", "stages.climatology:measure")
    def measure_climatology(self, ring: str) -> dict[str, Any]:
        forcing, sites = ring[1:].split("_n")
        settings = self.config.climatology.model_dump()
        settings |= {"forcing": float(forcing), "sites": int(sites)}
        steps = settings["members"] * settings["duration"] * 10 * max(abs(float(forcing)), 10)
        return {"settings": settings, "cost": Cost(steps * int(sites) * _SECONDS_PER_UPDATE)}

    @planned("regimes/{regime}/trajectories/full.nc", "stages.runs:simulate_full")
    def simulate_full(self, regime: str) -> dict[str, Any]:
        run = self.config.slow.model_dump() | self.config.full.model_dump()
        return self._on_model(
            regime, run, cost=_run_cost(run, self.n_slow + self.n_fast, self.n_slow)
        )

    @planned("regimes/{regime}/training.nc", "stages.runs:simulate_training")
    def simulate_training(self, regime: str) -> dict[str, Any]:
        config = self.config
        interval = config.full.dt * steps_to_cover(config.reduced.dt, config.full.dt)
        run = config.full.model_dump() | {
            "members": config.wilks.members,
            "duration": interval * steps_to_cover(config.wilks.duration, interval),
            "interval": interval,
            "spin_up": config.slow.spin_up,
        }
        return self._on_model(
            regime, run, cost=_run_cost(run, self.n_slow + self.n_fast, self.n_fast)
        )

    @planned("regimes/{regime}/full_mean.nc", "stages.full_mean:average")
    def average_full(self, regime: str) -> dict[str, Any]:
        return {"inputs": {"run": self.simulate_full(regime)}}

    @planned("regimes/{regime}/self_consistent.nc", "stages.self_consistent:iterate")
    def iterate_x_star(self, regime: str) -> dict[str, Any]:
        search = self.config.self_consistent
        runs = {"fast": self.config.fast.model_dump(), "slow": self._reduced_run()}
        for run in runs.values():
            run["duration"] = run["interval"] * steps_to_cover(search.duration, run["interval"])
        values = runs["fast"]["members"] * search.duration / self.config.fast.interval * self.n_fast
        cost = Cost(search.iterations * values * 5 * _SECONDS_PER_VALUE, values * 16e-6)
        return self._on_model(regime, search.model_dump() | runs, cost=cost)

    @planned("regimes/{regime}/fast.nc", "stages.runs:simulate_fast")
    def simulate_fast(self, regime: str) -> dict[str, Any]:
        run = self.config.fast.model_dump(exclude={"window"})
        return self._at_x_star(regime, run, _run_cost(run, self.n_fast, self.n_fast))

    @planned("regimes/{regime}/response.nc", "stages.response:estimate")
    def estimate_response(self, regime: str) -> dict[str, Any]:
        fast = self.config.fast
        cost = _analysis_cost(fast, fast.window, self.n_fast)
        cost = Cost(cost.seconds + 1e-8 * self.n_fast**3, cost.megabytes + 1e-4 * self.n_fast**2)
        inputs = {"run": self.simulate_fast(regime)}
        return {"settings": {"window": fast.window}, "inputs": inputs, "cost": cost}

    @planned("regimes/{regime}/tangent.nc", "stages.perturbations:measure_tangent")
    def measure_tangent(self, regime: str) -> dict[str, Any]:
        return self._launches(regime)

    @planned("regimes/{regime}/perturbed.nc", "stages.perturbations:perturb")
    def perturb_fast(self, regime: str) -> dict[str, Any]:
        return self._launches(regime)

    @planned("regimes/{regime}/closures/{closure}.nc", "stages.closure:build")
    def build_closure(self, regime: str, closure: str) -> dict[str, Any]:
        if closure not in CLOSURES:
            raise InputError(f"There is no closure {closure!r}; choose among {list(CLOSURES)}.")
        recipe = CLOSURES[closure]
        sources = {
            "fast": self.simulate_fast,
            "response": self.estimate_response,
            "tangent": self.measure_tangent,
            "training": self.simulate_training,
        }
        module = f"lrclosure.study.closures.{recipe.module}"
        settings = {"module": module, **recipe.settings(self.config)}
        inputs = {name: sources[name](regime) for name in recipe.needs}
        probing = settings.get("budget", 0) * self.n_slow * 2e-5
        cost = Cost(10 + probing, 200 + probing + 1e-4 * self.n_fast**2)
        return self._on_model(regime, settings, inputs, cost=cost, plugins=(module,))

    @planned("regimes/{regime}/trajectories/{closure}.nc", "stages.runs:simulate_reduced")
    def simulate_reduced(self, regime: str, closure: str) -> dict[str, Any]:
        run = self._reduced_run()
        cost = _run_cost(
            run, self.n_slow * (self.n_slow / 4 + 100 * (closure not in PAPER)), self.n_slow
        )
        inputs = {"closure": self.build_closure(regime, closure)}
        return self._on_model(regime, run | {"name": closure}, inputs, cost=cost)

    @planned("regimes/{regime}/diagnostics/{model}.nc", "stages.diagnostics:diagnose_run")
    def diagnose_run(self, regime: str, model: str) -> dict[str, Any]:
        config = self.config
        settings = config.diagnostics.model_dump(exclude={"resamples"})
        cost = _analysis_cost(config.slow, settings["max_lag"], self.n_slow)
        if model == "fast":
            run, settings["max_lag"] = self.simulate_fast(regime), config.fast.window
            settings["limits"] = None  # the fast variables have a range of their own
            cost = _analysis_cost(config.fast, config.fast.window, self.n_fast)
        elif model == "full":
            run = self.simulate_full(regime)
        else:
            run = self.simulate_reduced(regime, model)
        return {"settings": settings, "inputs": {"run": run}, "cost": cost}

    @planned("regimes/{regime}/errors.nc", "stages.errors:score_closures")
    def score_regime(self, regime: str) -> dict[str, Any]:
        return self._scores(regime, PAPER)

    @planned("regimes/{regime}/comparison.nc", "stages.errors:score_closures")
    def score_comparison(self, regime: str) -> dict[str, Any]:
        return self._scores(regime, COMPARED)

    def x_star(self, regime: str) -> Job | float:
        source = self.config.x_star
        if isinstance(source, str):
            return {"full_mean": self.average_full, "self_consistent": self.iterate_x_star}[source](
                regime
            )
        return source

    def _on_model(
        self,
        regime: str,
        settings: dict[str, Any],
        inputs: dict[str, Job] | None = None,
        **rest: Any,
    ) -> dict[str, Any]:
        """The fields of a job that needs the regime's rescaled model."""
        parsed = Regime.parse(regime)
        rings = {
            "slow_ring": (parsed.slow_forcing, self.n_slow),
            "fast_ring": (parsed.fast_forcing, self.n_fast),
        }
        climatologies = {
            name: self.measure_climatology(f"F{number_name(check_forcing(forcing))}_n{sites}")
            for name, (forcing, sites) in rings.items()
        }
        model = parsed._asdict() | self.config.model.model_dump()
        return {"settings": model | settings, "inputs": climatologies | (inputs or {}), **rest}

    def _at_x_star(self, regime: str, settings: dict[str, Any], cost: Cost) -> dict[str, Any]:
        source = self.x_star(regime)
        inputs = {"x_star": source} if isinstance(source, Job) else {}
        return self._on_model(regime, settings | {"x_star": self.config.x_star}, inputs, cost=cost)

    def _launches(self, regime: str) -> dict[str, Any]:
        fast, blended = self.config.fast, self.config.blended
        settings = fast.model_dump(include={"dt", "interval", "spin_up"}) | {
            "launches": blended.launches,
            "horizon": fast.interval
            * steps_to_cover(min(blended.horizon, fast.window), fast.interval),
        }
        updates = blended.launches * blended.horizon / fast.dt * self.n_fast
        return self._at_x_star(
            regime, settings, Cost(10 * updates * _SECONDS_PER_UPDATE, self.n_fast)
        )

    def _reduced_run(self) -> dict[str, Any]:
        return self.config.slow.model_dump() | self.config.reduced.model_dump()

    def _scores(self, regime: str, closures: tuple[str, ...]) -> dict[str, Any]:
        return {
            "settings": {
                "regime": regime,
                "closures": list(closures),
                "resamples": self.config.diagnostics.resamples,
            },
            "inputs": {model: self.diagnose_run(regime, model) for model in ("full", *closures)},
        }


def _run_cost(run: dict[str, Any], updates_per_step: float, saved: int) -> Cost:
    batches = math.ceil(run["members"] / _LANES)
    steps = _LANES * batches * (run["duration"] + run["spin_up"]) / run["dt"]
    values = run["members"] * run["duration"] / run["interval"] * saved
    seconds = steps * updates_per_step * _SECONDS_PER_UPDATE + values * _SECONDS_PER_VALUE / 10
    return Cost(seconds, 200 + 10 * min(batches, 64), batches)


def _analysis_cost(run: Any, lag: float, sites: int) -> Cost:
    held = (4096 + 4 * lag / run.interval) * sites
    return Cost(run.members * run.duration / run.interval * sites * _SECONDS_PER_VALUE, held * 1e-4)
