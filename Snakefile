from snakemake.utils import min_version

min_version("9.20")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/lookups.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/respond.smk"
include: "workflow/rules/close.smk"
include: "workflow/rules/diagnose.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/converge.smk"
include: "workflow/rules/replicate.smk"


rule all:
    """The paper's figures and tables, their data, and the reproduction report."""
    default_target: True
    input:
        "results/study.nc",
        "results/reproduction.md",
        expand("results/tables/{name}.csv", name=DIAGNOSTICS),
        expand("results/figures/{name}_{sheet}.png", name=DIAGNOSTICS, sheet=SHEETS),
        "results/figures/fast_dynamics.png",
        "results/figures/response.png",


rule comparison:
    """Every closure, ranked against the noise floor."""
    input:
        "results/comparison/errors.csv",
        "results/comparison/responses.png",
        "results/comparison/x_star.md",


rule forecast:
    """Every closure's ensemble forecasts, scored against the full model."""
    input:
        "results/forecast/forecast.md",


rule scorecard:
    """The first regime's forecasts, its PDF, and its closures at other forcings."""
    input:
        "results/scorecard/scorecard.md",


rule convergence:
    """What the default steps, precision and epsilon cost in accuracy."""
    input:
        "results/convergence/convergence.md",


rule replication:
    """The paper's own experiment, repeated, and a verdict on each published cell."""
    input:
        "results/replication/replication.md",
