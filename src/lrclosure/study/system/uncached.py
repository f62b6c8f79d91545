"""Keep numba's `cache=True` from bringing old constants of a user's model into a new result.

numba freezes global values into compiled code, and renews its cache only when the function's own
file changes. It imports this module itself, by the name that `loading.py` gives it.
"""

import tempfile
from collections.abc import Callable
from typing import Any

from numba.core.caching import CacheImpl, InTreeCacheLocator

from lrclosure.study.provenance.users_code import is_users


class Locator(InTreeCacheLocator):
    """Gives a user's function an empty cache, and any other function its usual cache."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._cache_path = self._folder.name

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Any:
        if is_users(file):
            return cls(function, file)
        usual = (kind.from_function(function, file) for kind in CacheImpl._locator_classes)
        return next(filter(None, usual), None)
