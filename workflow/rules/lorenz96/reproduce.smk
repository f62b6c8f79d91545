RESPONSE_REGIME = example(paper.RESPONSE_FIGURE)
FAST_REGIMES = [
    Regime.parse(example(paper.FAST_FIGURE))._replace(fast_forcing=forcing).name
    for forcing in study.regimes.fast_forcing[:6]
]


rule plot_fast_dynamics:
    """The PDF and autocorrelation of the fast-limiting runs."""
    input:
        diagnostics=made_by("diagnose_run", regime=FAST_REGIMES, model="fast"),
        stamp=stamp(),
    output:
        png=shown(
            "results/figures/fast_dynamics.png", "fast_dynamics", "Figures", figure="fast_dynamics"
        ),
        pdf="results/figures/fast_dynamics.pdf",
    log:
        "results/logs/plot_fast_dynamics.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        regimes=FAST_REGIMES,
    script:
        "../../scripts/plot_fast_dynamics.py"


rule plot_response:
    """A column of R* and of L R* L^T."""
    input:
        response=made_by("estimate_response", regime=RESPONSE_REGIME),
        stamp=stamp(),
    output:
        png=shown("results/figures/response.png", "response", "Figures", figure="response"),
        pdf="results/figures/response.pdf",
    log:
        "results/logs/plot_response.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        regime=regime_of(RESPONSE_REGIME),
        model=setting("model", only="fast_per_slow"),
    script:
        "../../scripts/plot_response.py"


rule report_reproduction:
    """The published cells beside ours."""
    input:
        errors=made_by("score_regime", regime=list(PUBLISHED)),
        response=made_by(
            "estimate_response", regime=list({paper.RESPONSE_FIGURE.name} & {*REGIMES})
        ),
        stamp=stamp(),
    output:
        markdown="results/reproduction.md",
        png=shown(
            "results/figures/reproduction.png", "reproduction", "Figures", figure="reproduction"
        ),
        pdf="results/figures/reproduction.pdf",
    log:
        "results/logs/report_reproduction.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        published=PUBLISHED,
        model=setting("model"),
        x_star=setting("x_star"),
    script:
        "../../scripts/report_reproduction.py"
