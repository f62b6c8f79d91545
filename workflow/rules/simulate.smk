rule measure_climatology:
    """The mean and standard deviation that rescale a ring of one forcing and size."""
    input:
        unpack(study.inputs("measure_climatology")),
    output:
        "{root}/climatology/{ring}.nc",
    log:
        "{root}/logs/climatology/{ring}.log",
    conda:
        ENVIRONMENT
    resources:
        **study.resources("measure_climatology"),
    params:
        job=study.ticket("measure_climatology"),
    script:
        RUN_JOB


rule simulate_full:
    """The two-scale model."""
    input:
        unpack(study.inputs("simulate_full")),
    output:
        bulky("{root}/regimes/{regime}/trajectories/full.nc"),
    log:
        "{root}/logs/{regime}/simulate_full.log",
    conda:
        ENVIRONMENT
    threads: study.threads("simulate_full")
    resources:
        **study.resources("simulate_full"),
    params:
        job=study.ticket("simulate_full"),
    script:
        RUN_JOB


rule simulate_fast:
    """The fast variables, with the slow ones frozen at x*."""
    input:
        unpack(study.inputs("simulate_fast")),
    output:
        bulky("{root}/regimes/{regime}/fast.nc"),
    log:
        "{root}/logs/{regime}/simulate_fast.log",
    conda:
        ENVIRONMENT
    threads: study.threads("simulate_fast")
    resources:
        **study.resources("simulate_fast"),
    params:
        job=study.ticket("simulate_fast"),
    script:
        RUN_JOB


rule simulate_reduced:
    """The slow variables alone, with one closure."""
    input:
        unpack(study.inputs("simulate_reduced")),
    output:
        bulky("{root}/regimes/{regime}/trajectories/{closure}.nc"),
    log:
        "{root}/logs/{regime}/simulate_{closure}.log",
    conda:
        ENVIRONMENT
    threads: study.threads("simulate_reduced")
    resources:
        **study.resources("simulate_reduced"),
    params:
        job=study.ticket("simulate_reduced"),
    script:
        RUN_JOB


rule simulate_training:
    """A second full run, with its coupling term, for closures that are fitted to one."""
    input:
        unpack(study.inputs("simulate_training")),
    output:
        bulky("{root}/regimes/{regime}/training.nc"),
    log:
        "{root}/logs/{regime}/simulate_training.log",
    conda:
        ENVIRONMENT
    threads: study.threads("simulate_training")
    resources:
        **study.resources("simulate_training"),
    params:
        job=study.ticket("simulate_training"),
    script:
        RUN_JOB
