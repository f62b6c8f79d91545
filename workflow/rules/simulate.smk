rule simulate_full:
    """The coupled model."""
    input:
        **model_inputs("full run"),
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
        **model_params("full run"),
        slow=length_of_full_run,
        full=setting("full", without="members duration"),
        seed=setting("seed"),
    script:
        "../scripts/simulate_full.py"


rule simulate_fast:
    """The fast variables, with the slow ones frozen at x*."""
    input:
        **model_inputs("fast run"),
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
        **model_params("fast run"),
        x_star=setting("x_star"),
        seed=setting("seed"),
    script:
        "../scripts/simulate_fast.py"


rule simulate_reduced:
    """The slow variables alone, with one closure and with each of its refits."""
    input:
        **model_inputs("reduced run"),
        closure=closure_file,
        stamp=stamp(),
    output:
        bulky("{root}/regimes/{regime}/trajectories/{closure}.nc"),
    log:
        "{root}/logs/{regime}/simulate_{closure}.log",
    wildcard_constraints:
        root="results",
        closure="|".join(TABLED),
    conda:
        ENVIRONMENT
    threads: threads_for(costs.reduced_run)
    resources:
        **resources_for(costs.reduced_run),
    params:
        **model_params("reduced run"),
        slow=setting("slow"),
        reduced=reduced_step,
        step_key=lambda w: step_key_of(w.closure),
        seed=setting("seed"),
    script:
        "../scripts/simulate_reduced.py"


# The same two rules for the runs that the tables do not need. Their samples are deleted once they are reduced,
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
