rule average_full:
    """x* as the paper has it: the mean of the full run."""
    input:
        unpack(study.inputs("average_full")),
    output:
        "{root}/regimes/{regime}/full_mean.nc",
    log:
        "{root}/logs/{regime}/average_full.log",
    params:
        job=study.ticket("average_full"),
    localrule: True
    conda:
        ENVIRONMENT
    script:
        RUN_JOB


rule iterate_x_star:
    """x* as the mean of its own reduced model."""
    input:
        unpack(study.inputs("iterate_x_star")),
    output:
        "{root}/regimes/{regime}/self_consistent.nc",
    log:
        "{root}/logs/{regime}/iterate_x_star.log",
    params:
        job=study.ticket("iterate_x_star"),
    resources:
        **study.resources("iterate_x_star"),
    conda:
        ENVIRONMENT
    script:
        RUN_JOB


rule estimate_response:
    """Mean, covariance and R* of the fast-limiting run."""
    input:
        unpack(study.inputs("estimate_response")),
    output:
        "{root}/regimes/{regime}/response.nc",
    log:
        "{root}/logs/{regime}/estimate_response.log",
    params:
        job=study.ticket("estimate_response"),
    resources:
        **study.resources("estimate_response"),
    conda:
        ENVIRONMENT
    script:
        RUN_JOB


rule measure_tangent:
    """The impulse response by the tangent map."""
    input:
        unpack(study.inputs("measure_tangent")),
    output:
        "{root}/regimes/{regime}/tangent.nc",
    log:
        "{root}/logs/{regime}/measure_tangent.log",
    params:
        job=study.ticket("measure_tangent"),
    resources:
        **study.resources("measure_tangent"),
    conda:
        ENVIRONMENT
    script:
        RUN_JOB


rule perturb_fast:
    """The response measured directly, by forcing the fast variables."""
    input:
        unpack(study.inputs("perturb_fast")),
    output:
        "{root}/regimes/{regime}/perturbed.nc",
    log:
        "{root}/logs/{regime}/perturb_fast.log",
    params:
        job=study.ticket("perturb_fast"),
    resources:
        **study.resources("perturb_fast"),
    conda:
        ENVIRONMENT
    script:
        RUN_JOB


rule build_closure:
    """Any closure of `lrclosure.study.closures.registry`."""
    input:
        unpack(study.inputs("build_closure")),
    output:
        "{root}/regimes/{regime}/closures/{closure}.nc",
    log:
        "{root}/logs/{regime}/build_{closure}.log",
    params:
        job=study.ticket("build_closure"),
    resources:
        **study.resources("build_closure"),
    conda:
        ENVIRONMENT
    script:
        RUN_JOB
