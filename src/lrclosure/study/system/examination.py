"""Build a user's model, try its routines and time them, in a process of its own.

    python -m lrclosure.study.system.examination REQUEST ANSWER

Both files are JSON; `facts.py` writes the first and reads the second.
"""

import json
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lrclosure.closures.closure import Closure
from lrclosure.exceptions import InputError, listing
from lrclosure.fitting.slow_equations import examined_tendency, slow_equations
from lrclosure.fitting.tuning import MOST_VARIABLES, NOISE_STEPS
from lrclosure.formulas.conjugate import checked_function
from lrclosure.models.system import System, full_model
from lrclosure.study.job import peak_memory
from lrclosure.study.provenance.code_digest import digest_of
from lrclosure.study.provenance.users_code import is_users, module_files, watched_files
from lrclosure.study.system.facts import Facts, Pace
from lrclosure.study.system.loading import build_system, load_model
from lrclosure.study.system.regimes import Parameters
from lrclosure.systems.coupling import Coupling
from lrclosure.systems.routines import trial_states
from lrclosure.systems.sameness import FastPart, require_same_fast_part

_MEMBERS = 4
_LONG_ENOUGH = 0.02  # seconds, for one timing


class _RefusedError(Exception):
    """Its message begins with the user's file and line."""


def _place(file: str, line: int | None) -> str:
    path = Path(file)
    shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return f"{shown}, line {line}" if line else str(shown)


@contextmanager
def _blaming(file: str, *routines: Any) -> Iterator[None]:
    """Name the user's last line before an error, or else the definition of the first routine."""
    try:
        yield
    except _RefusedError:
        raise
    except (Exception, SystemExit) as error:
        codes = (getattr(getattr(one, "py_func", one), "__code__", None) for one in routines)
        places = [(code.co_filename, code.co_firstlineno) for code in codes if code][::-1]
        places += [(one.filename, one.lineno) for one in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError):
            places.append((str(error.filename), error.lineno))
        *_, place = [(file, None), *(one for one in places if is_users(one[0]))]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise _RefusedError(f"{_place(*place)}: {kind}{str(error).strip()}") from None


def _try_routines(file: str, system: System) -> None:
    build, x0, z0 = load_model(file).build, system.start, np.array(system.fast.z0, float)
    x, z, folder = trial_states(x0), trial_states(z0), Path.cwd()
    with _blaming(file, system.f, build):
        examined_tendency(system.f, x0)
    with _blaming(file, system.coupling, build):
        Coupling(system.coupling, x, z)
    if callable(system.forcing):
        with _blaming(file, system.forcing, build):
            checked_function("forcing", system.forcing, x0, np.resize(z, (7, len(z0))), len(z0))(
                x0, z
            )
    with _blaming(file, system.fast.rhs or system.fast.advance, build):
        full_model(system)
    if Path.cwd() != folder:
        raise InputError(
            f"A routine changes the working folder to {Path.cwd()}, so the study would lose its "
            "files. Change back before the routine returns, as contextlib.chdir does."
        )


def _seconds_per_step(run: Callable[[int], Any]) -> float:
    """For one member. The first call may compile."""
    run(steps := 1)
    while True:
        started = time.perf_counter()
        run(steps)
        if (seconds := time.perf_counter() - started) > _LONG_ENOUGH or steps > 1000:
            return seconds / steps / _MEMBERS
        steps *= 4


def _pace(system: System) -> Pace:
    model, slow = full_model(system), slow_equations(system.f, system.start)
    start, size = model.start(_MEMBERS, seed=0), len(model.x0)
    interval = min(model.tick, model.dt)
    full = reduced = _seconds_per_step(
        lambda steps: model.advance(start, 0, steps, interval=interval, seed=0)
    )
    if size <= MOST_VARIABLES:  # with more, a closure's matrix might not fit in memory
        none = Closure(np.zeros(size), np.zeros((size, size)), model.x0)
        reduced = _seconds_per_step(lambda steps: slow.run(none, start.x, interval, 1, steps, 0))
    return Pace(full, reduced, start_up=time.process_time(), megabytes=peak_memory())


def _require_sharing(
    system: System, parameters: Parameters, other: System, others: Parameters
) -> None:
    changed = listing([key for key, value in parameters.items() if value != others[key]])
    try:
        if len(system.start) != len(other.start):
            raise InputError("It changes the number of slow variables.")
        parts = [FastPart(one.fast, one.coupling, one.epsilon) for one in (other, system)]
        require_same_fast_part(
            parts[0], parts[1], "this regime", np.array([other.start, system.start]), NOISE_STEPS
        )
    except InputError as error:
        raise InputError(f"Take {changed} out of probed.shared_over. {error}") from None


def _examined(
    file: str, regimes: dict[str, Parameters], sharing: dict[str, Parameters]
) -> dict[str, Facts]:
    """To try the routines of every regime would compile each. One of each size has to do."""
    with _blaming(file):
        build = load_model(file).build
    found, paces = {}, {}
    for name, parameters in regimes.items():
        try:
            with _blaming(file, build):
                system = build_system(file, parameters)
                if (sizes := (len(system.names), len(system.fast.z0))) not in paces:
                    _try_routines(file, system)
                    paces[sizes] = _pace(system)
                if name in sharing:
                    _require_sharing(
                        system, regimes[name], build_system(file, sharing[name]), sharing[name]
                    )
        except _RefusedError as error:
            raise _RefusedError(f"{error}\nThat was in the regime {name}.") from None
        times = float(system.dt), float(system.fast.dt), float(system.epsilon)
        found[name] = Facts(
            *sizes, *times, bool(system.translation_invariant), system.names, paces[sizes], {}
        )
    files = filter(is_users, module_files() | watched_files())
    code = {file: digest_of(Path(file)) for file in files}
    return {name: facts._replace(code=code) for name, facts in found.items()}


def main(request: str, answer: str) -> None:
    try:
        found: dict[str, Any] = {"facts": _examined(**json.loads(Path(request).read_bytes()))}
    except _RefusedError as error:
        found = {"refusal": str(error)}
    Path(answer).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
