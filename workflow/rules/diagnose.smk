rule diagnose_run:
    """The PDF and correlations of one model's slow variables, or of the fast-limiting run."""
    input:
        run=run_file,
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/diagnostics/{model}.nc",
    log:
        "{root}/logs/{regime}/diagnose_{model}.log",
    priority: 2  # so that temporary trajectories do not pile up
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.diagnosis),
    params:
        diagnostics=bins_and_lags,
    script:
        "../scripts/diagnose_run.py"


rule score_regime:
    """The errors of the paper's two closures."""
    input:
        full=made_by("diagnose_run", model="full"),
        closures=made_by("diagnose_run", model=PAPER),
        stamp=stamp(),
    output:
        netcdf="{root}/regimes/{regime}/errors.nc",
        csv="{root}/regimes/{regime}/errors.csv",
    log:
        "{root}/logs/{regime}/score_regime.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        closures=PAPER,
        diagnostics=setting("diagnostics", only="resamples"),
        seed=setting("seed"),
    script:
        "../scripts/score_regime.py"


rule score_comparison:
    """The errors of every closure."""
    input:
        full=made_by("diagnose_run", model="full"),
        closures=made_by("diagnose_run", model=compared_in),
        stamp=stamp(),
    output:
        netcdf="{root}/regimes/{regime}/comparison.nc",
        csv="{root}/regimes/{regime}/comparison.csv",
    log:
        "{root}/logs/{regime}/score_comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        closures=compared_in,
        diagnostics=setting("diagnostics", only="resamples"),
        seed=setting("seed"),
    script:
        "../scripts/score_comparison.py"


rule plot_summary:
    """One regime's diagnostics on one sheet."""
    input:
        diagnostics=made_by("diagnose_run", model=["full", *PAPER]),
        errors=made_by("score_regime"),
        stamp=stamp(),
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
        labels=labels(["full", *PAPER]),
    script:
        "../scripts/plot_summary.py"
