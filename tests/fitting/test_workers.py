"""A fit's workers, its checkpoint and its progress. None of them may change the closure."""

import io
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest

import lrclosure as lr
from lrclosure.fitting import tuning

pytestmark = [
    pytest.mark.usefixtures("brief_runs"),
    pytest.mark.filterwarnings("ignore::lrclosure.TrustWarning"),
]


def fit(slope=0.5, on_step=lambda: None, **options):
    """The routines are lambdas and closures, and take one state at a time."""

    def advance(z, x, dt):
        on_step()
        return [float(0.6 * z[0] + 0.4 * slope * x[0] + np.random.normal())]

    fast, usual = lr.FastSystem([0.0], 0.5, advance=advance), {"dt": 0.1, "budget": 3000}
    return lr.fit_closure(lambda x: -x, fast, [1], [0], epsilon=0.05, **usual | options)


@cache
def plain_fit():
    """With no workers and no checkpoint."""
    return fit()


def is_same(one, other):
    return one.to_dataset().identical(other.to_dataset())


class Counting:
    """At step `limit` it calls `stop`."""

    def __init__(self, limit=None, stop=None):
        self.steps, self.limit, self.stop = 0, limit, stop

    def __call__(self):
        self.steps += 1
        if self.steps == self.limit:
            self.stop()


def interrupt():
    raise KeyboardInterrupt


def test_any_workers_give_the_same_closure():
    alone = plain_fit()
    assert not is_same(alone, fit(seed=1))
    assert is_same(alone, fit(workers=2))
    with ThreadPoolExecutor(2) as threads:
        assert is_same(alone, fit(workers=threads))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert is_same(alone, fit(workers=processes))


def test_the_workers_take_most_of_the_steps():
    here = Counting()
    fit(on_step=here, workers=2)
    assert here.steps < 6000 / 3


def test_a_dask_cluster_gives_the_same_closure():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(n_workers=1, dashboard_address=None) as client:
        assert is_same(plain_fit(), fit(workers=client.get_executor()))


def test_a_model_that_cannot_be_sent_and_bad_workers_are_named():
    lock = threading.Lock()
    with ProcessPoolExecutor(1) as pool, pytest.raises(lr.InputError, match="cannot be sent"):
        fit(on_step=lambda: lock.locked(), workers=pool)
    with pytest.raises(lr.InputError, match=r"workers is .*Executor"):
        fit(workers=0)


def test_a_fit_that_is_killed_goes_on_to_the_same_closure(tmp_path):
    fatal = Counting(4000, lambda: os.kill(os.getpid(), signal.SIGKILL))
    options = {"on_step": fatal, "checkpoint": tmp_path}
    process = multiprocessing.get_context("fork").Process(target=fit, kwargs=options)
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL
    whole, rest = Counting(), Counting()
    assert is_same(fit(on_step=whole), fit(on_step=rest, checkpoint=tmp_path))
    assert rest.steps < whole.steps - 3000


@pytest.mark.parametrize("change", [{"slope": 0.4}, {"seed": 1}, {"dt": 0.2}, {"degree": 1}])
def test_a_checkpoint_of_another_fit_is_never_used(tmp_path, change, capsys):
    brief = partial(fit, budget=1200)
    brief(checkpoint=tmp_path)
    assert is_same(brief(checkpoint=tmp_path, **change), brief(**change))
    assert "starts afresh" in capsys.readouterr().err


def test_a_damaged_checkpoint_is_used_only_up_to_the_damage(tmp_path):
    right = fit(checkpoint=tmp_path)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for share in 0.0, 0.3, 0.99:
        content = bytearray(whole)
        content[int(share * len(content))] ^= 1
        path.write_bytes(content)
        assert is_same(fit(checkpoint=tmp_path), right), share


def test_ctrl_c_says_in_one_line_what_was_kept(tmp_path, capsys):
    for checkpoint, words in (None, 'checkpoint="fit_state"'), (tmp_path, "same call again"):
        with pytest.raises(KeyboardInterrupt):
            fit(on_step=Counting(2000, interrupt), checkpoint=checkpoint)
        (line,) = capsys.readouterr().err.splitlines()
        assert words in line


def test_a_terminal_shows_the_phase_and_the_sampling_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    screen.isatty = lambda: True
    error = f"sampling error {fit().fit.sampling_error:.3f}, aim 0.04"
    for words in "scouting", "probing", "fitting", "trial", error:
        assert words in screen.getvalue()


def test_a_log_gets_a_line_now_and_then(monkeypatch, capsys):
    monkeypatch.setattr(tuning, "QUIET_SECONDS", 0)
    fit()
    log = capsys.readouterr().err
    assert "probing" in log and "of 6,000 fast steps" in log and "\r" not in log
