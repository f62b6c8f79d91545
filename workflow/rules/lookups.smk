# The inputs, params and resources that depend on a job's wildcards.


def entry(closure):
    return catalogue.entry(closure)


def labels(models):
    return catalogue.labels(models)


def regime_of(name=None):
    """A param: the parameters of this regime, by default the job's own."""
    return lambda w: parameters_of(name or w.regime)


def x_star_file(wildcards):
    """There is none if the config gives x* in numbers."""
    makers = {"full_mean": "average_full", "self_consistent": X_STAR_SEARCH}
    maker = makers.get(str(setting("x_star")(wildcards)))
    return made_by(maker)(wildcards) if maker else []


@explaining
def closure_file(wildcards):
    built = entry(wildcards.closure)
    return made_by(built.rule, closure=built.reruns or wildcards.closure)(wildcards)


def closure_files(regime=None, names=None, **chosen):
    """An input: every compared closure of this regime, by default the job's own."""
    return lambda w: [
        closure_file(Wildcards(regime=regime or w.regime, closure=name, **chosen))
        for name in names or COMPARED
    ]


def step_key_of(closure):
    return (
        "probed.dt"
        if entry(closure).rule in ("build_probed", "take_shared", "build_series")
        else "reduced.dt"
    )


def own_source(closure, regime):
    return OWN_CLOSURES[closure].replace("{regime}", regime)


def own_file(closure, regime):
    source = own_source(closure, regime)
    return file_of(source) if is_function(source) else source


def probing_once(wildcards):
    return {key: value for key, value in probing(wildcards).items() if key != "refits"}


def errors_of(**chosen):
    """An input, which is empty if there is no full run to score against."""
    return made_by("score_regime", **chosen) if HAS_FULL_RUN else (lambda w: [])


def reduced_step(wildcards):
    return {"dt": step_of(wildcards.closure, recipes.config_for(wildcards))}


def regimes_on_sheet(wildcards):
    if wildcards.sheet not in SHEETS:
        raise InputError(
            f"No regime of the config is on {wildcards.sheet}; there are {list(SHEETS)}."
        )
    return SHEETS[wildcards.sheet]


def threads_for(cost):
    return explaining(lambda w: cost_of(cost, w).threads(len(REGIMES)))


def resources_for(cost):
    caps = study.cluster
    return {
        "mem_mb": lambda w, attempt: min(cost_of(cost, w).mem_mb(attempt), caps.max_memory_mb),
        "runtime": lambda w, attempt: min(cost_of(cost, w).runtime(attempt), caps.max_minutes),
    }


def shown(path, caption, category, **labels):
    """Mark a file for the HTML report."""
    caption = str(FOLDER / "report" / f"{caption}.rst")
    return report(path, caption=caption, category=category, labels=labels)


@explaining
def experiment_of(wildcards):
    if wildcards.experiment not in EXPERIMENTS:
        raise InputError(
            f"There is no experiment {wildcards.experiment}; the config has {list(EXPERIMENTS)}."
        )
    return EXPERIMENTS[wildcards.experiment]


def drive_settings(wildcards):
    return experiment_of(wildcards).model_dump(exclude={"members", "full_members"})


def drive_file(wildcards):
    return code_files([experiment_of(wildcards).drive])


def models_in(experiment):
    has_full = EXPERIMENTS[experiment].members_of("full", HAS_FULL_RUN) > 0
    return ["full"] * has_full + RESPONDING


def closure_in_experiment(wildcards):
    if wildcards.model == "full":
        return []
    if wildcards.model == "probed":
        return made_by("build_driven", group=group_of(wildcards.regime))(wildcards)
    return closure_file(Wildcards(regime=wildcards.regime, closure=wildcards.model))


def every_response(wildcards):
    return [
        path
        for name in EXPERIMENTS
        for path in made_by(
            "run_experiment", experiment=name, regime=REGIMES, model=models_in(name)
        )(Wildcards())
    ]


def require_experiments(wildcards):
    if not EXPERIMENTS:
        sys.exit("The config has no `experiments`. docs/experiments.md shows how to add one.")
    return []
