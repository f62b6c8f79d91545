rule write_tables:
    """The four L2 tables."""
    input:
        unpack(study.inputs("write_tables")),
    output:
        [
            shown(f"results/tables/{name}.csv", "table", "Tables", diagnostic=name)
            for name in study.diagnostics
        ],
        expand("results/tables/{name}.{suffix}", name=study.diagnostics, suffix=["md", "tex"]),
    log:
        "results/logs/write_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("write_tables"),
    script:
        RUN_JOB


rule plot_diagnostics:
    """The four figures of one coupling."""
    input:
        unpack(study.inputs("plot_diagnostics")),
    output:
        [
            shown(path, "diagnostics", "Figures", figure=Path(path).stem)
            for path in expand("results/figures/{name}_{{sheet}}.png", name=study.diagnostics)
        ],
        expand("results/figures/{name}_{{sheet}}.pdf", name=study.diagnostics),
    log:
        "results/logs/plot_diagnostics/{sheet}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("plot_diagnostics"),
    script:
        RUN_JOB


rule plot_fast_dynamics:
    """The PDF and autocorrelation of the fast-limiting runs."""
    input:
        unpack(study.inputs("plot_fast_dynamics")),
    output:
        png=shown(
            "results/figures/fast_dynamics.png", "fast_dynamics", "Figures", figure="fast_dynamics"
        ),
        pdf="results/figures/fast_dynamics.pdf",
    log:
        "results/logs/plot_fast_dynamics.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("plot_fast_dynamics"),
    script:
        RUN_JOB


rule plot_response:
    """A column of R* and of L R* L^T."""
    input:
        unpack(study.inputs("plot_response")),
    output:
        png=shown("results/figures/response.png", "response", "Figures", figure="response"),
        pdf="results/figures/response.pdf",
    log:
        "results/logs/plot_response.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("plot_response"),
    script:
        RUN_JOB


rule report_reproduction:
    """The published cells beside ours."""
    input:
        unpack(study.inputs("report_reproduction")),
    output:
        markdown="results/reproduction.md",
        png=shown(
            "results/figures/reproduction.png", "reproduction", "Figures", figure="reproduction"
        ),
        pdf="results/figures/reproduction.pdf",
    log:
        "results/logs/report_reproduction.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.ticket("report_reproduction"),
    script:
        RUN_JOB
