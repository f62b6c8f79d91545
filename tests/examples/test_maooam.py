"""The ocean example, in brief. It needs the `qgs` extra."""

import runpy

import numpy as np
import pytest
from places import ROOT

import lrclosure as lr

pytest.importorskip("qgs")


def test_the_split_model_is_that_of_qgs_and_a_tiny_budget_is_tame_and_doubted():
    model = runpy.run_path(ROOT / "examples/maooam/model.py")
    system = model["build"](1.1e-7)
    qgs_tendency = model["create_tendencies"](model["qgs_parameters"](1.1e-7))[0]
    state = 0.01 * np.random.default_rng(0).standard_normal(36)
    z, x = np.split(state, [20])
    ocean = system.epsilon * (system.f(x) + system.coupling @ z)
    ours = np.r_[system.fast.rhs(z, 0 * x) + system.forcing @ x, ocean]
    np.testing.assert_allclose(ours, qgs_tendency(0.0, state), rtol=1e-9)

    # At this budget, about one fit in three is far off. All of them warn.
    reduced = []
    for seed in range(3):
        with pytest.warns(lr.TrustWarning):
            closure = system.fit_closure(budget=300_000, seed=seed)
        reduced.append(system.run_reduced(closure, 9).sel(variable="delta_T_o_2")[0, -1].item())
    full = system.run_full(9).sel(variable="delta_T_o_2")[0, -1].item()  # nine years from rest
    assert np.median(reduced) == pytest.approx(full, rel=0.2)
