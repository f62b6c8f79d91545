rule measure_climatology:
    """The mean and standard deviation that rescale a ring of one forcing and size."""
    input:
        stamp=stamp(),
    output:
        "{root}/climatology/{ring}.nc",
    log:
        "{root}/logs/climatology/{ring}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.climatology),
    params:
        sites=lambda w: int(w.ring.split("_n")[1]),
        forcing=lambda w: float(w.ring.split("_n")[0].removeprefix("F")),
        model=setting("model", only="rescaled"),
        climatology=setting("climatology"),
        seed=setting("seed"),
    script:
        "../../scripts/measure_climatology.py"


rule simulate_training:
    """A second full run, with its coupling term, for closures that are fitted to one."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        stamp=stamp(),
    output:
        temp("{root}/regimes/{regime}/training.nc"),
    log:
        "{root}/logs/{regime}/simulate_training.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.training_run)
    resources:
        **resources_for(costs.training_run),
    params:
        model=setting("model"),
        regime=regime_of(),
        full=setting("full"),
        wilks=setting("wilks", without="degree"),
        slow=setting("slow", only="spin_up"),
        reduced=setting("reduced"),
        seed=setting("seed"),
    script:
        "../../scripts/simulate_training.py"


rule simulate_boosted:
    """The baseline of `comparison`: the two-scale model with a larger epsilon."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        stamp=stamp(),
    output:
        temp("{root}/regimes/{regime}/trajectories/boosted{boost}.nc"),
    log:
        "{root}/logs/{regime}/simulate_boosted{boost}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.full_run)
    resources:
        **resources_for(costs.full_run),
    params:
        model=boosted_model,
        regime=regime_of(),
        slow=setting("slow"),
        full=boosted_step,
        seed=setting("seed"),
    script:
        "../../scripts/simulate_boosted.py"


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
        "../../scripts/iterate_x_star.py"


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
        "../../scripts/measure_tangent.py"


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
        "../../scripts/perturb_fast.py"
