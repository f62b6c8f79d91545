import ast
import inspect
import re
import tomllib
from graphlib import TopologicalSorter

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from places import ROOT

import lrclosure as lr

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
        (pins, extras["slurm"] + extras["bench"] + extras["qgs"] + extras["docs"]),
    ):
        for requirement in map(Requirement, wanted):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_citation_has_the_package_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == lr.__version__


LAYERS = (
    "numerics series response closures export systems formulas checking running fitting diagnostics"
)
LAYERS = [*LAYERS.split(), "models", "study", "readers", "cli"]


def imports():
    """The modules that each one imports, in functions and for type checkers too."""
    names = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    found = {name: set() for name in names}
    for name, path in names.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("lrclosure"):
                for alias in node.names:
                    whole = f"{node.module}.{alias.name}".removeprefix("lrclosure.")
                    found[name].add(whole if whole in names else whole.rpartition(".")[0])
    return found


def test_imports_point_backwards_and_form_no_circle():
    graph = imports()
    assert "closures.closure" in graph["fitting.fit"]
    TopologicalSorter(graph).prepare()  # raises on a circle
    for name, used in graph.items():
        if (folder := name.partition(".")[0]) in LAYERS:
            later = LAYERS[LAYERS.index(folder) + 1 :]
            assert not [one for one in used if one.partition(".")[0] in later], name


def test_public_names_are_importable_typed_and_documented():
    tree = ast.parse((PACKAGE / "__init__.py").read_text())
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    assert sorted(alias.name for line in block.body for alias in line.names) == lr.__all__
    reference = "".join(page.read_text() for page in ROOT.glob("docs/api/*.rst"))
    for name in lr.__all__:
        # From the source, since a dataclass without a docstring is given one.
        (definition,) = ast.parse(inspect.getsource(getattr(lr, name))).body
        assert ast.get_docstring(definition) and re.search(rf":: {name}\b", reference), name
