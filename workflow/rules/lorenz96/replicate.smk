rule replication:
    """The paper's own experiment, repeated, and a verdict on each published cell."""
    input:
        "results/replication/replication.md",


rule replicate_regime:
    """The paper's experiment, many times over, for each reading of its formula."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/replication.nc",
    log:
        "{root}/logs/{regime}/replicate_regime.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.replication),
    params:
        replication=setting("replication"),
        model=setting("model"),
        regime=regime_of(),
        full=setting("full"),
        reduced=setting("reduced"),
        slow=setting("slow", only="spin_up interval"),
        fast=setting("fast", without="members duration"),
        diagnostics=setting("diagnostics", without="resamples"),
        seed=setting("seed"),
    script:
        "../../scripts/replicate_regime.py"


rule report_replication:
    """Where each published cell lies among the repeats."""
    input:
        repeats=made_by("replicate_regime", regime=list(PUBLISHED)),
        stamp=stamp(),
    output:
        markdown="results/replication/replication.md",
        csv="results/replication/replication.csv",
        png=shown(
            "results/replication/replication.png", "replication", "Replication", item="replication"
        ),
        pdf="results/replication/replication.pdf",
    log:
        "results/logs/report_replication.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        published=PUBLISHED,
        model=setting("model"),
        replication=setting("replication"),
    script:
        "../../scripts/report_replication.py"
