rule diagnose_run:
    """The PDF and correlations of one model's slow variables, or of the fast-limiting run."""
    input:
        **model_inputs("diagnosis"),
        run=run_file,
        observables=lambda w: code_files(OBSERVABLES.values()),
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
        observables=OBSERVABLES,
    script:
        "../scripts/diagnose_run.py"


rule score_regime:
    """The errors of the closures in the tables."""
    input:
        full=made_by("diagnose_run", model="full"),
        closures=made_by("diagnose_run", model=TABLED),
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
        regime=regime_of(),
        closures=TABLED,
        scored=SCORED,
        columns=COLUMNS,
        diagnostics=setting("diagnostics", only="resamples"),
        seed=setting("seed"),
    script:
        "../scripts/score_regime.py"


rule plot_summary:
    """One regime's diagnostics on one sheet."""
    input:
        diagnostics=made_by("diagnose_run", model=MODELS),
        errors=errors_of(),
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
        title=lambda w: title_of(w.regime),
        labels=labels(MODELS),
        figures=FIGURES,
        scored=SCORED,
    script:
        "../scripts/plot_summary.py"
