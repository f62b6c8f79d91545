rule average_full:
    """x* as the paper has it: the mean of the full run."""
    input:
        unpack(study.inputs("average_full")),
    output:
        "{root}/regimes/{regime}/full_mean.nc",
    log:
        "{root}/logs/{regime}/average_full.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("average_full"),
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
    conda:
        ENVIRONMENT
    resources:
        **study.resources("iterate_x_star"),
    params:
        job=study.ticket("iterate_x_star"),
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
    conda:
        ENVIRONMENT
    resources:
        **study.resources("estimate_response"),
    params:
        job=study.ticket("estimate_response"),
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
    conda:
        ENVIRONMENT
    resources:
        **study.resources("measure_tangent"),
    params:
        job=study.ticket("measure_tangent"),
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
    conda:
        ENVIRONMENT
    resources:
        **study.resources("perturb_fast"),
    params:
        job=study.ticket("perturb_fast"),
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
    conda:
        ENVIRONMENT
    resources:
        **study.resources("build_closure"),
    params:
        job=study.ticket("build_closure"),
    script:
        RUN_JOB
