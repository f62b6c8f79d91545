rule average_full:
    """x* as the paper has it: the mean of the full run."""
    input:
        run=made_by("simulate_full"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/full_mean.nc",
    log:
        "{root}/logs/{regime}/average_full.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/average_full.py"


rule iterate_x_star:
    """x* as the mean of its own reduced model."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/self_consistent.nc",
    log:
        "{root}/logs/{regime}/iterate_x_star.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.x_star_search),
    params:
        model=setting("model"),
        regime=regime_of(),
        self_consistent=setting("self_consistent"),
        fast=setting("fast", without="duration"),
        slow=setting("slow", without="duration"),
        reduced=setting("reduced"),
        seed=setting("seed"),
    script:
        "../scripts/iterate_x_star.py"


rule estimate_response:
    """Mean, covariance and R* of the fast-limiting run."""
    input:
        run=made_by("simulate_fast"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/response.nc",
    log:
        "{root}/logs/{regime}/estimate_response.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.response),
    params:
        fast=setting("fast", only="window"),
    script:
        "../scripts/estimate_response.py"


rule measure_tangent:
    """The impulse response by the tangent map."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        x_star=x_star_file,
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/tangent.nc",
    log:
        "{root}/logs/{regime}/measure_tangent.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.launches),
    params:
        model=setting("model"),
        regime=regime_of(),
        fast=setting("fast", without="members duration"),
        blended=setting("blended", without="tolerance"),
        x_star=setting("x_star"),
        seed=setting("seed"),
    script:
        "../scripts/measure_tangent.py"


rule perturb_fast:
    """The response measured directly, by forcing the fast variables."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        x_star=x_star_file,
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/perturbed.nc",
    log:
        "{root}/logs/{regime}/perturb_fast.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.launches),
    params:
        model=setting("model"),
        regime=regime_of(),
        fast=setting("fast", without="members duration"),
        blended=setting("blended", without="tolerance"),
        x_star=setting("x_star"),
        seed=setting("seed"),
    script:
        "../scripts/perturb_fast.py"
