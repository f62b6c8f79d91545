rule measure_climatology:
    """The mean and standard deviation that rescale a ring of one forcing and size."""
    input:
        unpack(study.inputs("measure_climatology")),
    output:
        "{root}/climatology/{ring}.nc",
    log:
        "{root}/logs/climatology/{ring}.log",
    params:
        job=study.ticket("measure_climatology"),
    resources:
        **study.resources("measure_climatology"),
    conda:
        ENVIRONMENT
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
    params:
        job=study.ticket("simulate_full"),
    threads: study.threads("simulate_full")
    resources:
        **study.resources("simulate_full"),
    conda:
        ENVIRONMENT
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
    params:
        job=study.ticket("simulate_fast"),
    threads: study.threads("simulate_fast")
    resources:
        **study.resources("simulate_fast"),
    conda:
        ENVIRONMENT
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
    params:
        job=study.ticket("simulate_reduced"),
    threads: study.threads("simulate_reduced")
    resources:
        **study.resources("simulate_reduced"),
    conda:
        ENVIRONMENT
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
    params:
        job=study.ticket("simulate_training"),
    threads: study.threads("simulate_training")
    resources:
        **study.resources("simulate_training"),
    conda:
        ENVIRONMENT
    script:
        RUN_JOB
