rule build_blended:
    """R* from the tangent map at short response times, and quasi-Gaussian after them."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        response=made_by("estimate_response"),
        tangent=made_by("measure_tangent"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/closures/blended.nc",
    log:
        "{root}/logs/{regime}/build_blended.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.closure),
    params:
        model=setting("model"),
        regime=regime_of(),
        blended=setting("blended", only="tolerance"),
    script:
        "../../scripts/build_blended.py"


rule build_wilks:
    """A polynomial in x_i with AR(1) noise, fitted to a full run."""
    input:
        training=made_by("simulate_training"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/closures/wilks.nc",
    log:
        "{root}/logs/{regime}/build_wilks.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.closure),
    params:
        model=setting("model", only="epsilon"),
        wilks=setting("wilks", only="degree"),
    script:
        "../../scripts/build_wilks.py"


rule build_series:
    """The same polynomial, fitted to the slow variables of a full run with as many fast steps."""
    input:
        slow_ring=climatology("slow"),
        fast_ring=climatology("fast"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/closures/series.nc",
    log:
        "{root}/logs/{regime}/build_series.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.probing),
    params:
        model=setting("model"),
        regime=regime_of(),
        probed=probing,
        fast=setting("fast", only="dt window"),
        seed=setting("seed"),
    script:
        "../../scripts/build_series.py"
