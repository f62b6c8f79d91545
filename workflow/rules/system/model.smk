# A user's model, as the shared rules see it.

from lrclosure.study.catalogue import FOR_ANY_MODEL
from lrclosure.study.naming import unless_auto
from lrclosure.study.reports.escaping import for_latex
from lrclosure.study.system import costs
from lrclosure.study.system.plan import Plan
from lrclosure.study.system.times import full_length

try:
    plan = Plan(study)
except InputError as error:
    sys.exit(str(error))

freshness.models_code = plan.code
REGIMES, SHEETS, title_of = plan.regimes, plan.sheets, plan.title
TABLED = COMPARED = RESPONDING = list(study.closures)
OWN_CLOSURES = {name: one for name, one in study.closures.items() if name not in FOR_ANY_MODEL}
catalogue = Catalogue(OWN_CLOSURES, FOR_ANY_MODEL)
if study.probed.shared_over:
    catalogue.entries["probed"] = catalogue.entry("probed")._replace(rule="take_shared")
HAS_FULL_RUN, X_STAR_SEARCH = study.has_full_run, "search_x_star"
MODELS = ["full"] * HAS_FULL_RUN + TABLED
REFERENCE_RUN = "simulate_full" if HAS_FULL_RUN else "simulate_pilot"
OBSERVABLES = study.observables
FIGURES = study.figures.model_dump() | {"observables": list(OBSERVABLES)}
STAGE_PARAMS = {
    "slow": setting("slow", without="members"),
    "full": setting("full", only="dt"),
    "fast": setting("fast", only="dt"),
}
SCORED = [name for name, one in DIAGNOSTICS.items() if plan.ring or not one.needs_ring]
HEADERS = {key: (key, for_latex(key)) for key in study.regimes}
MEANINGS = {key: f"parameter {key} of the model" for key in study.regimes}
COLUMNS = [*HEADERS, "variable", "closure", *MEASURES, "status", "warnings"]
COVERED = "of R*, but not of the fit" if study.probed.refits in (0, 1) else "of R* and the fit"
if study.probed.refits in (2, 3):
    COVERED += ", though so few refits show the latter only roughly"
REGIMES_IN_A_ROW = 2
COST_TABLE = "results/tables/cost.csv"
FURTHER_RESULTS = [
    *expand("results/regimes/{regime}/summary.png", regime=REGIMES),
    "results/tables/statistics.csv",
    "results/tables/checks.csv",
    COST_TABLE,
]
BASELINE = "zero_order" if "zero_order" in TABLED else TABLED[0]
FORECAST_NOTE = "Each variable counts in units of its standard deviation in the full run."
FITTED_ONCE = closure_files()
MODEL_FILES = ancient(study.system.files)  # their checksums decide what reruns, and not their times


wildcard_constraints:
    regime="[^/]+",
    group="[^/]+",
    sheet=r"page\d+",


@explaining
def parameters_of(regime):
    plan.facts(regime)  # which refuses a regime that the model cannot take
    return plan.parameters(regime)


group_of = explaining(plan.group_of)
regimes_in = explaining(plan.regimes_in)


def regime_in(wildcards):
    """The job's regime, or the first of its group."""
    return getattr(wildcards, "regime", None) or next(iter(regimes_in(wildcards.group)))


def shared_closure(wildcards):
    if study.probed.shared_over:
        return made_by("build_shared")(wildcards)
    return made_by("build_probed", regime=regime_in(wildcards), closure="probed")(wildcards)


def cost_of(cost, wildcards):
    return cost(study, plan.facts(regime_in(wildcards)))


@explaining
def length_of_full_run(wildcards):
    if not HAS_FULL_RUN:
        raise InputError("That result needs the long full run. Give full.duration above zero.")
    return full_length(study)


@explaining
def probing(wildcards):
    plan.require_fittable(regime_in(wildcards))
    return study.probed.model_dump(exclude={"shared_over"}) | {"dt": step_of("probed", study)}


def step_of(closure, config):
    return unless_auto(config.value(step_key_of(closure)), config.reduced.dt)


def run_file(wildcards):
    maker = "simulate_full" if wildcards.model == "full" else "simulate_reduced"
    return made_by(maker, closure=wildcards.model)(wildcards)


bins_and_lags = setting("diagnostics", without="resamples")


def model_inputs(job):
    """The files from which this kind of job rebuilds the model, and learns its scales."""
    inputs = {} if job == "diagnosis" else {"model_files": lambda w: MODEL_FILES}
    if job in ("reduced run", "diagnosis", "forecast"):
        inputs["scales"] = made_by("measure_scales")
    if job == "formula":
        inputs["run"] = made_by("simulate_fast")
    return inputs


def model_params(job):
    """The settings that it needs for that, beyond those that every model needs."""
    params = {"system": setting("system", only="file"), "regime": regime_of()}
    if job == "shared fit":
        params["regime"] = explaining(lambda w: plan.common_parameters(w.group))
        params["regimes"] = lambda w: regimes_in(w.group)
    if job == "full run":
        params["fast"] = setting("fast", only="dt")
    if job == "fast run":
        params |= {"fast": setting("fast"), "slow": setting("slow", only="duration")}
        # With four members, 500 windows give R* to about 5%. A costly model has to do with fewer.
        params["windows"] = 500 if HAS_FULL_RUN else 25
    if job == "forecast":
        params |= {"fast": setting("fast", only="dt window"), "slow": setting("slow")}
    return params
