"""Read, merge and check the settings, and say in a line what is wrong with them."""

import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from lrclosure.exceptions import InputError
from lrclosure.study.config.conflicts import refuse
from lrclosure.study.config.experiments import Experiment
from lrclosure.study.config.sections import Section
from lrclosure.study.lorenz96.conflicts import conflicts
from lrclosure.study.lorenz96.settings import Config
from lrclosure.study.naming import Quoted
from lrclosure.study.system.settings import SystemConfig
from lrclosure.text_encoding import read_text

_REMEDIES = {
    "missing": "give it, since your own model has no default for it",
    "dict_type": "give a section of keys and values",
    "greater_than": "give a number above {gt:g}",
    "greater_than_equal": "give {ge:g} or more",
    "less_than_equal": "the limit is {le:g}; give that or less",
    "too_short": "give at least {min_length} value(s)",
    "too_long": "give at most {max_length} values",
    "literal_error": "give {expected}",
    "finite_number": "give a finite number",
    "value_error": "{error}",
    "model_type": "give a section of keys and values",
    "list_type": "give a list",
    "string_type": "give a name",
    "float": "give a number",
    "int": "give a whole number",
    "bool": "give true or false",
}


class _PlainLoader(yaml.SafeLoader):
    """YAML would let a repeated key replace the first, and read 016 as 14 and 1:30 as 90."""

    def construct_number(self, node: Any) -> Any:
        if re.fullmatch(r"[-+]?0[0-9_]+", node.value):
            return int(node.value.replace("_", ""))
        if ":" in node.value:
            return node.value
        return yaml.SafeLoader.yaml_constructors[node.tag](self, node)

    def construct_text(self, node: Any) -> str:
        text = self.construct_scalar(node)
        return Quoted(text) if node.style else text

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in keys[:position]:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value} is given twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


_PlainLoader.add_constructor("tag:yaml.org,2002:str", _PlainLoader.construct_text)
for _kind in "int", "float":
    _PlainLoader.add_constructor(f"tag:yaml.org,2002:{_kind}", _PlainLoader.construct_number)


def read_settings(path: Path) -> dict[str, Any]:
    try:
        settings = yaml.load(read_text(path), _PlainLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(f"{path}, line {line}: {error.problem}. Correct the YAML there.") from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not plain text. Save it as UTF-8.") from None
    if not isinstance(settings, dict | None):
        raise InputError(f"{path} holds no `key: value` lines. Start from `lrclosure init`.")
    return settings or {}


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in overrides.items():
        both_sections = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_sections else value
    return result


def validate(settings: Mapping[str, Any]) -> Config | SystemConfig:
    """Those of a user's model are checked further once its steps are known."""
    schema = Config if settings.get("system") is None else SystemConfig
    # A section whose keys are all commented out reads as None.
    sections = {
        "system",
        "observables",
        "experiments",
        *(key for key in Config.model_fields if _section(Config, (key,))),
    }
    sections |= {key for key in ("checks", "figures") if schema is SystemConfig}
    given = {key: one for key, one in settings.items() if one is not None or key not in sections}
    try:
        config = schema.model_validate(given)
    except ValidationError as error:
        problems = _describe(schema, error)
    else:
        problems = list(conflicts(config)) if isinstance(config, Config) else []
    refuse(problems)
    return config


def load_config(
    overrides: Mapping[str, Any], configfiles: list[Path], arguments: Sequence[str] = ()
) -> Config | SystemConfig:
    """config.yaml in the working folder, under the `overrides` that Snakemake has gathered.

    Snakemake gathers those from the `configfiles`, and from the `arguments` of --config.
    """
    file = Path("config.yaml")
    if not (file.exists() or configfiles) and Path("config.yml").exists():
        raise InputError("config.yml would be ignored. Rename it to config.yaml.")
    for path in configfiles:  # Snakemake has read them into `overrides`, by the rules of YAML
        if path.suffix in (".yaml", ".yml"):
            _refuse_misread_numbers(path, read_settings(path), yaml.safe_load(read_text(path)))
    if read := [str(path.absolute()) for path in [file, *configfiles] if path.exists()]:
        print(f"Settings were read from {', then '.join(read)}.", file=sys.stderr)
    else:
        print(f"There is no {file.absolute()}, so no settings file was read.", file=sys.stderr)
    texts = [read_text(path) for path in configfiles] + [a.replace("=", ": ", 1) for a in arguments]
    for text in texts:
        with suppress(yaml.YAMLError):  # Snakemake accepts more than plain YAML
            overrides = _with_quotes(overrides, yaml.load(text, _PlainLoader))
    return validate(merged(read_settings(file) if file.exists() else {}, overrides))


def _with_quotes(read: Any, typed: Any) -> Any:
    """Snakemake has `read` the settings, and has forgotten which values were `typed` in quotes."""
    if isinstance(read, Mapping) and isinstance(typed, Mapping):
        return {key: _with_quotes(value, typed.get(key)) for key, value in read.items()}
    if isinstance(read, list) and isinstance(typed, list) and len(read) == len(typed):
        return list(map(_with_quotes, read, typed))
    return typed if isinstance(typed, Quoted) and typed == read else read


def _refuse_misread_numbers(path: Path, meant: Any, read: Any, key: str = "") -> None:
    if isinstance(meant, dict):
        for name in meant.keys() & (read or {}).keys():
            _refuse_misread_numbers(path, meant[name], read[name], f"{key}.{name}".strip("."))
    elif repr(meant) != repr(read):
        raise InputError(
            f"{path}: Snakemake would read {key} as {read}, not {meant}. Write numbers without "
            "leading zeros or colons."
        )


def _section(schema: type[Section], path: tuple[Any, ...]) -> type[Section] | None:
    if not path:
        return schema
    if path[0] == "experiments" and len(path) == 2:
        return Experiment
    field = schema.model_fields.get(path[0]) if len(path) == 1 else None
    kind = field.annotation if field else None
    return kind if isinstance(kind, type) and issubclass(kind, Section) else None


def _describe(schema: type[Section], error: ValidationError) -> list[str]:
    remedies: dict[str, list[str]] = {}  # a key with alternatives fails once for each
    for detail in error.errors():
        top = detail["loc"][0]
        nested = _section(schema, (top,)) or top in ("regimes", "observables")
        depth = 3 if top == "experiments" else 2 if nested else 1
        path, kind = detail["loc"][:depth], detail["type"]
        value = "missing" if kind == "missing" else repr(detail["input"])
        if kind == "missing" and path[0] == "experiments":
            remedy = "add this key to the experiment"
        elif kind in ("extra_forbidden", "invalid_key"):
            remedy = _unknown_key(schema, path)
        else:
            template = _REMEDIES.get(kind) or _REMEDIES.get(kind.split("_")[0])
            remedy = template.format(**detail.get("ctx", {})) if template else detail["msg"]
        remedies.setdefault(f"{'.'.join(map(str, path))} is {value}", []).append(remedy)
    return [
        f"{subject}: {', or '.join(dict.fromkeys(options))}"
        for subject, options in remedies.items()
    ]


def _unknown_key(schema: type[Section], path: tuple[Any, ...]) -> str:
    def is_key_of(study: type[Section]) -> bool:
        return path[-1] in getattr(_section(study, path[:-1]), "model_fields", ())

    if schema is Config and is_key_of(SystemConfig):
        return "only a study of your own model, with `system`, has this key; remove it"
    if is_key_of(Config):
        return "only Lorenz 96 has this key, and `system` names a model of your own; remove it"
    known = list((_section(schema, path[:-1]) or schema).model_fields)
    known += ["system"] * (len(path) == 1 and schema is Config)
    if close := get_close_matches(str(path[-1]), known, n=1):
        return f"there is no such key; write {'.'.join([*path[:-1], *close])} if you meant that"
    return f"there is no such key; use one of {', '.join(known)}"
