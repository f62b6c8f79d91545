"""A digest of the code that a job runs, since Snakemake does not look inside packages."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_SOURCE = Path(__file__).parents[2]


def _file(module: str) -> Path:
    return _SOURCE.joinpath(*module.split(".")).with_suffix(".py")


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)


@cache
def _parsed(module: str) -> tuple[str, frozenset[str]]:
    """A module's code without comments, docstrings or layout, and its imports from the package."""
    tree = ast.parse(_file(module).read_bytes())
    for node in ast.walk(tree):
        documentable = ast.Module | ast.ClassDef | ast.FunctionDef
        if isinstance(node, documentable) and ast.get_docstring(node) is not None:
            node.body = node.body[1:] or [ast.Pass()]
    own = {name for name in _imports(tree) if name.startswith("lrclosure.")}
    # A new version number alone changes no result.
    own = {name for name in own if _file(name).is_file()} - {"lrclosure.version"}
    return ast.unparse(tree), frozenset(own)


@cache
def code_digest(*modules: str) -> str:
    """Changes when these modules change, or any module of the package that they import."""
    found, pending = {}, list(modules)
    while pending:
        if (module := pending.pop()) not in found:
            found[module], imports = _parsed(module)
            pending.extend(imports)
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()[:16]
