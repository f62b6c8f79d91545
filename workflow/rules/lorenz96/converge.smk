VARIANTS = {root_of(name): one.label for name, one in convergence_variants(study).items()}
CHECKED = study.convergence.regimes


rule convergence:
    """What the default steps, precision and epsilon cost in accuracy."""
    input:
        "results/convergence/convergence.md",


rule report_convergence:
    """Each variation of the settings, against the noise floor."""
    input:
        errors=made_by("score_regime", regime=CHECKED),
        full=made_by("diagnose_run", regime=CHECKED, model="full"),
        varied_errors=made_by("score_regime", root=list(VARIANTS), regime=CHECKED),
        varied_full=made_by("diagnose_run", root=list(VARIANTS), regime=CHECKED, model="full"),
        stamp=stamp(),
    output:
        markdown="results/convergence/convergence.md",
        csv="results/convergence/convergence.csv",
        png=shown(
            "results/convergence/convergence.png", "convergence", "Convergence", item="convergence"
        ),
        pdf="results/convergence/convergence.pdf",
    log:
        "results/logs/report_convergence.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        regimes=CHECKED,
        variants=list(VARIANTS.values()),
        model=setting("model", only="epsilon"),
        seed=setting("seed"),
    script:
        "../../scripts/report_convergence.py"
