import os
from importlib.util import cache_from_source
from pathlib import Path

import pytest
from places import ROOT

from lrclosure.study.provenance.code_digest import _digest_and_imports, code_digests

SCRIPTS = ROOT / "workflow" / "scripts"
CODE = """
def halve(value, digits=3):
    if value < 0:
        raise ValueError(f"{value} is negative")
    warnings.warn("halving")
    return f"{value / 2:.{digits}f}"
"""


@pytest.fixture
def digest(tmp_path_factory):
    def of(code):
        script = tmp_path_factory.mktemp("script") / "step.py"
        script.write_text(code)
        return code_digests(script)["scripts/step.py"]

    return of


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("is negative", "is below zero", False),
        ('"halving"', "'dividing by two'", False),
        ("=3):", '=3):\n    """A docstring."""  # and a comment', False),
        ("/ 2", "/ 2.0", True),
        ("< 0", "<= 0", True),
        ("}f}", "}g}", True),
        ("ValueError", "KeyError", True),
    ],
)
def test_only_what_can_change_a_result_counts(digest, old, new, matters):
    assert old in CODE
    assert (digest(CODE.replace(old, new)) != digest(CODE)) == matters


def test_a_kept_digest_is_used_only_for_the_same_code_and_only_if_it_is_whole(digest, tmp_path):
    script, edited = tmp_path / "step.py", CODE.replace("/ 2", "/ 3")
    kept = Path(cache_from_source(script)).with_suffix(".digest")
    kept.parent.mkdir(parents=True)
    for code, length in (CODE, None), (edited, None), (edited, 70), (edited, 0), (CODE, None):
        script.write_text(code)
        if length is not None:
            os.truncate(kept, length)
        assert _digest_and_imports(script)[0] == digest(code) and kept.stat().st_size > 70


def test_every_python_gives_the_digest_of_python_3_11(digest):
    assert digest(CODE) == "b548de7fa6be"


@pytest.mark.parametrize("script", sorted(SCRIPTS.glob("*.py")), ids=lambda path: path.stem)
def test_no_result_depends_on_a_reader(script):
    assert not [name for name in code_digests(script) if name.startswith("lrclosure/readers")]
