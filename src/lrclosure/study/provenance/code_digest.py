"""Digests of the code that a script runs, since Snakemake does not look inside packages."""

import ast
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

_SOURCE = Path(__file__).parents[3]


def _is_inert(node: Any) -> bool:
    """A docstring, a warning, a line of the log, or imports for type checkers."""
    match node:
        case ast.Expr(ast.Constant()) | ast.If(ast.Name("TYPE_CHECKING")):
            return True
        case ast.Expr(ast.Call(ast.Attribute(ast.Name("warnings" | "log"), "warn" | "info"))):
            return True
    return False


def _essence(node: Any, imports: list[str]) -> Any:
    """The syntax tree as plain lists. Imported names are added to `imports` on the way.

    Empty fields and empty pieces of f-strings are left out, since they vary with Python's version.
    """
    match node:
        case list():
            return [_essence(item, imports) for item in node if not _is_inert(item)]
        case ast.Raise(ast.Call(kind)):  # without the message
            return ["Raise", _essence(kind, imports)]
        case ast.JoinedStr(pieces):
            return ["f", _essence([p for p in pieces if getattr(p, "value", None) != ""], imports)]
        case ast.Import(aliases):
            imports += [alias.name for alias in aliases]
        case ast.ImportFrom(module, aliases):
            imports += [str(module), *(f"{module}.{alias.name}" for alias in aliases)]
    if not isinstance(node, ast.AST):
        return node
    fields = [(name, value) for name, value in ast.iter_fields(node) if value not in (None, [])]
    return [type(node).__name__, [(name, _essence(value, imports)) for name, value in fields]]


@cache
def _parsed(path: Path) -> tuple[str, list[Path]]:
    """A file's digest, and the modules of the package that it imports."""
    imports: list[str] = []
    essence = _essence(ast.parse(path.read_bytes()), imports)
    own = [name for name in imports if name.startswith("lrclosure.")]
    paths = [_SOURCE / f"{name.replace('.', '/')}.py" for name in own]
    digest = hashlib.sha256(ascii(essence).encode()).hexdigest()[:12]
    return digest, [path for path in paths if path.is_file()]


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
