"""Check that a job has run the code that was planned for it, and find what else it has loaded."""

import time
from pathlib import Path

from lrclosure.exceptions import InputError
from lrclosure.study.provenance.code_digest import digest_of, name_of
from lrclosure.study.provenance.users_code import PACKAGE, is_users, module_files, watched_files

_STARTED = time.time_ns() - 10**9  # this process, near enough


class LoadedCode:
    """`digests` and `change_times` are those of the planned files, when they were planned."""

    def __init__(self, script: Path, digests: dict[str, str], change_times: dict[str, int]) -> None:
        self._digests, self._change_times = digests, change_times
        self._seen = {str(script.resolve())}  # the plan has it, by a name that holds in any clone
        self._unplanned: dict[str, str] = {}
        self._check(script, f"scripts/{script.name}")

    def checked(self) -> dict[str, str]:
        """The digests of the files that the plan does not have, such as a user's own modules.

        A module that has passed is in memory, so a later edit of its file does no harm.
        """
        for file in (modules := module_files()).union(watched_files()) - self._seen:
            if (file in modules and file.startswith(f"{PACKAGE}/")) or is_users(file):
                self._check(Path(file), name_of(Path(file)))
            self._seen.add(file)
        return dict(sorted(self._unplanned.items()))

    def _check(self, path: Path, name: str) -> None:
        changed = path.stat().st_ctime_ns
        if changed == self._change_times.get(name):
            return
        digest = digest_of(path)
        # An edit since the start may have been loaded and then undone.
        if changed > _STARTED or digest != self._digests.get(name, digest):
            raise InputError(f"{name} was edited during the run. Start the workflow again.")
        if name not in self._digests:
            self._unplanned[name] = digest
