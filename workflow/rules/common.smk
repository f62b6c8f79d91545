# The settings, and the words that the rules are written in:
#
#   made_by(rule)   an input: that rule's first output, for the same wildcards
#   setting(key)    a param: that key or section of the config
#   stamp(rule)     an input that is new when the job's params, code or files have changed
#
# docs/development.md shows how to add a rule.

import sys
from pathlib import Path

from lrclosure import InputError
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study import costs, paper
from lrclosure.study.catalogue import CLOSURES, COMPARED, PAPER, entry, labels
from lrclosure.study.config import budget_conflicts, check_forcing
from lrclosure.study.config_loading import load_config, validate
from lrclosure.study.freshness import Freshness
from lrclosure.study.outdated import name_outdated, set_aside_outdated
from lrclosure.study.recipes import Recipes
from lrclosure.study.regime import Regime, number_name, sheets
from lrclosure.study.variants import convergence_variants, root_of

FOLDER = Path(workflow.snakefile).parents[1]
ENVIRONMENT = "../../environment.yml"

try:
    if FOLDER.parent.samefile(workflow.basedir):
        study = load_config(config, [Path(name) for name in workflow.configfiles])
    else:  # a module: the files of settings in the working folder are someone else's
        study = validate(config)
except InputError as error:
    sys.exit(str(error))

recipes = Recipes(rules, FOLDER / "scripts", study)
freshness = Freshness(recipes)
made_by, setting, stamp = recipes.made_by, recipes.setting, freshness.stamp

REGIMES = [regime.name for regime in study.regimes.combinations()]
SHEETS = sheets(study.regimes.combinations())
PUBLISHED = {name: cells for name, cells in paper.published_errors().items() if name in REGIMES}

# Marks the samples of a run.
bulky = temp if study.discard_trajectories else str


wildcard_constraints:
    root=r"results(/variants/[^/]+)?",
    regime=r"lambda[^/_]+_Fy[^/_]+_Fx[^/_]+",
    sheet=r"lambda[^/_]+(_page\d+)?",
    ring=r"F-?[\d.e+-]+_n\d+",
    model=r"\w+",
    closure=r"(?!full\.)\w+",


onsuccess:
    set_aside_outdated(freshness)


onerror:
    name_outdated(freshness)


def example(papers):
    """The regime that the paper shows, or else the first."""
    return papers.name if papers.name in REGIMES else REGIMES[0]


def model_of(regime=None):
    """A param: the `model` section, with the regime's coupling and forcings."""
    return lambda w: setting("model")(w) | Regime.parse(regime or w.regime)._asdict()


def climatology(ring, regime=None):
    """An input: the constants of the regime's "slow" or "fast" ring."""

    def name(wildcards):
        forcing = getattr(Regime.parse(regime or wildcards.regime), f"{ring}_forcing")
        sites = getattr(recipes.config_for(wildcards).model, f"n_{ring}")
        return f"F{number_name(check_forcing(forcing))}_n{sites}"

    return made_by("measure_climatology", ring=name)


def ring_of(wildcards):
    forcing, sites = wildcards.ring.removeprefix("F").split("_n")
    return {"sites": int(sites), "forcing": float(forcing)}


def x_star_file(wildcards):
    """There is none if the config gives x* as a number."""
    makers = {"full_mean": "average_full", "self_consistent": "iterate_x_star"}
    maker = makers.get(setting("x_star")(wildcards))
    return made_by(maker)(wildcards) if maker else []


def closure_rule(wildcards):
    return entry(wildcards.closure).rule


def probing(wildcards):
    """The `probed` section, with the budget as a number."""
    config = recipes.config_for(wildcards)
    budget = config.probing_budget if wildcards.closure == "probed" else paper.BUDGET
    for conflict in budget_conflicts(config.probed, budget):
        raise InputError(f"Config: {conflict}.")
    return config.probed.model_dump() | {"budget": budget}


def run_file(wildcards):
    if wildcards.model in ("full", "fast"):
        return made_by(f"simulate_{wildcards.model}")(wildcards)
    return made_by("simulate_reduced", closure=wildcards.model)(wildcards)


def bins_and_lags(wildcards):
    settings = setting("diagnostics", without="resamples")(wildcards)
    if wildcards.model == "fast":  # these variables have a range and a time of their own
        settings |= {"limits": None, "max_lag": setting("fast")(wildcards)["window"]}
    return settings


def regimes_on_sheet(wildcards):
    if wildcards.sheet not in SHEETS:
        raise InputError(f"{wildcards.sheet} is not configured; add it to regimes.coupling.")
    return SHEETS[wildcards.sheet]


def needs_full_model(wildcards):
    """For each compared closure, whether a full run lies anywhere before it."""
    jobs = [{"regime": REGIMES[0], "closure": name} for name in COMPARED]
    built = [recipes.of(entry(job["closure"]).rule, job) for job in jobs]
    return [recipe.depends_on("simulate_full", "simulate_training") for recipe in built]


def threads_for(cost):
    return lambda w: cost(recipes.config_for(w)).threads(study)


def resources_for(cost):
    return {
        "mem_mb": lambda w, attempt: cost(recipes.config_for(w)).mem_mb(attempt),
        "runtime": lambda w, attempt: cost(recipes.config_for(w)).runtime(attempt),
    }


def shown(path, caption, category, **labels):
    """Mark a file for the HTML report."""
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)
