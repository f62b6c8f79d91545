import ast
import inspect
import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import lrclosure as lr

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "lrclosure"


def versions(lines):
    return {canonicalize_name(name): v for name, v in (line.split("==") for line in lines)}


def test_pins_and_conda_environment_follow_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = versions((ROOT / "pins.txt").read_text().split())
    conda = versions(
        yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    )
    assert conda.items() <= pins.items()
    for pinned, wanted in (
        (conda, project["dependencies"] + extras["dev"]),
        (pins, extras["slurm"] + extras["bench"] + extras["qgs"]),
    ):
        for requirement in map(Requirement, wanted):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_citation_has_the_package_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == lr.__version__


LAYERS = ["series", "response", "closures", "diagnostics", "models", "study", "cli"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_backwards(layer):
    later, paths = "|".join(LAYERS[LAYERS.index(layer) + 1 :]), [*(PACKAGE / layer).rglob("*.py")]
    assert paths
    for path in paths:
        assert not re.search(rf"(from|import) lrclosure\.({later})", path.read_text()), path


def test_public_names_are_importable_typed_and_documented():
    tree = ast.parse((PACKAGE / "__init__.py").read_text())
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    assert sorted(alias.name for line in block.body for alias in line.names) == lr.__all__
    reference = (ROOT / "docs" / "api.md").read_text()
    for name in lr.__all__:
        # From the source, since a dataclass without a docstring is given one.
        (definition,) = ast.parse(inspect.getsource(getattr(lr, name))).body
        assert ast.get_docstring(definition) and f"`{name}" in reference, name
