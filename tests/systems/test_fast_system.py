"""A user's fast routine, and its faults."""

import numpy as np
import pytest
from processes import DRIFT, INVERSE, LX
from scipy.linalg import expm

import lrclosure as lr


def test_fast_system_integrates_a_right_hand_side_that_reuses_its_buffer():
    out = np.empty(3)
    fast = lr.FastSystem(np.ones(3), 0.01, rhs=lambda z, x: np.subtract(LX @ x, DRIFT @ z, out=out))
    steady = INVERSE @ LX @ [1, 2]
    exact = steady + expm(-2 * DRIFT) @ (1 - steady)
    np.testing.assert_allclose(fast.run([1, 2], 1.5, spin_up=0.5)[-1], exact, atol=1e-8)


@pytest.mark.parametrize(
    ("routines", "message"),
    [
        ({}, "exactly one"),
        ({"advance": lambda z, x, dt: None}, "returned None"),
        ({"rhs": lambda z, x: z[:1]}, r"returned shape \(1,\)"),
        ({"rhs": lambda z, x: z**2}, "blew up by time 1"),
    ],
)
def test_a_faulty_fast_system_is_named(routines, message):
    with pytest.raises(lr.InputError, match=message):
        lr.FastSystem([1.0, 1.0], 0.1, **routines).run(0, 10)
