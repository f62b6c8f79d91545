"""Tell a job's log how far it has come."""

import logging
import time
from collections.abc import Callable

log = logging.getLogger("lrclosure")


def progress_logger(what: str = "run") -> Callable[[float], None]:
    """Log each tenth of the way, and at least twice a minute. A smaller share starts a new pass."""
    started = logged_at = time.monotonic()
    before = 0.0

    def report(done: float) -> None:
        nonlocal started, logged_at, before
        now = time.monotonic()
        if done < before:
            started = now
        elif int(10 * done) > int(10 * before) or now - logged_at > 30:
            logged_at, left = now, (now - started) * (1 / done - 1)
            log.info("%s: %3.0f%% done, about %.0f s left", what, 100 * done, left)
        before = done

    return report
