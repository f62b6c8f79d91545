"""Read from a rule all that decides a job's result: its params, its script and its inputs."""

from __future__ import annotations

import hashlib
import inspect
import json
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any

from lrclosure.exceptions import InputError
from lrclosure.study.config.sections import Section
from lrclosure.study.config.variants import BASE, Variants
from lrclosure.study.provenance.code_digest import code_digests
from lrclosure.study.provenance.receipts import given_checksum, is_result

_OF_WILDCARDS = inspect.signature(lambda wildcards: None)


class Wildcards(dict[str, Any]):
    """Stands in for Snakemake's, when a rule's functions are asked about another job."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True, eq=False)
class Recipe:
    rule: str
    wildcards: dict[str, str]
    outputs: list[str]
    script: Path
    params: dict[str, Any]
    inputs: dict[str, list[Recipe]]
    given_files: dict[str, str]  # the checksum of each input that no job makes

    @property
    def path(self) -> str:
        return self.outputs[0]

    @property
    def name(self) -> str:
        """A variant of the study shares it, and so shares the job's seed."""
        keys = sorted(self.wildcards.keys() - {"root"}, reverse=True)
        return " ".join([self.rule, *(self.wildcards[key] for key in keys)])

    @property
    def code(self) -> dict[str, str]:
        return code_digests(self.script)

    @property
    def upstream(self) -> list[Recipe]:
        return [recipe for name in sorted(self.inputs) for recipe in self.inputs[name]]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the settings or code of this job, or of any job before it."""
        before = [recipe.fingerprint for recipe in self.upstream]
        given = list(self.given_files.values())
        content = json.dumps(
            [self.name, self.params, _digest(self.script), before, given], sort_keys=True
        )
        return hashlib.sha256(content.encode()).hexdigest()[:20]

    def depends_on(self, *rules: str) -> bool:
        return self.rule in rules or any(one.depends_on(*rules) for one in self.upstream)


class Recipes:
    """`rules` is Snakemake's object of that name. A rule's script bears the rule's name."""

    def __init__(self, rules: Any, scripts: Path, config: Section) -> None:
        self.rules, self.scripts, self.variants = rules, scripts, Variants(config)
        self._by_path: dict[str, Recipe] = {}

    def config_for(self, wildcards: Any) -> Section:
        return self.variants.config(getattr(wildcards, "root", BASE))

    def setting(self, key: str, only: str = "", without: str = "") -> Callable[[Any], Any]:
        """A param: the config's `key`. A section may be cut down by the names of its keys."""
        cuts = {"include": set(only.split()) or None, "exclude": set(without.split())}

        def value(wildcards: Any) -> Any:
            found = getattr(self.config_for(wildcards), key)
            return found.model_dump(**cuts) if hasattr(found, "model_dump") else found

        return explaining(value)

    def made_by(self, rule: str, **chosen: Any) -> Callable[[Any], Any]:
        """An input: the first output of `rule`, for this job's wildcards as changed by `chosen`.

        A list among `chosen` gives a list of files. Each may be a function of the wildcards.
        """

        def paths(wildcards: Any) -> str | list[str]:
            given = dict(wildcards.items())
            given |= {key: _evaluated(value, wildcards) for key, value in chosen.items()}
            choices = [_listed(value) for value in given.values()]
            jobs = [Wildcards(zip(given, values, strict=True)) for values in product(*choices)]
            found = [self.shared(rule, job).path for job in jobs]
            return found if any(isinstance(value, list) for value in given.values()) else found[0]

        return explaining(paths)

    def shared(self, rule: str, wildcards: dict[str, str]) -> Recipe:
        """The job to use. A variant takes the study's own where it would only repeat that."""
        own, root = self.of(rule, wildcards), wildcards.get("root", BASE)
        if root == BASE:
            return own
        base = self.of(rule, wildcards | {"root": BASE})
        borrowed = rule in self.variants.borrowed(root)
        return base if borrowed or own.fingerprint == base.fingerprint else own

    def rule_with_stamp(self, stamp: Callable[[Any], Any]) -> str:
        """Snakemake does not tell an input function which rule it serves."""
        names = (script.stem for script in self.scripts.glob("*.py"))
        for name in filter(self.rules.has, names):
            if getattr(self.rules, name).rule.input.get("stamp") is stamp:
                return name
        raise InputError("A rule with a stamp needs a script of its own name in workflow/scripts.")

    def at(self, path: str) -> Recipe:
        """The job behind a path that `made_by` has given."""
        return self._by_path[path]

    def of(self, rule: str, wildcards: dict[str, str]) -> Recipe:
        declared, given = getattr(self.rules, rule), {"root": BASE} | wildcards
        path = str(declared.output[0]).format(**given)
        if path not in self._by_path:
            if not path.startswith(f"{BASE}/"):
                raise InputError(f"The study writes under {BASE}/; give its module no prefix.")
            outputs = [str(pattern).format(**given) for pattern in declared.output]
            own = Wildcards({key: given[key] for key in re.findall("{(.*?)}", declared.output[0])})
            params = {name: _evaluated(value, own) for name, value in declared.params.items()}
            inputs, files = self._inputs(declared, own)
            script, plain = self.scripts / f"{rule}.py", json.loads(json.dumps(params))
            self._by_path[path] = Recipe(rule, dict(own), outputs, script, plain, inputs, files)
        return self._by_path[path]

    def _inputs(
        self, declared: Any, own: Wildcards
    ) -> tuple[dict[str, list[Recipe]], dict[str, str]]:
        """The jobs behind each named input, and the checksums of the files that no job makes."""
        made: dict[str, list[Recipe]] = {}
        files = {}
        for name, value in declared.input.items():
            paths = _listed(_evaluated(value, own)) if name != "stamp" else []
            for path in (str(one) if callable(value) else str(one).format(**own) for one in paths):
                if path in self._by_path:
                    made.setdefault(name, []).append(self._by_path[path])
                elif is_result(path):
                    raise InputError(
                        f"{path} lies among the results. Name it with made_by(rule), or move it."
                    )
                elif not Path(path).is_file():
                    raise InputError(f"The input {path} is missing. Correct its path.")
                else:
                    files[path] = given_checksum(path)
        return made, files


@cache
def _digest(script: Path) -> str:
    return hashlib.sha256(json.dumps(code_digests(script)).encode()).hexdigest()


def explaining(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Snakemake would wrap the message of a failed input function in a traceback."""

    def guarded(wildcards: Any) -> Any:
        try:
            return function(wildcards)
        except InputError as error:
            sys.exit(str(error))

    # Snakemake asks for it twice at every call, and it is slow to work out.
    guarded.__signature__ = _OF_WILDCARDS  # type: ignore[attr-defined]
    return guarded


def _evaluated(value: Any, wildcards: Any) -> Any:
    return value(wildcards) if callable(value) else value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
