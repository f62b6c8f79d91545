# Lorenz 96, as the shared rules see it.

from lrclosure.study.config.variants import root_of
from lrclosure.study.lorenz96 import costs, paper
from lrclosure.study.lorenz96.conflicts import budget_conflicts, check_forcing
from lrclosure.study.lorenz96.regime import HEADERS, MEANINGS, Regime, sheets
from lrclosure.study.lorenz96.regime import regime_title as title_of
from lrclosure.study.lorenz96.variants import convergence_variants, every_variant
from lrclosure.study.naming import number_name

recipes.variants.add(every_variant(study))

REGIMES = [regime.name for regime in study.regimes.combinations()]
HELD_OUT = [name for name in study.comparison.held_out if name not in REGIMES]
SHEETS = sheets(study.regimes.combinations())
PUBLISHED = {name: cells for name, cells in paper.published_errors().items() if name in REGIMES}
BOOSTED = {f"boosted{number_name(k)}": k * study.model.epsilon for k in study.comparison.boosts}

OWN_CLOSURES = study.comparison.closures
catalogue = Catalogue(OWN_CLOSURES)
COMPARED = catalogue.compared

TABLED, SCORED = PAPER, list(DIAGNOSTICS)
MODELS, RESPONDING = ["full", *TABLED], [*TABLED, "probed"]
HAS_FULL_RUN, REFERENCE_RUN, X_STAR_SEARCH = True, "simulate_full", "iterate_x_star"
OBSERVABLES, FIGURES, COST_TABLE = {}, {"variables": [], "labels": {}, "observables": []}, []
STAGE_PARAMS = {
    "slow": setting("slow", only="interval spin_up"),
    "full": setting("full"),
    "fast": setting("fast", only="dt"),
}
FORCINGS = sorted({Regime.parse(REGIMES[0]).slow_forcing, *study.scorecard.forcings})
length_of_full_run = setting("slow")
COLUMNS, COVERED = [*HEADERS, "closure", *MEASURES], "of R*"
REGIMES_IN_A_ROW = len(study.regimes.slow_forcing)
FURTHER_RESULTS = [
    "results/reproduction.md",
    "results/figures/fast_dynamics.png",
    "results/figures/response.png",
]
BASELINE, FORECAST_NOTE = "wilks", "`wilks` is the classic cubic with AR(1) noise."
# The same closures as in `comparison`, without the further fits that `probed.refits` may ask for.
FITTED_ONCE = closure_files(root=root_of("single_fit"))


wildcard_constraints:
    regime=r"lambda[^/_]+_Fy[^/_]+_Fx[^/_]+",
    group=r"lambda[^/_]+_Fy[^/_]+_Fx[^/_]+",
    sheet=r"lambda[^/_]+(_page\d+)?",
    ring=r"F-?[\d.e+-]+_n\d+",
    boost=r"\d[\d.]*",


def parameters_of(regime):
    return Regime.parse(regime)._asdict()


def regime_in(wildcards):
    """Each regime is a group of its own."""
    return getattr(wildcards, "regime", None) or wildcards.group


def group_of(regime):
    return regime


def shared_closure(wildcards):
    return closure_file(
        Wildcards(regime=wildcards.group, closure="probed", root=root_of("single_fit"))
    )


def cost_of(cost, wildcards):
    return cost(recipes.config_for(wildcards))


def example(papers):
    """The regime that the paper shows, or else the first."""
    return papers.name if papers.name in REGIMES else REGIMES[0]


def climatology(ring, regime=None):
    """An input: the constants of the regime's "slow" or "fast" ring."""

    def name(wildcards):
        forcing = getattr(Regime.parse(regime or regime_in(wildcards)), f"{ring}_forcing")
        sites = getattr(recipes.config_for(wildcards).model, f"n_{ring}")
        return f"F{number_name(check_forcing(study, forcing))}_n{sites}"

    return made_by("measure_climatology", ring=name)


def compared_in(wildcards):
    """The user's closures join the held-out regimes only if they have a file for each."""
    lacking = [
        name
        for name in study.comparison.closures
        if wildcards.regime in HELD_OUT
        if not all(Path(own_file(name, regime)).exists() for regime in HELD_OUT)
    ]
    return [name for name in [*COMPARED, *BOOSTED] if name not in lacking]


def probing(wildcards):
    """The `probed` section, with the budget and the step as numbers."""
    config = recipes.config_for(wildcards)
    papers = getattr(wildcards, "closure", "") == "probed_paper_budget"
    budget = paper.BUDGET if papers else config.probing_budget
    for conflict in budget_conflicts(config, budget):
        raise InputError(f"Config: {conflict}.")
    settings = config.probed.model_dump() | {"budget": budget, "dt": config.probed_dt}
    if getattr(wildcards, "closure", "") == "probed_shared":
        own = Regime.parse(wildcards.regime).slow_forcing
        settings["forcings"] = [forcing for forcing in FORCINGS if forcing != own]
    return settings


def step_of(closure, config):
    dt = config.probed_dt if step_key_of(closure) == "probed.dt" else config.reduced.dt
    return dt / 2 if entry(closure).reruns else dt


def boosted_model(wildcards):
    model = setting("model")(wildcards)
    return model | {"epsilon": float(wildcards.boost) * model["epsilon"]}


def boosted_step(wildcards):
    dt = recipes.config_for(wildcards).full_dt_at(boosted_model(wildcards)["epsilon"])
    return setting("full")(wildcards) | {"dt": dt}


def run_file(wildcards):
    if wildcards.model in ("full", "fast"):
        return made_by(f"simulate_{wildcards.model}")(wildcards)
    if wildcards.model.startswith("boosted"):
        return made_by("simulate_boosted", boost=wildcards.model.removeprefix("boosted"))(wildcards)
    return made_by("simulate_reduced", closure=wildcards.model)(wildcards)


def bins_and_lags(wildcards):
    settings = setting("diagnostics", without="resamples")(wildcards)
    if wildcards.model == "fast":  # these variables have a range and a time of their own
        settings |= {"limits": None, "max_lag": setting("fast")(wildcards)["window"]}
    return settings


def needs_full_model(wildcards):
    """For each compared closure, whether it is made from a full run."""
    built = map(recipes.at, closure_files(REGIMES[0])(wildcards))
    full_runs = "simulate_full", "simulate_training", "build_series"
    return {name: one.depends_on(*full_runs) for name, one in zip(COMPARED, built)}


def model_inputs(job):
    """The files from which this kind of job rebuilds the model."""
    rings = {"reduced run": ["slow"], "diagnosis": []}.get(job, ["slow", "fast"])
    return {f"{ring}_ring": climatology(ring) for ring in rings}


def model_params(job):
    """The settings that it needs for that, beyond those that every model needs."""
    if job == "reduced run":
        return {}
    params = {"model": setting("model"), "regime": lambda w: parameters_of(regime_in(w))}
    if job == "import":
        params |= {"full": setting("full", only="dt"), "reduced": setting("reduced")}
    if job == "fast run":
        params["fast"] = setting("fast", without="window")
    if job == "forecast":
        params["slow"] = setting("slow", only="interval spin_up")
        params["fast"] = setting("fast", only="window")
        params["diagnostics"] = setting("diagnostics", only="max_lag")
    return params
