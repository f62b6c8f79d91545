rule time_models:
    """Seconds per unit of slow time of each model. It takes every core, so it runs alone."""
    input:
        unpack(study.inputs("time_models")),
    output:
        "results/comparison/timing.nc",
    log:
        "results/logs/time_models.log",
    conda:
        ENVIRONMENT
    threads: study.all_cores
    resources:
        **study.resources("time_models"),
    params:
        job=study.ticket("time_models"),
    script:
        RUN_JOB


rule rank_closures:
    """Every closure's errors, their ranking, and the figure of both."""
    input:
        unpack(study.inputs("rank_closures")),
    output:
        errors=shown("results/comparison/errors.csv", "table", "Comparison", item="errors"),
        held_out="results/comparison/held_out.csv",
        ranking="results/comparison/ranking.csv",
        markdown="results/comparison/ranking.md",
        png=shown("results/comparison/closures.png", "closures", "Comparison", item="closures"),
        pdf="results/comparison/closures.pdf",
    log:
        "results/logs/rank_closures.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("rank_closures"),
    script:
        RUN_JOB


rule plot_responses:
    """The four ways to measure the response, side by side."""
    input:
        unpack(study.inputs("plot_responses")),
    output:
        png=shown("results/comparison/responses.png", "responses", "Comparison", item="responses"),
        pdf="results/comparison/responses.pdf",
    log:
        "results/logs/plot_responses.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("plot_responses"),
    script:
        RUN_JOB


rule report_x_star:
    """What a self-consistent x* costs in accuracy."""
    input:
        unpack(study.inputs("report_x_star")),
    output:
        markdown="results/comparison/x_star.md",
        csv="results/comparison/x_star.csv",
    log:
        "results/logs/report_x_star.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("report_x_star"),
    script:
        RUN_JOB


rule report_convergence:
    """Each variation of the settings, against the noise floor."""
    input:
        unpack(study.inputs("report_convergence")),
    output:
        markdown="results/convergence/convergence.md",
        csv="results/convergence/convergence.csv",
        png=shown(
            "results/convergence/convergence.png", "convergence", "Convergence", item="convergence"
        ),
        pdf="results/convergence/convergence.pdf",
    log:
        "results/logs/report_convergence.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("report_convergence"),
    script:
        RUN_JOB
