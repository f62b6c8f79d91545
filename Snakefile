from snakemake.utils import min_version

min_version("9.20")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/close.smk"
include: "workflow/rules/diagnose.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/compare.smk"


rule all:
    """The paper's figures and tables, and the reproduction report."""
    default_target: True
    input:
        study.target("all"),


rule comparison:
    """Every closure, ranked against the noise floor."""
    input:
        study.target("comparison"),


rule convergence:
    """What the default steps, precision and epsilon cost in accuracy."""
    input:
        study.target("convergence"),
