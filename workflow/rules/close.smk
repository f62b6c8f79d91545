OWN_RULE = "|".join(name for name, one in catalogue.entries.items() if one.rule != "build_closure")
FITTED = [
    n for n, one in catalogue.entries.items() if one.rule == "build_probed" and not one.reruns
]


rule build_closure:
    """The paper's closure, and the others that follow from the response alone."""
    input:
        **model_inputs("formula"),
        response=made_by("estimate_response"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/closures/{closure}.nc",
    log:
        "{root}/logs/{regime}/build_{closure}.log",
    wildcard_constraints:
        closure=rf"(?!(?:{OWN_RULE})\.)\w+",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.closure),
    params:
        **model_params("formula"),
        label=lambda w: entry(w.closure).label,
    script:
        "../scripts/build_closure.py"


rule build_probed:
    """A polynomial fitted to short fast runs, with no full run behind it."""
    input:
        **model_inputs("fit"),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/closures/{closure}.nc",
    log:
        "{root}/logs/{regime}/build_{closure}.log",
    wildcard_constraints:
        closure="|".join(FITTED) or "(?!)",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.probing)
    resources:
        **resources_for(costs.probing),
    params:
        **model_params("fit"),
        probed=probing,
        fast=setting("fast", only="dt"),
        seed=setting("seed"),
    script:
        "../scripts/build_probed.py"


rule import_closure:
    """The user's own closure, from a file or a function, once it is known to suit the regime."""
    input:
        **model_inputs("import"),
        stored=lambda w: ancient(own_file(w.closure, w.regime)),
        stamp=stamp(),
    output:
        "{root}/regimes/{regime}/closures/{closure}.nc",
    log:
        "{root}/logs/{regime}/import_{closure}.log",
    wildcard_constraints:
        closure="|".join(OWN_CLOSURES) or "(?!)",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.probing),
    params:
        **model_params("import"),
        source=lambda w: own_source(w.closure, w.regime),
        seed=setting("seed"),
    script:
        "../scripts/import_closure.py"
