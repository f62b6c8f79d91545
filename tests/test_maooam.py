"""The ocean example, in brief. It needs the `qgs` extra."""

from pathlib import Path

import numpy as np
import pytest

import lrclosure as lr

pytest.importorskip("qgs")


def test_the_split_model_is_that_of_qgs_and_a_tiny_budget_is_tame_and_doubted(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    import maooam
    import maooam_model as model

    state = 0.01 * np.random.default_rng(0).standard_normal(36)
    z, x = np.split(state, [model.ATMOSPHERE])
    ours = np.r_[model.atmosphere(z, 0 * x) + model.Lx @ x, model.ocean(x) + model.Ly @ z]
    np.testing.assert_allclose(ours, model.qgs_tendency(0.0, state), rtol=1e-9)

    with pytest.warns(lr.TrustWarning, match="budget is too small"):
        closure = lr.fit_closure(model.ocean, maooam.fast, model.Ly, 0 * x, dt=200, budget=300_000)
    warmth = [run(30)[-1, 9] for run in (maooam.reduced(closure), maooam.full)]
    assert warmth[0] == pytest.approx(warmth[1], rel=0.2)  # after nine years from rest
