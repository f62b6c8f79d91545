"""The jobs that turn many regimes into tables, figures and reports, and the named targets."""

import csv
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from lrclosure.exceptions import InputError
from lrclosure.study.closures.registry import CLOSURES, COMPARED, PAPER
from lrclosure.study.config import Config
from lrclosure.study.config_loading import merged
from lrclosure.study.job import Cost, Job
from lrclosure.study.plan import Plan, planned
from lrclosure.study.regime import Regime, number_name
from lrclosure.study.variants import convergence_variants, x_star_variants

PANELS_PER_SHEET = 16
_PAPER_FAST_FIGURE = Regime(0.3, 8, 6)
_PAPER_RESPONSE_FIGURE = Regime(0.4, 8, 6)


def published_errors() -> dict[str, dict[str, dict[str, float]]]:
    """The paper's four tables (Abramov, arXiv:1107.3548), by regime, diagnostic and closure."""
    errors: dict[str, dict[str, dict[str, float]]] = {}
    text = (Path(__file__).parent / "reports" / "published.csv").read_text()
    for row in csv.DictReader(text.splitlines()):
        regime = Regime(*(float(row[key]) for key in Regime._fields)).name
        errors.setdefault(regime, {})[row["diagnostic"]] = {
            name: float(row[name]) for name in PAPER
        }
    return errors


def _labels(models: tuple[str, ...]) -> list[list[str]]:
    return [[name, CLOSURES[name].label if name in CLOSURES else name] for name in models]


class Products(Plan):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.regimes = config.regimes.combinations()
        self.names = [regime.name for regime in self.regimes]

    @cached_property
    def variants(self) -> dict[str, Plan]:
        return {
            name: Plan(
                Config.model_validate(merged(self.config.model_dump(), variant.overrides)),
                f"results/variants/{name}",
                self,
                variant.borrowed,
            )
            for name, variant in (x_star_variants() | convergence_variants(self.config)).items()
        }

    @cached_property
    def sheets(self) -> dict[str, list[str]]:
        """The regimes of each figure: one coupling's, over further pages if they are many."""
        sheets = {}
        for coupling, group in groupby(self.regimes, lambda regime: regime.coupling):
            names = [regime.name for regime in group]
            for page, first in enumerate(range(0, len(names), PANELS_PER_SHEET), start=1):
                sheet = f"lambda{number_name(coupling)}" + (f"_page{page}" if page > 1 else "")
                sheets[sheet] = names[first : first + PANELS_PER_SHEET]
        return sheets

    def job(self, rule: str, root: str = "results", **wildcards: str) -> Job:
        plan = self if root == "results" else self.variants.get(Path(root).name)
        if plan is None:
            raise InputError(f"There is no variant {root}; choose among {list(self.variants)}.")
        job: Job = getattr(plan, rule)(**wildcards)
        if job.wildcards["root"] != root:
            raise InputError(f"{root} shares this file with the study; ask for {job.path}.")
        return job

    def target(self, name: str) -> list[Job]:
        if name == "comparison":
            return [self.rank_closures(), self.plot_responses(), self.report_x_star()]
        if name == "convergence":
            return [self.report_convergence()]
        figures = [*map(self.plot_diagnostics, self.sheets), self.plot_fast_dynamics()]
        return [self.write_tables(), *figures, self.plot_response(), self.report_reproduction()]

    @planned("regimes/{regime}/summary.png", "figures.diagnostics:plot_summary")
    def plot_summary(self, regime: str) -> dict[str, Any]:
        fields = self._curves([regime])
        fields["inputs"]["errors"] = self.score_regime(regime)
        return fields

    @planned("figures/pdf_{sheet}.png", "figures.diagnostics:plot_sheet")
    def plot_diagnostics(self, sheet: str) -> dict[str, Any]:
        if sheet not in self.sheets:
            raise InputError(f"{sheet} is not configured; add its coupling to regimes.coupling.")
        fields = self._curves(self.sheets[sheet])
        fields["settings"] |= {"sheet": sheet, "columns": len(self.config.regimes.slow_forcing)}
        return fields

    @planned("tables/pdf.csv", "reports.tables:write_tables")
    def write_tables(self) -> dict[str, Any]:
        inputs = {"errors": [self.score_regime(regime) for regime in self.names]}
        return {"settings": {"closures": _labels(PAPER)}, "inputs": inputs}

    @planned("figures/fast_dynamics.png", "figures.fast:plot_fast_dynamics")
    def plot_fast_dynamics(self) -> dict[str, Any]:
        forcings, example = self.config.regimes.fast_forcing, self._example(_PAPER_FAST_FIGURE)
        names = [example._replace(fast_forcing=forcing).name for forcing in forcings[:6]]
        inputs = {"diagnostics": [self.diagnose_run(name, "fast") for name in names]}
        return {"settings": {"regimes": names}, "inputs": inputs}

    @planned("figures/response.png", "figures.fast:plot_response")
    def plot_response(self) -> dict[str, Any]:
        name = self._example(_PAPER_RESPONSE_FIGURE).name
        return self._on_model(name, {"regime": name}, {"response": self.estimate_response(name)})

    @planned("reproduction.md", "reports.reproduction:report")
    def report_reproduction(self) -> dict[str, Any]:
        published = {
            name: cells for name, cells in published_errors().items() if name in self.names
        }
        inputs: dict[str, Any] = {}
        if published:
            inputs["errors"] = [self.score_regime(name) for name in published]
            for model in "full", "transposed":
                inputs[model] = [self.diagnose_run(name, model) for name in published]
        if _PAPER_RESPONSE_FIGURE in self.regimes:
            inputs["response"] = self.estimate_response(_PAPER_RESPONSE_FIGURE.name)
        settings = {"published": published, "model": self.config.model.model_dump()}
        return {"settings": settings | {"x_star": self.config.x_star}, "inputs": inputs}

    @planned("comparison/timing.nc", "stages.timing:time_models")
    def time_models(self) -> dict[str, Any]:
        name, config = self.names[0], self.config
        settings = config.full.model_dump() | {
            "reduced_dt": config.reduced.dt,
            "interval": config.slow.interval,
            "closures": list(COMPARED),
        }
        closures = {closure: self.build_closure(name, closure) for closure in COMPARED}
        return self._on_model(name, settings, closures, cost=Cost(60, 300))

    @planned("comparison/errors.csv", "reports.ranking:rank_closures")
    def rank_closures(self) -> dict[str, Any]:
        held_out = [name for name in self.config.comparison.held_out if name not in self.names]
        built = [self.build_closure(self.names[0], closure) for closure in COMPARED]
        inputs = {
            "errors": [self.score_comparison(name) for name in self.names],
            "closures": built,
            "timing": self.time_models(),
        }
        if held_out:
            inputs["held_out"] = [self.score_comparison(name) for name in held_out]
        needs_full = [job.depends_on("simulate_full", "simulate_training") for job in built]
        return {
            "settings": {"closures": _labels(COMPARED), "needs_full": needs_full},
            "inputs": inputs,
        }

    @planned("comparison/responses.png", "figures.responses:plot_responses")
    def plot_responses(self) -> dict[str, Any]:
        name = self._example(_PAPER_RESPONSE_FIGURE).name
        inputs = {
            "response": self.estimate_response(name),
            "tangent": self.measure_tangent(name),
            "perturbed": self.perturb_fast(name),
            "probed": self.build_closure(name, "probed"),
        }
        settings = {"regime": name, "tolerance": self.config.blended.tolerance}
        return self._on_model(name, settings, inputs)

    @planned("comparison/x_star.md", "reports.x_star:report")
    def report_x_star(self) -> dict[str, Any]:
        inputs = {}
        for source in x_star_variants():
            plan = self.variants[source]
            inputs[source] = [plan.x_star(name) for name in self.names]
            inputs[f"{source}_errors"] = [plan.score_regime(name) for name in self.names]
        return {"inputs": inputs}

    @planned("convergence/convergence.md", "reports.convergence:report")
    def report_convergence(self) -> dict[str, Any]:
        names, variants = self.config.convergence.regimes, convergence_variants(self.config)
        plans = [self, *(self.variants[name] for name in variants)]
        inputs = {
            "errors": [plan.score_regime(name) for plan in plans for name in names],
            "full": [plan.diagnose_run(name, "full") for plan in plans for name in names],
        }
        labels = [variant.label for variant in variants.values()]
        settings = {"regimes": names, "variants": labels, "epsilon": self.config.model.epsilon}
        return {"settings": settings, "inputs": inputs}

    def _curves(self, regimes: list[str]) -> dict[str, Any]:
        models = ("full", *PAPER)
        return {
            "settings": {"regimes": regimes, "models": _labels(models)},
            "inputs": {m: [self.diagnose_run(name, m) for name in regimes] for m in models},
        }

    def _example(self, papers: Regime) -> Regime:
        return papers if papers in self.regimes else self.regimes[0]
