# What all rules share. Each job's inputs and settings come from lrclosure.study.plan.

from lrclosure.study.binding import Study

study = Study(workflow, config)

ENVIRONMENT = "../../environment.yml"
RUN_JOB = "../scripts/run_job.py"

# Marks the samples of a run.
bulky = temp if study.config.discard_trajectories else str


def shown(path, caption, category, **labels):
    """Mark a file for the HTML report."""
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)


wildcard_constraints:
    root=r"results(/variants/[^/]+)?",
    regime=r"lambda[^/_]+_Fy[^/_]+_Fx[^/_]+",
    sheet=r"lambda[^/_]+(_page\d+)?",
    ring=r"F[^/_]+_n\d+",
    model=r"\w+",
    closure=r"(?!full\.)\w+",


onsuccess:
    study.set_aside_outdated()
