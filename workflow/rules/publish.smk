rule write_tables:
    """The L2 tables, one for each diagnostic."""
    input:
        errors=made_by("score_regime", regime=REGIMES),
        stamp=stamp(),
    output:
        csv=[shown(f"results/tables/{n}.csv", "table", "Tables", diagnostic=n) for n in SCORED],
        text=expand("results/tables/{name}.{suffix}", name=SCORED, suffix=["md", "tex"]),
    log:
        "results/logs/write_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        labels=labels(TABLED),
        headers=HEADERS,
        columns=COLUMNS,
        covered=COVERED,
    script:
        "../scripts/write_tables.py"


rule collect_study:
    """Every curve and error of the tables and figures, as one Dataset."""
    input:
        diagnostics=made_by("diagnose_run", regime=REGIMES, model=MODELS),
        errors=errors_of(regime=REGIMES),
        stamp=stamp(),
    output:
        "results/study.nc",
    log:
        "results/logs/collect_study.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        regimes=setting("regimes"),
        meanings=MEANINGS,
        models=MODELS,
    script:
        "../scripts/collect_study.py"


rule plot_diagnostics:
    """The figures of some regimes, one for each diagnostic."""
    input:
        diagnostics=made_by("diagnose_run", regime=regimes_on_sheet, model=MODELS),
        stamp=stamp(),
    output:
        png=[
            shown(path, "diagnostics", "Figures", figure=Path(path).stem)
            for path in expand("results/figures/{name}_{{sheet}}.png", name=SCORED)
        ],
        pdf=expand("results/figures/{name}_{{sheet}}.pdf", name=SCORED),
    log:
        "results/logs/plot_diagnostics/{sheet}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        titles=lambda w: [title_of(regime) for regime in regimes_on_sheet(w)],
        columns=REGIMES_IN_A_ROW,
        scored=SCORED,
        labels=labels(MODELS),
        figures=FIGURES,
    script:
        "../scripts/plot_diagnostics.py"
