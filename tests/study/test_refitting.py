from types import SimpleNamespace

import pytest

from lrclosure.study.refitting import with_refits


@pytest.mark.parametrize(
    ("warned", "doubts"),
    [
        ([], []),
        ([0, 2], ["Doubt 0."]),
        ([2, 3], ["This fit drew no warning, but 2 of 3 with other seeds did. Doubt 2."]),
    ],
)
def test_the_warning_of_a_refit_is_kept_if_the_closure_has_none(warned, doubts):
    def fit(seed):
        warnings = (f"Doubt {seed}.",) if seed in warned else ()
        return SimpleNamespace(fit=SimpleNamespace(warnings=warnings, fast_time=1))

    task = SimpleNamespace(seed=0, settings=SimpleNamespace(probed=SimpleNamespace(refits=3)))
    assert with_refits(task, fit).doubts == doubts
