"""Digests of the code that a script runs, since Snakemake does not look inside packages."""

import ast
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

_SOURCE = Path(__file__).parents[2]

# These handle files, logs and receipts, and decide no result.
_BOOKKEEPING = {"atomic", "exceptions", "version", "study.job", "study.progress"}
_SPEAKING = ("warnings.warn", "log.info", "log.warning", "print")


class _Essence(ast.NodeTransformer):
    """Drops docstrings, messages and whatever only a type checker reads."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        speaks = isinstance(node.value, ast.Call) and ast.unparse(node.value.func) in _SPEAKING
        return None if speaks or isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(node.exc.func if isinstance(node.exc, ast.Call) else node.exc)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)


def _portable(node: Any) -> Any:
    """The tree without empty fields and empty pieces of f-strings, which vary with Python."""
    if isinstance(node, ast.JoinedStr):
        return ["f", *(_portable(v) for v in node.values if getattr(v, "value", None) != "")]
    if isinstance(node, list):
        return [_portable(item) for item in node]
    if isinstance(node, ast.AST):
        fields = {name: value for name, value in ast.iter_fields(node) if value not in (None, [])}
        return [type(node).__name__, {name: _portable(fields[name]) for name in sorted(fields)}]
    return node


def _imported(tree: ast.AST) -> list[Path]:
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    own = [name for name in names if name.startswith("lrclosure.")]
    own = [name for name in own if name.removeprefix("lrclosure.") not in _BOOKKEEPING]
    paths = [_SOURCE / f"{name.replace('.', '/')}.py" for name in own]
    return [path for path in paths if path.is_file()]


@cache
def _parsed(path: Path) -> tuple[str, list[Path]]:
    tree = _Essence().visit(ast.parse(path.read_bytes()))
    return hashlib.sha256(ascii(_portable(tree)).encode()).hexdigest()[:12], _imported(tree)


@cache
def code_digests(script: Path) -> dict[str, str]:
    """By file name: of the script, and of every module of the package that it leads to."""
    digests, pending = {}, [script]
    while pending:
        path = pending.pop()
        name = f"scripts/{path.name}" if path == script else path.relative_to(_SOURCE).as_posix()
        if name not in digests:
            digests[name], imported = _parsed(path)
            pending += imported
    return dict(sorted(digests.items()))
