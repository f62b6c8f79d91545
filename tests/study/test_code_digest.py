import pytest
from places import ROOT

from lrclosure.study.provenance.code_digest import code_digests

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


def test_every_python_gives_the_digest_of_python_3_11(digest):
    assert digest(CODE) == "b548de7fa6be"


@pytest.mark.parametrize("script", sorted(SCRIPTS.glob("*.py")), ids=lambda path: path.stem)
def test_no_result_depends_on_a_reader(script):
    assert not [name for name in code_digests(script) if name.startswith("lrclosure/readers")]
