"""A run that is cut off anywhere carries on to the values of an unbroken one."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import FULL

import lrclosure as lr
from lrclosure import netcdf
from lrclosure.models.ensemble import Schedule, random_states
from lrclosure.study.artifacts.runs import SLOW, RunFile, write_run
from lrclosure.study.checkpoint import Checkpoint
from lrclosure.study.lorenz96.runs import ring_run
from lrclosure.study.progress import progress_logger
from lrclosure.study.resources import Cost

NOISY = lr.Closure(np.zeros(20), -0.1 * np.eye(20), 0, noise=lr.Noise(np.eye(20), 0.3))


def attempt(path, identity="one", threads=1, killed_after=np.inf):
    """Two runs in one file, with a checkpoint after each piece. Gives the number of pieces."""
    saves = []

    class Counted(Checkpoint):
        is_due = True

        def save(self, *content):
            if len(saves) >= killed_after:
                raise KeyboardInterrupt
            saves.append(super().save(*content))

    with netcdf.create(path, "run", {}, {}) as root, pytest.MonkeyPatch.context() as patch:
        patch.setattr("lrclosure.models.ensemble._PIECE_VALUES", 200)
        file = RunFile(root, Counted(str(path), lambda: identity), layout=None)
        model = lr.Reduced(FULL.slow, NOISY)
        for seed, group in enumerate([root, root.createGroup("refit")]):
            states, schedule = random_states(17, 20, seed), Schedule(0.05, 0.1, 2, spin_up=1.5)
            run = ring_run(model, states, schedule, 20, seed=seed, threads=threads)
            write_run(file, run, [SLOW], group)
    return len(saves)


@settings(max_examples=8)
@given(st.integers(1, 23), st.integers(1, 3), st.integers(1, 3))
def test_no_piece_is_computed_twice(tmp_path_factory, killed_after, threads, later_threads):
    whole, broken = (tmp_path_factory.mktemp("run") / "x.nc" for _ in range(2))
    pieces = attempt(whole)
    with pytest.raises(KeyboardInterrupt):
        attempt(broken, threads=threads, killed_after=killed_after)
    assert attempt(broken, threads=later_threads) == pieces - killed_after
    xr.testing.assert_identical(xr.load_datatree(broken), xr.load_datatree(whole))


def test_a_checkpoint_of_other_settings_is_not_used(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        attempt(tmp_path / "x.nc", killed_after=5)
    assert attempt(tmp_path / "x.nc", identity="other") == attempt(tmp_path / "y.nc")


def test_a_checkpoint_is_one_file_and_is_used_up_to_any_damage(tmp_path):
    pieces = attempt(tmp_path / "whole.nc")
    with pytest.raises(KeyboardInterrupt):
        attempt(tmp_path / "x.nc", killed_after=9)
    (file,) = (tmp_path / ".x.nc.checkpoint").iterdir()
    file.write_bytes(file.read_bytes()[:-1])
    assert attempt(tmp_path / "x.nc") == pieces - 8
    xr.testing.assert_identical(*(xr.load_datatree(tmp_path / n) for n in ("x.nc", "whole.nc")))


def test_a_checkpoint_gives_way_to_the_result(tmp_path):
    checkpoint = Checkpoint(str(tmp_path / "x.nc"), lambda: "one")
    checkpoint.resume(None)
    checkpoint.save("state", [1, 2], room_needed=0)
    assert list(checkpoint.samples()) == [1, 2]
    with pytest.warns(UserWarning, match="no room for a checkpoint"):
        checkpoint.save("state", [3], room_needed=1e18)
    assert not list(tmp_path.iterdir()) and not checkpoint.is_due


def test_the_time_left_after_a_resume_counts_only_the_new_work(monkeypatch, caplog):
    monkeypatch.setattr("time.monotonic", iter([0, 1, 41]).__next__)
    report = progress_logger()
    with caplog.at_level("INFO", "lrclosure"):
        report(0.8)
        report(0.9)
    monkeypatch.undo()
    assert "about 40 s left" in caplog.text


def test_retries_ask_for_a_bounded_amount():
    cost = Cost(600, 131)
    assert [cost.mem_mb(k) // cost.mem_mb(1) for k in (2, 3, 11)] == [2, 4, 4]
    assert cost.runtime(11) == 4 * cost.runtime(1)
