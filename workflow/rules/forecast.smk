FORECAST_LABELS = {"full": "full, redrawn"} | labels(COMPARED)
FORCINGS = sorted({Regime.parse(REGIMES[0]).slow_forcing, *study.scorecard.forcings})
# The same closures as in `comparison`, without the refits, which would take most of the time.
FITTED_ONCE = closure_files(root=root_of("single_fit"))


rule run_forecasts:
    """Ensembles of every closure and of the full model, scored at each start and lead."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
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
        model=setting("model"),
        regime=regime_of(),
        forecast=setting("forecast"),
        full=setting("full", only="dt"),
        slow=setting("slow", only="interval spin_up"),
        fast=setting("fast", only="window"),
        diagnostics=setting("diagnostics", only="max_lag"),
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
        forecast=setting("forecast"),
        diagnostics=setting("diagnostics", only="resamples"),
    script:
        "../scripts/report_forecasts.py"


rule change_forcing:
    """The regime's closures and its full model, run at another slow forcing."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        closures=FITTED_ONCE,
        stamp=stamp(),
    output:
        "results/regimes/{regime}/at_forcing/F{forcing}.nc",
    log:
        "results/logs/{regime}/change_forcing_{forcing}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.other_forcing),
    params:
        model=setting("model"),
        regime=regime_of(),
        forcing=lambda w: float(w.forcing),
        full=setting("full", only="dt"),
        slow=setting("slow"),
        diagnostics=setting("diagnostics", only="bins"),
        closures=COMPARED,
        steps=CLOSURE_STEPS,
        seed=setting("seed"),
    script:
        "../scripts/change_forcing.py"


rule report_scorecard:
    """The first regime's forecasts and PDFs on one page."""
    input:
        forecasts=made_by("run_forecasts", regime=REGIMES[:1]),
        divergences=made_by(
            "change_forcing", regime=REGIMES[0], forcing=[number_name(F) for F in FORCINGS]
        ),
        stamp=stamp(),
    output:
        markdown="results/scorecard/scorecard.md",
        forecast="results/scorecard/forecast.csv",
        divergences="results/scorecard/divergences.csv",
        png="results/scorecard/scorecard.png",
        pdf="results/scorecard/scorecard.pdf",
    log:
        "results/logs/report_scorecard.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        labels=FORECAST_LABELS,
        model=setting("model"),
        regime=regime_of(REGIMES[0]),
        forecast=setting("forecast"),
        diagnostics=setting("diagnostics", only="bins resamples"),
    script:
        "../scripts/report_scorecard.py"
