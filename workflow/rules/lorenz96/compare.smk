STEPS = CLOSURE_STEPS | {name: study.full_dt_at(epsilon) for name, epsilon in BOOSTED.items()}


rule comparison:
    """Every closure, ranked against the noise floor."""
    input:
        "results/comparison/errors.csv",
        "results/comparison/responses.png",
        "results/comparison/x_star.md",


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
        regime=regime_of(),
        closures=compared_in,
        scored=SCORED,
        columns=COLUMNS,
        diagnostics=setting("diagnostics", only="resamples"),
        seed=setting("seed"),
    script:
        "../../scripts/score_comparison.py"


rule time_models:
    """Seconds per unit of slow time of each model. It asks for every core, to run alone."""
    input:
        slow_ring=climatology("slow", REGIMES[0]),
        fast_ring=climatology("fast", REGIMES[0]),
        closures=closure_files(REGIMES[0]),
        stamp=stamp(),
    output:
        "results/comparison/timing.nc",
    log:
        "results/logs/time_models.log",
    conda:
        ENVIRONMENT
    threads: os.cpu_count()
    resources:
        **resources_for(costs.timing),
    params:
        model=setting("model"),
        regime=regime_of(REGIMES[0]),
        full=setting("full"),
        slow=setting("slow", only="interval"),
        closures=COMPARED,
        epsilons=BOOSTED,
        steps=STEPS,
        probed=probing,
        fast=setting("fast", only="dt"),
        seed=setting("seed"),
    script:
        "../../scripts/time_models.py"


rule rank_closures:
    """Every closure's errors, their ranking, and the figures of both."""
    input:
        errors=made_by("score_comparison", regime=REGIMES),
        held_out=made_by("score_comparison", regime=HELD_OUT),
        closures=closure_files(REGIMES[0]),
        timing=made_by("time_models"),
        stamp=stamp(),
    output:
        errors=shown("results/comparison/errors.csv", "table", "Comparison", item="errors"),
        held_out="results/comparison/held_out.csv",
        ranking="results/comparison/ranking.csv",
        markdown="results/comparison/ranking.md",
        png=shown("results/comparison/closures.png", "closures", "Comparison", item="closures"),
        pdf="results/comparison/closures.pdf",
        cost_png=shown("results/comparison/cost.png", "cost", "Comparison", item="cost"),
        cost_pdf="results/comparison/cost.pdf",
    log:
        "results/logs/rank_closures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        labels=labels(COMPARED) | {name: f"full, ε = {e:g}" for name, e in BOOSTED.items()},
        model=setting("model", only="epsilon"),
        needs_full=needs_full_model,
    script:
        "../../scripts/rank_closures.py"


rule plot_response_methods:
    """The four ways to measure the response, side by side."""
    input:
        slow_ring=climatology("slow", RESPONSE_REGIME),
        fast_ring=climatology("fast", RESPONSE_REGIME),
        response=made_by("estimate_response", regime=RESPONSE_REGIME),
        tangent=made_by("measure_tangent", regime=RESPONSE_REGIME),
        perturbed=made_by("perturb_fast", regime=RESPONSE_REGIME),
        probed=made_by("build_probed", regime=RESPONSE_REGIME, closure="probed"),
        stamp=stamp(),
    output:
        png=shown("results/comparison/responses.png", "responses", "Comparison", item="responses"),
        pdf="results/comparison/responses.pdf",
    log:
        "results/logs/plot_response_methods.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        model=setting("model"),
        regime=regime_of(RESPONSE_REGIME),
        blended=setting("blended", only="tolerance"),
    script:
        "../../scripts/plot_response_methods.py"


rule report_x_star:
    """What a self-consistent x* costs in accuracy."""
    input:
        full_mean=made_by("average_full", regime=REGIMES),
        self_consistent=made_by("iterate_x_star", regime=REGIMES),
        full_mean_errors=made_by("score_regime", root=root_of("full_mean"), regime=REGIMES),
        self_consistent_errors=made_by(
            "score_regime", root=root_of("self_consistent"), regime=REGIMES
        ),
        stamp=stamp(),
    output:
        markdown="results/comparison/x_star.md",
        csv="results/comparison/x_star.csv",
    log:
        "results/logs/report_x_star.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../../scripts/report_x_star.py"


rule plot_responses:
    """The name that this target had in release 0.2."""
    input:
        rules.plot_response_methods.output,
