FORECAST_LABELS = {"full": "full, redrawn"} | labels(COMPARED)
CLOSURE_STEPS = {name: step_of(name, study) for name in COMPARED}


rule run_forecasts:
    """Ensembles of every closure and of the full model, scored at each start and lead."""
    input:
        **model_inputs("forecast"),
        closures=FITTED_ONCE,
        stamp=stamp(),
    output:
        "results/regimes/{regime}/forecast.nc",
    log:
        "results/logs/{regime}/run_forecasts.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.forecasts),
    params:
        **model_params("forecast"),
        forecast=setting("forecast"),
        full=setting("full", only="dt"),
        closures=COMPARED,
        steps=CLOSURE_STEPS,
        seed=setting("seed"),
    script:
        "../scripts/run_forecasts.py"


rule report_forecasts:
    """The figure of error and spread by lead, and the table at one lead."""
    input:
        forecasts=made_by("run_forecasts", regime=REGIMES),
        stamp=stamp(),
    output:
        markdown="results/forecast/forecast.md",
        csv=shown("results/forecast/forecast.csv", "forecast", "Forecasts", item="table"),
        png=shown("results/forecast/forecast.png", "forecast", "Forecasts", item="figure"),
        pdf="results/forecast/forecast.pdf",
    log:
        "results/logs/report_forecasts.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        labels=FORECAST_LABELS,
        headers=HEADERS,
        baseline=BASELINE,
        note=FORECAST_NOTE,
        forecast=setting("forecast"),
        diagnostics=setting("diagnostics", only="resamples"),
    script:
        "../scripts/report_forecasts.py"
