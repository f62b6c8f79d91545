"""A fit's workers, its checkpoint and its progress. None of them may change the closure."""

import ctypes
import io
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest

import lrclosure as lr
from lrclosure.fitting import tuning

pytestmark = [
    pytest.mark.usefixtures("brief_runs"),
    pytest.mark.filterwarnings("ignore::lrclosure.TrustWarning"),
]


def fit(slope=0.5, on_step=lambda: None, draw=np.random.normal, **options):
    """The routines are lambdas and closures, and take one state at a time."""

    def advance(z, x, dt):
        on_step()
        return [float(0.6 * z[0] + 0.4 * slope * x[0] + draw())]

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
    from distributed import Client  # it takes a second to import

    with Client(n_workers=1, dashboard_address=None) as client:
        assert is_same(plain_fit(), fit(workers=client))


def test_a_model_that_cannot_be_sent_and_bad_workers_are_named():
    lock = threading.Lock()
    with ProcessPoolExecutor(1) as pool, pytest.raises(lr.InputError, match="cannot be sent"):
        fit(on_step=lambda: lock.locked(), workers=pool)
    with pytest.raises(lr.InputError, match=r"workers is .*Executor"):
        fit(workers=0)


class Threads(Executor):
    """Like the threads of a dask worker, which the fit cannot tell from processes."""

    submit = ThreadPoolExecutor(2).submit


def test_no_two_threads_are_inside_the_model_at_once():
    def on_step():
        entered.append(me := threading.get_ident())
        time.sleep(0)  # lets another thread run
        assert entered[-1] == me

    entered = []
    assert is_same(plain_fit(), fit(on_step=on_step, workers=Threads()))
    assert len(set(entered)) > 2


@pytest.mark.parametrize("own_pool", [False, True])
def test_no_two_workers_draw_the_same_noise(tmp_path, own_pool):
    generators = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)

    def draw():
        numbers = [generator.random() for generator in generators]
        with (tmp_path / str(os.getpid())).open("a") as file:
            print(*numbers, file=file)
        return sum(numbers) - 1.5

    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        fit(draw=draw, workers=pool if own_pool else 2, budget=1200)
    (tmp_path / str(os.getpid())).unlink()
    first, second = (set(path.read_text().split()) for path in tmp_path.iterdir())
    assert len(first) > 100 and not first & second


def test_noise_from_c_is_never_shared_in_silence():
    uniform = ctypes.CDLL(None).drand48
    uniform.restype, here = ctypes.c_double, Counting()
    with pytest.warns(UserWarning, match="two workers may draw the same.*in one process"):
        closure = fit(on_step=here, draw=lambda: uniform() - 0.5, workers=2, budget=1200)
    assert here.steps >= closure.fit.fast_time / 0.5


def test_a_worker_whose_copy_is_another_model_is_refused(monkeypatch):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        pool.submit(int).result()
        monkeypatch.setattr(np, "level", 5, raising=False)  # the worker has forked already
        with pytest.raises(lr.InputError, match="copy of the model gives other results"):
            fit(draw=lambda: getattr(np, "level", 0) + np.random.normal(), workers=pool)


def test_a_dead_worker_is_named_with_what_was_kept(tmp_path):
    def die(parent=os.getpid()):  # noqa: B008
        if os.getpid() != parent:
            os._exit(1)

    for checkpoint, words in (None, "No checkpoint was kept"), (tmp_path, "kept in the checkpoint"):
        with pytest.raises(BrokenExecutor, match=f"A worker died.*{words}"):
            fit(on_step=die, workers=2, checkpoint=checkpoint)


OPENMP = """
import ctypes, sys, warnings, numba, numpy as np, lrclosure as lr
warnings.simplefilter("error")
warnings.simplefilter("ignore", lr.TrustWarning)
if sys.argv[1] == "c":
    library = ctypes.CDLL("./halve.so")
    halve = lambda z: library.halve(ctypes.c_void_p(z.ctypes.data))
else:
    @numba.njit(parallel=True)
    def halve(z):
        for i in numba.prange(2):
            z[i] /= 2
def advance(z, x, dt):
    halve(z)
    return z + np.random.randn(2)
fast = lr.FastSystem([0.0, 0.0], 1, advance=advance)
lr.fit_closure(lambda x: -x, fast, [[1, 0]], [0], dt=0.2, epsilon=0.05, budget=2400, workers=2)
"""
HALVE = """void halve(double *z) {
#pragma omp parallel for num_threads(2)
for (int i = 0; i < 2; i++) z[i] /= 2; }
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs GNU OpenMP")
@pytest.mark.parametrize("language", ["c", "numba"])
def test_a_model_with_openmp_runs_on_workers_from_a_script_without_a_guard(tmp_path, language):
    (tmp_path / "fit.py").write_text(OPENMP)
    (tmp_path / "halve.c").write_text(HALVE)
    run = partial(subprocess.run, cwd=tmp_path, check=True, timeout=120)
    run(["gcc", "-fopenmp", "-shared", "-fPIC", "halve.c", "-o", "halve.so"])
    run([sys.executable, "fit.py", language], env=os.environ | {"OMP_WAIT_POLICY": "passive"})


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


def test_a_checkpoint_with_another_rate_of_rare_jumps_is_never_used(tmp_path):
    def jumping(rate, **options):
        return fit(draw=lambda: np.random.normal() + (np.random.random() < rate), **options)

    jumping(0.01, checkpoint=tmp_path)
    assert is_same(jumping(0.02, checkpoint=tmp_path), jumping(0.02))


def test_a_model_with_its_own_generator_is_recognised(tmp_path):
    right, again = fit(draw=np.random.default_rng(1).normal, checkpoint=tmp_path), Counting()
    found = fit(draw=np.random.default_rng(2).normal, on_step=again, checkpoint=tmp_path)
    assert is_same(found, right) and again.steps < 2000
    assert is_same(fit(checkpoint=tmp_path), plain_fit())  # which has no such generator


def test_neither_another_fit_nor_a_full_disk_destroys_a_checkpoint(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    with pytest.raises(KeyboardInterrupt):
        fit(on_step=Counting(5000, interrupt), checkpoint=tmp_path)
    for other in {"seed": 1}, {"slope": 0.4}:
        with pytest.raises(KeyboardInterrupt):
            fit(on_step=Counting(1000, interrupt), checkpoint=tmp_path, **other)
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="cannot be written"):
        patch.setattr("lrclosure.fitting.sampling.journal.append_records", full_disk)
        fit(checkpoint=tmp_path)
    rest = Counting()
    assert is_same(fit(on_step=rest, checkpoint=tmp_path), plain_fit()) and rest.steps < 3000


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
    error = f"sampling error {fit().fit.sampling_error:.3f}, aim 0.05"
    for words in "scouting", "probing", "fitting", "trial", error:
        assert words in screen.getvalue()


def test_a_log_gets_a_line_now_and_then(monkeypatch, capsys):
    monkeypatch.setattr(tuning, "QUIET_SECONDS", 0)
    fit()
    log = capsys.readouterr().err
    assert "probing" in log and "of 6,000 fast steps" in log and "\r" not in log
