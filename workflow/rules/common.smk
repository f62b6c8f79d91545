# The settings, and the words that the rules are written in:
#
#   made_by(rule)   an input: that rule's first output, for the same wildcards
#   setting(key)    a param: that key or section of the config
#   stamp()         an input that is new when the job's params, code or files have changed
#
# Each model's folder has a model.smk, which defines all else that these rules need of it.
# docs/development.md lists those names, and shows how to add a rule.

import gc
import os
import sys
from pathlib import Path

# A plan is many small objects that all stay alive, and looking for garbage takes a sixth of its time.
gc.set_threshold(100_000)

from lrclosure import InputError
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study.catalogue import PAPER, Catalogue
from lrclosure.study.config.loading import load_config, validate
from lrclosure.study.provenance.freshness import Freshness
from lrclosure.study.provenance.outdated import name_outdated, set_aside_outdated
from lrclosure.study.provenance.recipes import Recipes, Wildcards, explaining
from lrclosure.study.users_functions import file_of, is_function

FOLDER = Path(workflow.snakefile).parents[1]
ENVIRONMENT = str(FOLDER.parent / "environment.yml")

try:
    if FOLDER.parent.samefile(workflow.basedir):
        files = [Path(name) for name in workflow.configfiles]
        study = load_config(config, files, workflow.config_settings.config_args or ())
    else:  # a module: the files of settings in the working folder are someone else's
        study = validate(config)
except InputError as error:
    sys.exit(str(error))

recipes = Recipes(rules, FOLDER / "scripts", study)
freshness = Freshness(recipes, workflow)
made_by, setting, stamp = recipes.made_by, recipes.setting, freshness.stamp

MODEL = "system" if hasattr(study, "system") else "lorenz96"
MEASURES = ["error", "error_low", "error_high", "noise_floor", "absolute_error"]
ROOTS, CLOSURE_NAMES = r"results(/variants/[^/]+)?", r"(?!full\.|boosted)\w+"

# Marks the samples of a run.
bulky = temp if study.discard_trajectories else str


def code_files(references):
    """An input: the files of these functions. Their code decides what reruns, and not their times."""
    return ancient(sorted({file_of(one) for one in references if one and is_function(one)}))


wildcard_constraints:
    root=ROOTS,
    model=r"[\w.]+",
    closure=CLOSURE_NAMES,


onstart:
    if " " in sys.executable:
        sys.exit(
            f"Snakemake cannot start jobs with a Python whose path has a space: {sys.executable}. "
            "Move the clone, or make the environment in a folder without one."
        )


onsuccess:
    set_aside_outdated(freshness)
    if Path("results/tables").is_dir():
        print(
            f"The tables and figures are under {Path('results').absolute()}.", file=sys.stderr
        )


onerror:
    name_outdated(freshness)
