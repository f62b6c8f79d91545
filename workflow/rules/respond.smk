rule average_full:
    """x* as the paper has it: the mean of the full run, or of the run that stands in for it."""
    input:
        run=made_by(REFERENCE_RUN),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/full_mean.nc",
    log:
        "{root}/logs/{regime}/average_full.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/average_full.py"


rule estimate_response:
    """Mean, covariance and R* of the fast-limiting run."""
    input:
        run=made_by("simulate_fast"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/response.nc",
    log:
        "{root}/logs/{regime}/estimate_response.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.response),
    params:
        fast=setting("fast", only="window"),
    script:
        "../scripts/estimate_response.py"
