from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import ROOT

from lrclosure import InputError
from lrclosure.study.config.loading import load_config, read_settings, validate
from lrclosure.study.lorenz96.regime import Regime, sheets
from lrclosure.study.lorenz96.settings import Config

SHIPPED = ROOT / "config.yaml"


def test_the_shipped_file_lists_every_key_at_its_default():
    shipped, defaults = read_settings(SHIPPED), Config().model_dump()
    experiments = Config(experiments=shipped["experiments"]).model_dump()["experiments"]
    assert shipped | {"experiments": experiments} == defaults  # an experiment has optional keys


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"slow": {"memebers": 2}}, "slow.memebers is 2: there is no such key; write slow.members"),
        ({"hue": "red"}, "hue is 'red': there is no such key; use one of seed"),
        ({"full": {"dt": -0.001}}, "full.dt is -0.001: give a number above 0"),
        ({"full": {"dt": "fast"}}, "full.dt is 'fast': give a number"),
        ({"full": {"dt": 0.003}}, "slow.interval is 0.1, which is no multiple of full.dt, 0.003"),
        ({"full": {"dt": 1e-12}}, "full.dt is 1e-12, which makes a run pass the limit"),
        ({"full": 0.001}, "full is 0.001: give a section"),
        ({"fast": {"window": 20000}}, "fast.window is 20000, which must be shorter than fast.dur"),
        ({"slow": {"duration": 10}}, "diagnostics.max_lag is 20, which must be shorter than slow."),
        ({"slow": {"members": 2.5}}, "slow.members is 2.5: give a whole number"),
        ({"slow": {"members": True}}, "slow.members is True: give a number"),
        ({"slow": {"members": 10**6}}, "slow.members is 1000000: the limit is 10000"),
        ({"model": {"n_slow": 3}}, "model.n_slow is 3: give 4 or more"),
        ({"model": {"n_slow": 2000}}, "is 8000, past the limit of 4000 fast sites"),
        ({"regimes": {"coupling": []}}, "regimes.coupling is []: give at least 1"),
        ({"regimes": {"coupling": "nan"}}, "regimes.coupling is 'nan': give a finite number"),
        ({"regimes": {"coupling": list(range(3000))}}, "12000 combinations, past the limit"),
        ({"regimes": {"fast_forcing": [8, 0.5]}}, "fast_forcing is 0.5: the forcing F = 0.5 gives"),
        ({"x_star": "mean"}, "x_star is 'mean': give a number, or give 'full_mean' or"),
        ({"diagnostics": {"limits": [5, -5]}}, "give the lower limit first"),
        ({"probed": {"budget": 10}}, "probed.budget is 10, too little"),
        ({"comparison": {"held_out": "strong"}}, "'strong' is not a regime"),
    ],
)
def test_a_bad_setting_gets_one_line(settings, message):
    with pytest.raises(InputError) as refused:
        validate(settings)
    assert message in str(refused.value) and "\n" not in str(refused.value)


def test_strings_and_single_numbers_just_work():
    regimes = {"coupling": "-0.2", "fast_forcing": [8, 8.0, "8.25"], "slow_forcing": 6}
    settings = {"regimes": regimes, "full": {"dt": "1e-3"}, "slow": {"members": "1e1"}}
    config = validate(settings | {"x_star": "0", "discard_trajectories": "true", "fast": None})
    assert [regime.name for regime in config.regimes.combinations()] == [
        "lambda-0.2_Fy8_Fx6",
        "lambda-0.2_Fy8.25_Fx6",
    ]
    assert (config.full.dt, config.slow.members, config.x_star) == (0.001, 10, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(encoding, tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("# étude\n" + SHIPPED.read_text(), encoding, newline="\r\n")
    assert validate(read_settings(path)) == Config()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed: 1\nseed: 2", "line 2: the key seed is given twice"),
        ("a:\n\tb: 1", "line 2"),
        ("x", "key: value"),
    ],
)
def test_broken_yaml_is_refused_by_line(content, message, tmp_path):
    (tmp_path / "config.yaml").write_text(content)
    with pytest.raises(InputError, match=message):
        read_settings(tmp_path / "config.yaml")


@given(*[st.floats(-1e3, 1e3)] * 3)
def test_a_regimes_name_reads_back(coupling, fast, slow):
    name = Regime(coupling, fast, slow).name
    assert Regime.parse(name) == pytest.approx((coupling, fast, slow))


def test_a_large_sweep_is_cut_into_legible_sheets():
    regimes = {
        "coupling": [0.1, 0.2],
        "fast_forcing": [*range(6, 16)],
        "slow_forcing": [6, 7, 8, 9],
    }
    combinations = validate({"regimes": regimes}).regimes.combinations()
    found = sheets(combinations)
    assert [len(names) for names in found.values()] == [16, 16, 8] * 2
    assert [name for names in found.values() for name in names] == [r.name for r in combinations]
    assert list(found)[:2] == ["lambda0.1", "lambda0.1_page2"]


def test_a_leading_zero_is_never_octal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config.yaml").write_text("seed: 016\nregimes: {slow_forcing: [016, 08]}")
    config = load_config({"slow": {"members": "010"}}, [])
    assert (config.seed, config.regimes.slow_forcing, config.slow.members) == (16, [16, 8], 10)
    with pytest.raises(InputError, match=r"regimes.slow_forcing as \[14|seed as 14, not 16"):
        load_config({}, [Path("config.yaml")])  # as --configfile, which Snakemake reads
    Path("config.yaml").write_text("slow: {duration: 1:30}")
    with pytest.raises(InputError, match="is '1:30': give a number"):
        load_config({}, [])


def test_the_files_that_were_read_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert load_config({}, []) == Config()
    assert f"There is no {tmp_path / 'config.yaml'}" in capsys.readouterr().err
    load_config({}, [SHIPPED])
    assert f"read from {SHIPPED}" in capsys.readouterr().err
