EXPERIMENTS = study.experiments


wildcard_constraints:
    experiment=r"\w+",


rule build_driven:
    """`probed` once more, now also for the states to which an experiment's drive leads."""
    input:
        **model_inputs("shared fit"),
        closure=shared_closure,
        drive=drive_file,
        stamp=stamp(),
    output:
        "results/shared/{group}/experiments/{experiment}.nc",
    log:
        "results/logs/shared/{group}/build_for_{experiment}.log",
    conda:
        ENVIRONMENT
    threads: threads_for(costs.driven_probing)
    resources:
        **resources_for(costs.driven_probing),
    params:
        **model_params("shared fit"),
        **STAGE_PARAMS,
        experiment=drive_settings,
        probed=probing_once,
        reduced=lambda w: {"dt": step_of("probed", study)},
        seed=setting("seed"),
    script:
        "../scripts/build_driven.py"


rule run_experiment:
    """The response of the full model, or of one closure, to an experiment's drive."""
    input:
        **model_inputs("experiment"),
        closure=closure_in_experiment,
        drive=drive_file,
        observables=lambda w: code_files(OBSERVABLES.values()),
        stamp=stamp(),
    output:
        "results/regimes/{regime}/experiments/{experiment}/{model}.nc",
    log:
        "results/logs/{regime}/{experiment}_{model}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for(costs.experiment),
    params:
        **model_params("experiment"),
        **STAGE_PARAMS,
        experiment=drive_settings,
        members=lambda w: experiment_of(w).members_of(w.model, HAS_FULL_RUN),
        observables=OBSERVABLES,
        reduced=lambda w: {"dt": None if w.model == "full" else step_of(w.model, study)},
        seed=setting("seed"),
    script:
        "../scripts/run_experiment.py"


rule write_experiments:
    """The errors of the closures' responses."""
    input:
        responses=every_response,
        stamp=stamp(),
    output:
        csv=shown("results/tables/experiments.csv", "table", "Experiments", item="errors"),
        text=multiext("results/tables/experiments", ".md", ".tex"),
    log:
        "results/logs/write_experiments.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        labels=labels(RESPONDING),
        regimes=lambda w: {name: parameters_of(name) for name in REGIMES},
        models={name: models_in(name) for name in EXPERIMENTS},
        headers=HEADERS,
        seed=setting("seed"),
    script:
        "../scripts/write_experiments.py"


rule plot_experiment:
    """The responses in some regimes, with their bands."""
    input:
        responses=made_by(
            "run_experiment", regime=regimes_on_sheet, model=lambda w: models_in(w.experiment)
        ),
        stamp=stamp(),
    output:
        png=shown(
            "results/figures/experiments/{experiment}_{sheet}.png",
            "experiment",
            "Experiments",
            item="{experiment}, {sheet}",
        ),
        pdf="results/figures/experiments/{experiment}_{sheet}.pdf",
    log:
        "results/logs/plot_experiment/{experiment}_{sheet}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        titles=lambda w: [title_of(regime) for regime in regimes_on_sheet(w)],
        labels=lambda w: labels(models_in(w.experiment)),
        figures=FIGURES,
    script:
        "../scripts/plot_experiment.py"


EXPERIMENT_RESULTS = [
    "results/tables/experiments.csv",
    *expand("results/figures/experiments/{name}_{sheet}.png", name=EXPERIMENTS, sheet=SHEETS),
]


rule experiments:
    """How the full model and each closure respond to the drives of the config."""
    input:
        require_experiments,
        EXPERIMENT_RESULTS,
        COST_TABLE,
