"""Tell a job's log how far it has come."""

import logging
import time
from collections.abc import Callable

log = logging.getLogger("lrclosure")


def progress_logger(what: str = "run") -> Callable[[float], None]:
    """Log each tenth of the way, and at least twice a minute. A smaller share starts a new pass."""
    started = logged_at = time.monotonic()
    first = before = 0.0

    def report(done: float) -> None:
        nonlocal started, logged_at, first, before
        now = time.monotonic()
        if done < before or not before:  # a run that is resumed starts part of the way
            started, first = now, done
        elif done > first and (int(10 * done) > int(10 * before) or now - logged_at > 30):
            logged_at, left = now, (now - started) * (1 - done) / (done - first)
            log.info("%s: %3.0f%% done, about %.0f s left", what, 100 * done, left)
        before = done

    return report
