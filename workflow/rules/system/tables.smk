rule write_statistics:
    """Each variable's mean and deviation, as a table and against each swept parameter."""
    input:
        diagnostics=made_by("diagnose_run", regime=REGIMES, model=MODELS),
        scales=made_by("measure_scales", regime=REGIMES),
        stamp=stamp(),
    output:
        csv=shown("results/tables/statistics.csv", "statistics", "Tables", diagnostic="statistics"),
        text=multiext("results/tables/statistics", ".md", ".tex"),
        png=[
            shown(f"results/figures/statistics_{key}.png", "statistics", "Figures", figure=key)
            for key in plan.swept
        ],
        pdf=expand("results/figures/statistics_{key}.pdf", key=plan.swept),
    log:
        "results/logs/write_statistics.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        labels=labels(MODELS),
        regimes=lambda w: {name: parameters_of(name) for name in REGIMES},
        headers=HEADERS,
        covered=COVERED,
        swept=plan.swept,
        figures=FIGURES,
    script:
        "../../scripts/write_statistics.py"


rule write_checks:
    """Every closure's check in every regime."""
    input:
        checks=made_by("check_closures", regime=REGIMES),
        stamp=stamp(),
    output:
        csv=shown("results/tables/checks.csv", "checks", "Tables", diagnostic="checks"),
        text=multiext("results/tables/checks", ".md", ".tex"),
    log:
        "results/logs/write_checks.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        headers=HEADERS,
        runs="the long run of the full model" if HAS_FULL_RUN else "short runs of the full model",
    script:
        "../../scripts/write_checks.py"


rule write_cost:
    """The fast steps of every job. Each result lists those of the jobs before it."""
    input:
        checks=made_by("check_closures", regime=REGIMES),
        diagnostics=made_by("diagnose_run", regime=REGIMES, model=MODELS),
        responses=every_response,
        stamp=stamp(),
    output:
        csv=shown("results/tables/cost.csv", "steps", "Tables", diagnostic="cost"),
        text=multiext("results/tables/cost", ".md", ".tex"),
    log:
        "results/logs/write_cost.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        headers=HEADERS,
        plain_steps=sum(costs.plain_steps(study, plan.facts(name)) for name in REGIMES),
    script:
        "../../scripts/write_cost.py"
