rule simulate_pilot:
    """A reduced run that stands in for the full run, where scales and x* are wanted."""
    input:
        **model_inputs("pilot"),
        closure=lambda w: closure_file(Wildcards(regime=w.regime, closure=plan.pilot_closure)),
        stamp=stamp(),
    output:
        bulky("{root}/regimes/{regime}/pilot.nc"),
    log:
        "{root}/logs/{regime}/simulate_pilot.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.reduced_run),
    params:
        **model_params("pilot"),
        slow=setting("slow"),
        reduced=lambda w: {"dt": step_of(plan.pilot_closure, study)},
        seed=setting("seed"),
    script:
        "../../scripts/simulate_pilot.py"


rule measure_scales:
    """The size and the time scale of each variable and observable."""
    input:
        run=made_by(REFERENCE_RUN),
        observables=lambda w: code_files(OBSERVABLES.values()),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/scales.nc",
    log:
        "{root}/logs/{regime}/measure_scales.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.diagnosis),
    params:
        observables=OBSERVABLES,
        reference="full run" if HAS_FULL_RUN else "reduced pilot run",
        slow=setting("slow", only="duration"),
    script:
        "../../scripts/measure_scales.py"


rule search_x_star:
    """x* as the mean of its own reduced model."""
    input:
        **model_inputs("fast run"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/self_consistent.nc",
    log:
        "{root}/logs/{regime}/search_x_star.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.x_star_search),
    params:
        **model_params("search"),
        self_consistent=setting("self_consistent"),
        fast=setting("fast"),
        slow=setting("slow"),
        reduced=setting("reduced"),
        seed=setting("seed"),
    script:
        "../../scripts/search_x_star.py"


rule simulate_short:
    """Short runs of the full model, against which all closures of a regime are checked."""
    input:
        **model_inputs("full run"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/short_runs.nc",
    log:
        "{root}/logs/{regime}/simulate_short.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.short_runs),
    params:
        **model_params("full run"),
        checks=setting("checks"),
        full=setting("full", only="dt"),
        seed=setting("seed"),
    script:
        "../../scripts/simulate_short.py"


rule check_closures:
    """`System.check` for each closure of a regime."""
    input:
        **model_inputs("check"),
        run=made_by("simulate_full" if HAS_FULL_RUN else "simulate_short"),
        closures=closure_files(),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/checks.nc",
    log:
        "{root}/logs/{regime}/check_closures.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.checks),
    params:
        **model_params("check"),
        closures=TABLED,
        steps=CLOSURE_STEPS,
    script:
        "../../scripts/check_closures.py"


if study.probed.shared_over:

    rule build_shared:
        """One fit for all the regimes that differ only in the parameters of probed.shared_over."""
        input:
            **model_inputs("shared fit"),
            stamp=stamp(),
        output:
            "{root}/shared/{group}/probed.nc",
        log:
            "{root}/logs/shared/{group}/build_probed.log",
        conda:
            ENVIRONMENT
        threads: threads_for(costs.shared_probing)
        resources:
            **resources_for(costs.shared_probing),
        params:
            **model_params("shared fit"),
            probed=probing,
            fast=setting("fast", only="dt"),
            seed=setting("seed"),
        script:
            "../../scripts/build_shared.py"

    rule take_shared:
        """A regime's copy of the shared closure, with the warnings that concern that regime."""
        input:
            closure=made_by("build_shared", group=lambda w: group_of(w.regime)),
            stamp=stamp(),
        output:
            "{root}/regimes/{regime}/closures/probed.nc",
        log:
            "{root}/logs/{regime}/build_probed.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            regime=regime_of(),
        script:
            "../../scripts/take_shared.py"
