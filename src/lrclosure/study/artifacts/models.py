"""Rebuild a job's model from its params and input files."""

from lrclosure.study.seam import StudyModel
from lrclosure.study.task import Task


def load_model(task: Task) -> StudyModel:
    """The one place where a job learns which model it has. It imports only that one."""
    if "system" in task.params:
        from lrclosure.study.system.model import SystemModel

        return SystemModel(task)
    from lrclosure.study.lorenz96.model import Lorenz96Model

    return Lorenz96Model(task)
