# The inputs, params and resources that depend on a job's wildcards.


def example(papers):
    """The regime that the paper shows, or else the first."""
    return papers.name if papers.name in REGIMES else REGIMES[0]


def regime_of(name=None):
    """A param: the coupling and the forcings of this regime, by default the job's own."""
    return lambda w: Regime.parse(name or w.regime)._asdict()


def climatology(ring, regime=None):
    """An input: the constants of the regime's "slow" or "fast" ring."""

    def name(wildcards):
        forcing = getattr(Regime.parse(regime or wildcards.regime), f"{ring}_forcing")
        sites = getattr(recipes.config_for(wildcards).model, f"n_{ring}")
        return f"F{number_name(check_forcing(study, forcing))}_n{sites}"

    return made_by("measure_climatology", ring=name)


def x_star_file(wildcards):
    """There is none if the config gives x* as a number."""
    makers = {"full_mean": "average_full", "self_consistent": "iterate_x_star"}
    maker = makers.get(setting("x_star")(wildcards))
    return made_by(maker)(wildcards) if maker else []


@explaining
def closure_file(wildcards):
    built = entry(wildcards.closure)
    return made_by(built.rule, closure=built.reruns or wildcards.closure)(wildcards)


def closure_files(regime=None, **chosen):
    """An input: every compared closure of this regime, by default the job's own."""
    return lambda w: [
        closure_file(Wildcards(regime=regime or w.regime, closure=name, **chosen))
        for name in COMPARED
    ]


def own_file(closure, regime):
    return study.comparison.closures[closure].replace("{regime}", regime)


def compared_in(wildcards):
    """The user's closures join the held-out regimes only if they have a file for each."""
    lacking = [
        name
        for name in study.comparison.closures
        if wildcards.regime in HELD_OUT
        if not all(Path(own_file(name, regime)).exists() for regime in HELD_OUT)
    ]
    return [name for name in [*COMPARED, *BOOSTED] if name not in lacking]


def probing(wildcards):
    """The `probed` section, with the budget and the step as numbers."""
    config = recipes.config_for(wildcards)
    papers = getattr(wildcards, "closure", "") == "probed_paper_budget"
    budget = paper.BUDGET if papers else config.probing_budget
    for conflict in budget_conflicts(config, budget):
        raise InputError(f"Config: {conflict}.")
    return config.probed.model_dump() | {"budget": budget, "dt": config.probed_dt}


def step_key_of(closure):
    return "probed.dt" if entry(closure).rule in ("build_probed", "build_series") else "reduced.dt"


def step_of(closure, config):
    dt = config.probed_dt if step_key_of(closure) == "probed.dt" else config.reduced.dt
    return dt / 2 if entry(closure).reruns else dt


def reduced_step(wildcards):
    return {"dt": step_of(wildcards.closure, recipes.config_for(wildcards))}


def boosted_model(wildcards):
    model = setting("model")(wildcards)
    return model | {"epsilon": float(wildcards.boost) * model["epsilon"]}


def boosted_step(wildcards):
    dt = recipes.config_for(wildcards).full_dt_at(boosted_model(wildcards)["epsilon"])
    return setting("full")(wildcards) | {"dt": dt}


def run_file(wildcards):
    if wildcards.model in ("full", "fast"):
        return made_by(f"simulate_{wildcards.model}")(wildcards)
    if wildcards.model.startswith("boosted"):
        return made_by("simulate_boosted", boost=wildcards.model.removeprefix("boosted"))(wildcards)
    return made_by("simulate_reduced", closure=wildcards.model)(wildcards)


def bins_and_lags(wildcards):
    settings = setting("diagnostics", without="resamples")(wildcards)
    if wildcards.model == "fast":  # these variables have a range and a time of their own
        settings |= {"limits": None, "max_lag": setting("fast")(wildcards)["window"]}
    return settings


def regimes_on_sheet(wildcards):
    if wildcards.sheet not in SHEETS:
        raise InputError(f"{wildcards.sheet} is not configured; add it to regimes.coupling.")
    return SHEETS[wildcards.sheet]


def needs_full_model(wildcards):
    """For each compared closure, whether it is made from a full run."""
    built = map(recipes.at, closure_files(REGIMES[0])(wildcards))
    full_runs = "simulate_full", "simulate_training", "build_series"
    return {name: one.depends_on(*full_runs) for name, one in zip(COMPARED, built)}


def threads_for(cost):
    return lambda w: cost(recipes.config_for(w)).threads(study)


def resources_for(cost):
    return {
        "mem_mb": lambda w, attempt: cost(recipes.config_for(w)).mem_mb(attempt),
        "runtime": lambda w, attempt: cost(recipes.config_for(w)).runtime(attempt),
    }


def shown(path, caption, category, **labels):
    """Mark a file for the HTML report."""
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)
