AT_OTHER_FORCINGS = list(dict.fromkeys([*COMPARED, "probed_shared"]))


rule scorecard:
    """The first regime's forecasts, its PDF, and its closures at other forcings."""
    input:
        "results/scorecard/scorecard.md",


rule change_forcing:
    """The regime's closures and its full model, run at another slow forcing."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        closures=closure_files(names=AT_OTHER_FORCINGS, root=root_of("single_fit")),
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
        closures=AT_OTHER_FORCINGS,
        steps={name: step_of(name, study) for name in AT_OTHER_FORCINGS},
        seed=setting("seed"),
    script:
        "../../scripts/change_forcing.py"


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
        baseline=BASELINE,
        note=FORECAST_NOTE,
        model=setting("model"),
        regime=regime_of(REGIMES[0]),
        forecast=setting("forecast"),
        diagnostics=setting("diagnostics", only="bins resamples"),
    script:
        "../../scripts/report_scorecard.py"
