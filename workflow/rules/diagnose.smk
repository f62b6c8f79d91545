rule diagnose_run:
    """The PDF and correlations of one model's slow variables, or of the fast-limiting run."""
    input:
        unpack(study.inputs("diagnose_run")),
    output:
        "{root}/regimes/{regime}/diagnostics/{model}.nc",
    log:
        "{root}/logs/{regime}/diagnose_{model}.log",
    conda:
        ENVIRONMENT
    resources:
        **study.resources("diagnose_run"),
    params:
        job=study.ticket("diagnose_run"),
    script:
        RUN_JOB


rule score_regime:
    """The errors of the paper's two closures."""
    input:
        unpack(study.inputs("score_regime")),
    output:
        netcdf="{root}/regimes/{regime}/errors.nc",
        csv="{root}/regimes/{regime}/errors.csv",
    log:
        "{root}/logs/{regime}/score_regime.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("score_regime"),
    script:
        RUN_JOB


rule score_comparison:
    """The errors of every closure."""
    input:
        unpack(study.inputs("score_comparison")),
    output:
        netcdf="{root}/regimes/{regime}/comparison.nc",
        csv="{root}/regimes/{regime}/comparison.csv",
    log:
        "{root}/logs/{regime}/score_comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("score_comparison"),
    script:
        RUN_JOB


rule plot_summary:
    """One regime's four diagnostics on one sheet."""
    input:
        unpack(study.inputs("plot_summary")),
    output:
        png=shown(
            "results/regimes/{regime}/summary.png", "diagnostics", "Regimes", regime="{regime}"
        ),
        pdf="results/regimes/{regime}/summary.pdf",
    log:
        "results/logs/{regime}/plot_summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("plot_summary"),
    script:
        RUN_JOB
