# A user's model, as the shared rules see it.

from lrclosure.study.naming import unless_auto
from lrclosure.study.reports.escaping import for_latex
from lrclosure.study.system import costs
from lrclosure.study.system.plan import Plan

try:
    plan = Plan(study)
except InputError as error:
    sys.exit(str(error))

freshness.models_code = plan.code
REGIMES, SHEETS, title_of = plan.regimes, plan.sheets, plan.title
TABLED = COMPARED = [*PAPER, "probed"]
catalogue = Catalogue(ours=TABLED)
SCORED = [name for name, one in DIAGNOSTICS.items() if plan.ring or not one.needs_ring]
HEADERS = {key: (key, for_latex(key)) for key in study.regimes}
MEANINGS = {key: f"parameter {key} of the model" for key in study.regimes}
COLUMNS = [*HEADERS, "variable", "closure", *MEASURES, "status", "warnings"]
COVERED = "of R*, but not of the fit" if study.probed.refits in (0, 1) else "of R* and the fit"
REGIMES_IN_A_ROW = 2
FURTHER_RESULTS = expand("results/regimes/{regime}/summary.png", regime=REGIMES)
BASELINE = "zero_order"
FORECAST_NOTE = "Each variable counts in units of its standard deviation in the full run."
FITTED_ONCE = closure_files()
MODEL_FILES = ancient(study.system.files)  # their checksums decide what reruns, and not their times


wildcard_constraints:
    regime="[^/]+",
    sheet=r"page\d+",


@explaining
def parameters_of(regime):
    plan.facts(regime)  # which refuses a regime that the model cannot take
    return plan.parameters(regime)


def cost_of(cost, wildcards):
    return cost(study, plan.facts(wildcards.regime))


@explaining
def probing(wildcards):
    plan.require_fittable(wildcards.regime)
    return study.probed.model_dump() | {"dt": step_of("probed", study)}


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
    if job == "full run":
        params["fast"] = setting("fast", only="dt")
    if job == "fast run":
        params |= {"fast": setting("fast"), "slow": setting("slow", only="duration")}
    if job == "forecast":
        params |= {"fast": setting("fast", only="dt window"), "slow": setting("slow")}
    return params
