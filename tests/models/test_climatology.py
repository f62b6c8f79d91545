import pytest

import lrclosure as lr


@pytest.mark.parametrize(
    ("sites", "forcing", "mean", "std"), [(20, 6, 2.018, 2.835), (20, 16, 3.086, 6.312)]
)
def test_constants_match_an_independent_implementation(sites, forcing, mean, std):
    ring = lr.rescaled_ring(sites, forcing)
    assert (ring.mean, ring.std) == pytest.approx((mean, std), rel=2e-3)
    assert ring.std**2 == pytest.approx(ring.mean * (forcing - ring.mean), rel=1e-3)  # energy


@pytest.mark.parametrize("forcing", [0.5, -0.6])
def test_a_forcing_that_comes_to_rest_is_refused(forcing):
    with pytest.raises(lr.InputError, match=f"F = {forcing} gives no chaos"):
        lr.rescaled_ring(20, forcing, duration=100)
