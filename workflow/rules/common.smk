# The settings, and the words that the rules are written in:
#
#   made_by(rule)   an input: that rule's first output, for the same wildcards
#   setting(key)    a param: that key or section of the config
#   stamp()         an input that is new when the job's params, code or files have changed
#
# docs/development.md shows how to add a rule.

import gc
import os
import sys
from pathlib import Path

# A plan is many small objects that all stay alive, and looking for garbage takes a sixth of its time.
gc.set_threshold(100_000)

from lrclosure import InputError
from lrclosure.diagnostics.catalogue import DIAGNOSTICS
from lrclosure.study import costs, paper
from lrclosure.study.catalogue import PAPER, Catalogue
from lrclosure.study.config.conflicts import budget_conflicts, check_forcing
from lrclosure.study.config.loading import load_config, validate
from lrclosure.study.provenance.freshness import Freshness
from lrclosure.study.provenance.outdated import name_outdated, set_aside_outdated
from lrclosure.study.provenance.recipes import Recipes, Wildcards, explaining
from lrclosure.study.regime import Regime, number_name, sheets
from lrclosure.study.config.variants import convergence_variants, root_of

FOLDER = Path(workflow.snakefile).parents[1]
ENVIRONMENT = "../../environment.yml"

try:
    if FOLDER.parent.samefile(workflow.basedir):
        study = load_config(config, [Path(name) for name in workflow.configfiles])
    else:  # a module: the files of settings in the working folder are someone else's
        study = validate(config)
except InputError as error:
    sys.exit(str(error))

recipes = Recipes(rules, FOLDER / "scripts", study)
freshness = Freshness(recipes, workflow)
made_by, setting, stamp = recipes.made_by, recipes.setting, freshness.stamp

REGIMES = [regime.name for regime in study.regimes.combinations()]
HELD_OUT = [name for name in study.comparison.held_out if name not in REGIMES]
SHEETS = sheets(study.regimes.combinations())
PUBLISHED = {name: cells for name, cells in paper.published_errors().items() if name in REGIMES}
BOOSTED = {f"boosted{number_name(k)}": k * study.model.epsilon for k in study.comparison.boosts}

catalogue = Catalogue(study.comparison.closures)
entry, labels, COMPARED = catalogue.entry, catalogue.labels, catalogue.compared

ROOTS, CLOSURE_NAMES = r"results(/variants/[^/]+)?", r"(?!full\.|boosted)\w+"

# Marks the samples of a run.
bulky = temp if study.discard_trajectories else str


wildcard_constraints:
    root=ROOTS,
    regime=r"lambda[^/_]+_Fy[^/_]+_Fx[^/_]+",
    sheet=r"lambda[^/_]+(_page\d+)?",
    ring=r"F-?[\d.e+-]+_n\d+",
    model=r"[\w.]+",
    closure=CLOSURE_NAMES,
    boost=r"\d[\d.]*",


onsuccess:
    set_aside_outdated(freshness)


onerror:
    name_outdated(freshness)
