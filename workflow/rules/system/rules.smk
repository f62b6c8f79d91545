include: "runs.smk"
include: "tables.smk"


def refusal(target=None):
    """An input that stops the planning."""

    def refuse(wildcards):
        sys.exit(
            f"Only Lorenz 96 has the target {target or wildcards.path}, and `system` names a model of "
            "your own. Ask for `all`, `experiments`, `forecast`, or the summary.png of one regime."
        )

    return refuse


for target in "comparison", "scorecard", "convergence", "replication", "plot_responses":

    rule:
        name:
            target
        input:
            refusal(target),


LORENZ96_FILES = [
    "(comparison|scorecard|convergence|replication|climatology)/.+",
    r"(figures/)?(reproduction|fast_dynamics|response)\.\w+",
    r"regimes/[^/]+/(tangent|perturbed|training|replication|comparison)\.\w+",
    r"regimes/[^/]+/(at_forcing/|\w+/boosted|diagnostics/fast\.).+",
]


rule only_lorenz96:
    input:
        refusal(),
    output:
        "{path}",
    log:
        "{path}.log",
    wildcard_constraints:
        path=f"results/({'|'.join(LORENZ96_FILES)})",


ruleorder: only_lorenz96 > diagnose_run
