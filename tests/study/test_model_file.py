"""A user's model file and its settings are checked before any job starts."""

import shutil
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from places import DATA

from lrclosure import InputError
from lrclosure.study.config.loading import load_config, validate
from lrclosure.study.naming import Quoted
from lrclosure.study.provenance import code_digest
from lrclosure.study.system import costs
from lrclosure.study.system.plan import Plan
from lrclosure.study.system.regimes import combinations, parameters_in, regime_name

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
        ({"x_star": "median"}, "x_star is 'median': .*give 'full_mean'"),
        ({"slow": None}, "slow.duration is missing"),
        ({"system": "modle.py"}, "system.file is 'modle.py': there is no"),
        ({"system": {"file": "model.py", "depends_on": "a.nc"}}, "system.depends_on is 'a.nc'"),
        ({"regimes": {"gain": ["a b"]}}, "regimes.gain is .*words without spaces"),
        ({"regimes": {"gain": [7, Quoted("7")]}}, "7 and '7' would share a folder"),
        ({"regimes": {"gain": [0.1, 0.1 + 1e-15]}}, "would share a folder"),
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
    sweep = {key: [value] for key, value in parameters.items()}
    found = parameters_in(regime_name(parameters, sweep), sweep)
    assert repr(found) == repr(parameters)


@pytest.mark.parametrize("route", ["config.yaml", "other.yaml", "--config"])
def test_a_quoted_value_stays_text_however_it_is_given(model, route):
    regimes, overrides, files, arguments = "{station: [\"007\", 1e-3, 'true']}", {}, [], []
    Path("config.yaml").write_text("system: model.py\nslow: {duration: 100}\n")
    if route == "--config":
        overrides = {"regimes": yaml.load(regimes, yaml.BaseLoader)}
        arguments = [f"regimes={regimes}"]
    else:
        with Path(route).open("a") as file:
            print(f"regimes: {regimes}", file=file)
    if route == "other.yaml":
        overrides, files = yaml.safe_load(Path(route).read_text()), [Path(route)]
    sweep = load_config(overrides, files, arguments).regimes
    assert sweep == {"station": ["007", 0.001, "true"]}
    assert parameters_in("station~008", sweep) == {"station": "008"}


@given(st.integers(0, 60))
def test_a_name_is_shortened_only_if_no_folder_could_have_it(fixed):
    sweep = {f"fixed_{k}": [0.25] for k in range(fixed)} | {"gain": [1, 2]}
    whole = "".join(f"fixed_{k}~0.25_" for k in range(fixed)) + "gain~1"
    first, second = combinations(sweep)
    assert first == whole if len(whole) <= 255 else first.startswith("gain~1_")
    assert first != second and len(first) <= 255
    assert not fixed or first not in combinations(sweep | {"fixed_0": [0.5]})


def test_a_folder_stands_for_its_linked_data_and_not_for_the_results(model, tmp_path):
    for name in "store/winds.nc", "results/study.nc", ".snakemake/log", "env/pyvenv.cfg":
        Path(name).parent.mkdir()
        Path(name).touch()
    Path("data").mkdir()
    Path("data/linked").symlink_to(tmp_path / "store")
    Path("data/circle").symlink_to(tmp_path / "data")
    for folder in "data", ".":
        source = validate(SETTINGS | {"system": {"file": "model.py", "depends_on": folder}}).system
        assert source.files == ["model.py", "data/linked/winds.nc"]


def test_too_many_variables_are_refused_before_the_fit_is_planned(model):
    model.write_text(
        "import numpy as np, lrclosure as lr\n"
        "def build(gain):\n"
        "    fast = lr.FastSystem([0.0], 0.1, rhs=lambda z, x: -z)\n"
        "    return lr.System(np.negative, fast, lambda x, z: x * z, np.ones(100_000), dt=0.1)\n"
    )
    with pytest.raises(InputError, match=r"100,000 slow variables.*at most 4,000"):
        Plan(validate(SETTINGS)).require_fittable("gain~0.5")
