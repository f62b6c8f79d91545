"""Digests of the code that a script runs, since Snakemake does not look inside packages."""

import ast
import hashlib
import json
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any, NamedTuple

from lrclosure.study.provenance.users_code import PACKAGE

_SOURCE = PACKAGE.parent
_METHOD = Path(__file__).read_bytes()  # an edit here may change every digest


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
        case ast.FunctionDef():  # what it imports counts only for a job that calls it
            imports = []
        case ast.Import(aliases):
            imports += [alias.name for alias in aliases]
        case ast.ImportFrom(module, aliases):
            imports += [str(module), *(f"{module}.{alias.name}" for alias in aliases)]
    if not isinstance(node, ast.AST):
        return node
    fields = [(name, value) for name, value in ast.iter_fields(node) if value not in (None, [])]
    return [type(node).__name__, [(name, _essence(value, imports)) for name, value in fields]]


class _Parsed(NamedTuple):
    digest: str
    imports: list[Path]  # the modules of the package
    changed: int  # the file's change time, from before it was read


def _digest_and_imports(path: Path) -> tuple[str, list[str]]:
    """Parsing would take a third of each plan, so the result is kept beside the file's bytecode."""
    source, kept = path.read_bytes(), Path(cache_from_source(str(path))).with_suffix(".digest")
    key = hashlib.sha256(_METHOD + source).hexdigest()
    with suppress(OSError, ValueError, KeyError, TypeError):  # missing, damaged, or of other code
        digest, own = json.loads(kept.read_bytes())[key]
        return digest, own
    imports: list[str] = []
    digest = hashlib.sha256(ascii(_essence(ast.parse(source), imports)).encode()).hexdigest()[:12]
    own = [name for name in imports if name.startswith("lrclosure.")]
    with suppress(OSError):
        kept.write_text(json.dumps({key: [digest, own]}))
    return digest, own


@cache
def _parsed(path: Path) -> _Parsed:
    changed, (digest, own) = path.stat().st_ctime_ns, _digest_and_imports(path)
    paths = [_SOURCE / f"{name.replace('.', '/')}.py" for name in own]
    paths += [folder / "__init__.py" for folder in path.parents if _SOURCE in folder.parents]
    return _Parsed(digest, [path for path in paths if path.is_file()], changed)


def name_of(path: Path) -> str:
    """Within the package or the working folder, a name that holds in any clone."""
    folder = _SOURCE if path.is_relative_to(PACKAGE) else Path.cwd()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def file_called(name: str, models_code: Collection[str] = ()) -> Path:
    """`models_code` has the files that a user's model loads now.

    In a project that has been copied or moved, a helper's name may no longer be its path. So the
    name stands for the loaded file whose path ends most like it.
    """
    if name.startswith(f"{PACKAGE.name}/"):
        return _SOURCE / name
    path = Path(name).absolute()
    for first in range(len(path.parts)):
        ending = path.parts[first:]
        if alike := [file for file in models_code if Path(file).parts[-len(ending) :] == ending]:
            return Path(min(alike))
    return path


def digest_of(path: Path) -> str:
    """Empty if the file is gone, or is no Python."""
    try:
        return _parsed(path).digest
    except (OSError, SyntaxError):
        return ""


@cache
def _reached(script: Path) -> dict[str, _Parsed]:
    """By file name: the script, and every module of the package that it always imports."""
    found, pending = {}, [script]
    while pending:
        path = pending.pop()
        name = f"scripts/{path.name}" if path == script else name_of(path)
        if name not in found:
            found[name] = _parsed(path)
            pending += found[name].imports
    return dict(sorted(found.items()))


@cache
def code_digests(script: Path) -> dict[str, str]:
    """A job adds any other code that it loads to its receipt; see `loaded_code`."""
    return {name: one.digest for name, one in _reached(script).items()}


@cache
def change_times(script: Path) -> dict[str, int]:
    return {name: one.changed for name, one in _reached(script).items()}
