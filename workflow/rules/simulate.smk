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
        "../scripts/measure_climatology.py"


rule simulate_full:
    """The two-scale model."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        stamp=stamp(),
    output:
        bulky("{root}/regimes/{regime}/trajectories/full.nc"),
    log:
        "{root}/logs/{regime}/simulate_full.log",
    priority: 0 if study.discard_trajectories else 1  # first, unless disk space is short
    conda:
        ENVIRONMENT
    threads: threads_for(costs.full_run)
    resources:
        **resources_for(costs.full_run),
    params:
        model=setting("model"),
        regime=regime_of(),
        slow=setting("slow"),
        full=setting("full"),
        seed=setting("seed"),
    script:
        "../scripts/simulate_full.py"


rule simulate_fast:
    """The fast variables, with the slow ones frozen at x*."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        x_star=x_star_file,
        stamp=stamp(),
    output:
        bulky("{root}/regimes/{regime}/fast.nc"),
    log:
        "{root}/logs/{regime}/simulate_fast.log",
    wildcard_constraints:
        root="results",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.fast_run)
    resources:
        **resources_for(costs.fast_run),
    params:
        model=setting("model"),
        regime=regime_of(),
        fast=setting("fast", without="window"),
        x_star=setting("x_star"),
        seed=setting("seed"),
    script:
        "../scripts/simulate_fast.py"


rule simulate_reduced:
    """The slow variables alone, with one closure and with each of its refits."""
    input:
        slow_ring=climatology("slow"),
        closure=closure_file,
        stamp=stamp(),
    output:
        bulky("{root}/regimes/{regime}/trajectories/{closure}.nc"),
    log:
        "{root}/logs/{regime}/simulate_{closure}.log",
    wildcard_constraints:
        root="results",
        closure="|".join(PAPER),
    conda:
        ENVIRONMENT
    threads: threads_for(costs.reduced_run)
    resources:
        **resources_for(costs.reduced_run),
    params:
        slow=setting("slow"),
        reduced=reduced_step,
        step_key=lambda w: step_key_of(w.closure),
        seed=setting("seed"),
    script:
        "../scripts/simulate_reduced.py"


# The same two rules for all but the paper's runs. Their samples are deleted once they are reduced,
# unless they are a target.
use rule simulate_fast as simulate_fast_for_variant with:
    output:
        temp("{root}/regimes/{regime}/fast.nc"),
    wildcard_constraints:
        root="results/variants/[^/]+",


use rule simulate_reduced as simulate_reduced_to_compare with:
    output:
        temp("{root}/regimes/{regime}/trajectories/{closure}.nc"),
    wildcard_constraints:
        root=ROOTS,
        closure=CLOSURE_NAMES,


ruleorder: simulate_reduced > simulate_reduced_to_compare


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
        "../scripts/simulate_training.py"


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
        "../scripts/simulate_boosted.py"
