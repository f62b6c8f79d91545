from snakemake.utils import min_version

min_version("9.20")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/lookups.smk"
include: f"workflow/rules/{MODEL}/model.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/respond.smk"
include: "workflow/rules/close.smk"
include: "workflow/rules/diagnose.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/experiments.smk"
include: f"workflow/rules/{MODEL}/rules.smk"


rule all:
    """The figures and tables, and their data."""
    default_target: True
    input:
        "results/study.nc",
        expand("results/tables/{name}.csv", name=SCORED if HAS_FULL_RUN else []),
        expand("results/figures/{name}_{sheet}.png", name=SCORED, sheet=SHEETS),
        FURTHER_RESULTS,
        EXPERIMENT_RESULTS if COST_TABLE and EXPERIMENTS else [],  # whose steps that table lists


rule forecast:
    """Every closure's ensemble forecasts, scored against the full model."""
    input:
        "results/forecast/forecast.md",
