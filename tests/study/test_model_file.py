"""A user's model file and its settings are checked before any job starts."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import DATA

from lrclosure import InputError
from lrclosure.study.config.loading import validate
from lrclosure.study.provenance import code_digest
from lrclosure.study.system import costs
from lrclosure.study.system.plan import Plan
from lrclosure.study.system.regimes import parameters_in, regime_name

MODEL = DATA / "linear_model.py"
SETTINGS = {"system": "model.py", "regimes": {"gain": 0.5}, "slow": {"duration": 100}}


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(MODEL, "model.py"))


def line_of(words):
    return next(k for k, line in enumerate(MODEL.read_text().splitlines(), 1) if words in line)


@pytest.mark.parametrize(
    ("old", "new", "place", "message"),
    [
        ("import numpy", "import numpie", "import numpy", "No module named 'numpie'"),
        ("def f(x):", "def f(x)", "def f(", "SyntaxError"),
        ("return lr.System(", "lr.System(", "def build", "build returned None"),
        ("build(gain,", "build(gains,", "def build", "has no parameter gain"),
        ("told=True", "told", "def build", "missing a required argument: 'told'"),
        ("dt=0.1", "dt=-1", "lr.System(", "dt is -1"),
        ("-x * [1.0, 0.5]", "x[..., :1]", "def f(", r"f returned shape \(1,\)"),
        ("- z) + kick", "- z) + kik", "- z) + kick", "NameError"),
    ],
)
def test_a_fault_is_named_with_the_users_own_line(model, old, new, place, message):
    model.write_text(model.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"^model.py, line {line_of(place)}: .*({message})"):
        Plan(validate(SETTINGS))


def test_a_crash_in_compiled_code_does_not_take_the_planning_with_it(model):
    model.write_text("import os\nos.abort()\n")
    with pytest.raises(InputError, match=r'(?s)ended Python.*model.py", line 2'):
        Plan(validate(SETTINGS))


def test_estimates_follow_the_pace_of_the_model_and_of_what_it_imports(model):
    def seconds():
        code_digest._parsed.cache_clear()  # as in a new process
        config = validate(SETTINGS | {"slow": {"duration": 1e5}})
        return costs.full_run(config, Plan(config).facts("gain~0.5")).seconds

    model.write_text(
        model.read_text().replace("    kick =", "    __import__('pause').pause()\n    kick =")
    )
    Path("pause.py").write_text("import time\ndef pause():\n    time.sleep(0)\n")
    quick = seconds()
    assert seconds() == quick  # the model is not tried again
    Path("pause.py").write_text("import time\ndef pause():\n    time.sleep(0.002)\n")
    assert seconds() > 0.002 * 1.1e5 / 0.025


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": {"n_slow": 8}}, "model is .*: only Lorenz 96 has this key"),
        ({"full": {"precision": "float32"}}, "full.precision is 'float32': only Lorenz 96"),
        ({"x_star": "self_consistent"}, "x_star is 'self_consistent': .*give 'full_mean'"),
        ({"slow": None}, "slow.duration is missing"),
        ({"system": "modle.py"}, "system.file is 'modle.py': there is no"),
        ({"system": {"file": "model.py", "depends_on": "a.nc"}}, "system.depends_on is 'a.nc'"),
        ({"regimes": {"gain": ["a b"]}}, "regimes.gain is .*words without spaces"),
        ({"regimes": {"error": 1}}, "rename that parameter"),
    ],
)
def test_a_bad_setting_gets_one_line(model, settings, message):
    with pytest.raises(InputError, match=rf"^Config: .*{message}.*$"):
        validate(SETTINGS | settings)


@given(
    st.lists(
        st.integers() | st.floats(-1e9, 1e9) | st.booleans() | st.just("up_wind"),
        min_size=3,
        max_size=3,
    )
)
def test_a_regimes_name_reads_back_with_its_types(values):
    parameters = dict(zip(["k", "k_d", "d"], values, strict=True))
    found = parameters_in(regime_name(parameters), {key: [v] for key, v in parameters.items()})
    assert repr(found) == repr(parameters)
