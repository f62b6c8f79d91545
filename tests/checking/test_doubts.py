"""The warnings that a study gathers, and shares out among its regimes."""

import warnings

import pytest

import lrclosure as lr
from lrclosure.checking.doubts import about, collecting_doubts
from lrclosure.study.refitting import doubts_in


def test_every_doubt_is_collected_and_other_warnings_are_still_shown():
    with pytest.warns(RuntimeWarning, match="overflow") as shown, collecting_doubts() as doubts:
        for _ in range(2):
            warnings.warn("It is rough.", lr.TrustWarning, stacklevel=1)
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
    assert doubts == ["It is rough."] * 2 and len(shown) == 1


def test_a_regime_keeps_all_doubts_but_those_about_another_regime():
    own = [None, "co2~1", "co2~1 under drives[0]", "drives[0]", "no drive"]
    others = ["co2~10", "co2~2 under drives[0]"]
    doubts = [about(name, "It fails: x is off.") for name in own + others]
    assert doubts_in("co2~1", doubts) == doubts[: len(own)]
