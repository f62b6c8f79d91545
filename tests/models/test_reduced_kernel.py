"""The routines that are traced for a closure's structure, and the kernels' cache."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from processes import FULL
from scipy import stats
from scipy.linalg import circulant
from test_kernels import end_state, textbook_rk4

import lrclosure as lr
from lrclosure.closures.polynomial import Basis, Polynomial
from lrclosure.models.ensemble import random_states
from lrclosure.models.kernels import matrices
from lrclosure.numerics import kernel_cache, numba_cache


def matrix_of(structure, n, seed=0):
    random = np.random.default_rng(seed)
    near = circulant(np.isin(np.arange(n), [0, 1, 2, n - 1]))
    full, same_everywhere = random.standard_normal((n, n)), circulant(random.standard_normal(n))
    return {
        "zero": 0 * full,
        "uniform diagonal": -np.eye(n),
        "diagonal": full * np.eye(n),
        "banded": full * near,
        "banded circulant": same_everywhere * near,
        "circulant": same_everywhere / np.sqrt(n),
        "nearly circulant": (same_everywhere + 1e-8 * full) / np.sqrt(n),
        "dense": full / np.sqrt(n),
    }[structure]


FORMS = {
    "zero": type(None),
    "uniform diagonal": matrices.Bands,
    "diagonal": matrices.Bands,
    "banded": matrices.Bands,
    "banded circulant": matrices.Bands,
    "circulant": matrices.Circulant,
    "nearly circulant": matrices.Dense,
    "dense": matrices.Dense,
}


def assert_runs_as_defined(closure, precision="float64"):
    model = lr.Reduced(lr.Lorenz96(closure.size, 6, 2, 3), closure)
    states = random_states(3, closure.size, 1)
    np.testing.assert_allclose(
        end_state(model, states, 0.02, 0.06, precision=precision),
        textbook_rk4(model.tendency, states, 0.02, 3),
        atol=1e-12 if precision == "float64" else 1e-5,
        rtol=0,
    )


@pytest.mark.parametrize("structure", FORMS)
def test_structure_is_found_through_rounding_errors(structure):
    matrix, mixer = matrix_of(structure, 200), np.eye(200) + matrix_of("circulant", 200, 1) / 9
    if structure == "circulant":
        matrix = matrix @ mixer @ np.linalg.inv(mixer)
    assert isinstance(matrices.cheapest_form(matrices.diagonals_of(matrix)), FORMS[structure])


@pytest.mark.parametrize("structure", FORMS)
@pytest.mark.parametrize(("n", "precision"), [(4, "float64"), (23, "float64"), (48, "float32")])
def test_each_structure_of_matrix_runs_as_it_is_defined(structure, n, precision):
    assert_runs_as_defined(lr.Closure(np.ones(n), matrix_of(structure, n), 0.3), precision)


@pytest.mark.parametrize("n", [20, 40, 64, 84, 101, 150, 200, 202, 245])
def test_a_circulant_matrix_of_any_size_runs_as_it_is_defined(n):
    assert_runs_as_defined(lr.Closure(np.arange(n) / n, matrix_of("circulant", n), 0.3))


@given(st.integers(4, 11), st.lists(st.lists(st.integers(-12, 12), max_size=6), max_size=20))
@example(5, [[]])
@example(6, [[0, 1]])
@example(7, [[0] * k + [1] * j for k in range(1, 4) for j in range(2, 4)])
def test_any_terms_run_as_they_are_defined(n, terms):
    """They may repeat, be out of order, or reach more than once around the ring."""
    random = np.random.default_rng(n)
    basis = Basis(
        tuple(map(tuple, terms)),
        -0.5 - random.random(n),
        1 + random.random(n),
        True,
        clipped=n != 6,
    )
    bounds = np.outer([-0.05, 0.02], np.ones(n)) if n % 2 else None
    polynomial = Polynomial(basis, 0.1 * random.standard_normal(len(terms)), bounds)
    assert_runs_as_defined(lr.Closure(np.zeros(n), matrix_of("banded", n), 0, polynomial))


def kicks(covariance, members, steps, precision="float64"):
    """At this amplitude the ring is linear, so each step shows the forcing that it was given."""
    n, tiny = len(covariance), 1e-15
    closure = lr.Closure(np.zeros(n), np.eye(n), 0, noise=lr.Noise(tiny**2 * covariance))
    model = lr.Reduced(lr.Lorenz96(n, 0), closure)
    x = lr.simulate(
        model, np.zeros((members, n)), dt=1, duration=steps, seed=7, precision=precision
    )
    return np.diff(x, axis=1, prepend=0) / tiny


def numpy_normals(member, steps, n):
    random = np.random.Generator(np.random.SFC64([7, member]))
    bits = random.bit_generator.random_raw((steps, (n + 1) // 2, 2))
    first, second = np.moveaxis((bits >> np.uint64(12)) / 2**52, -1, 0)
    pairs = np.sqrt(-2 * np.log(1 - first)) * np.exp(2j * np.pi * (second - 0.5))
    return pairs.view(float)[:, :n]


@pytest.mark.parametrize(("precision", "tolerance"), [("float64", 1e-9), ("float32", 1e-4)])
def test_the_normals_are_box_and_mullers_from_numpys_bits(precision, tolerance):
    drawn = kicks(np.eye(5), 9, 300, precision)
    np.testing.assert_allclose(drawn, [numpy_normals(m, 300, 5) for m in range(9)], atol=tolerance)
    assert stats.kstest(drawn.ravel(), "norm").pvalue > 0.01


@pytest.mark.parametrize("structure", [*FORMS, "singular", "indefinite"])
@pytest.mark.parametrize("n", [9, 60])
def test_each_structure_of_noise_has_exactly_its_covariance(structure, n):
    if structure in FORMS:
        covariance = matrix_of(structure, n) @ matrix_of(structure, n).T
    else:
        beside = np.roll(np.eye(n), 1, axis=0)
        covariance = np.eye(n) - (0.5 if structure == "singular" else 0.7) * (beside + beside.T)
    factor = np.linalg.lstsq(numpy_normals(0, 4 * n, n), kicks(covariance, 1, 4 * n)[0])[0].T
    values, directions = np.linalg.eigh(covariance)
    positive = directions * np.maximum(values, 0) @ directions.T
    np.testing.assert_allclose(factor @ factor.T, positive, atol=1e-8)


def test_a_banded_covariance_has_a_banded_factor():
    root = matrix_of("banded circulant", 40)
    assert np.count_nonzero(matrices.circulant_root((root @ root.T)[0])) == 4


def test_part_of_a_reduced_model_can_be_recorded():
    model = lr.Reduced(FULL.slow, lr.Closure(np.ones(20), -np.eye(20), 0))
    run = [
        lr.simulate(model, random_states(2, 20, 0), dt=0.1, duration=1, record=record)
        for record in (slice(None), slice(3, 9, 2))
    ]
    assert (run[0][..., 3:9:2] == run[1]).all()


def subclass(instance, **definitions):
    return type("Mine", (type(instance),), definitions)(**vars(instance))


LINEAR = lr.Closure(np.zeros(20), -np.eye(20), 0, noise=lr.Noise(np.eye(20)))
OWN_RING = subclass(FULL.slow, tendency=lambda self, x: -x)
DEPENDENT = lr.Noise(1, gain_slopes=np.eye(20)[:, None])
REFUSED = [
    (OWN_RING, "Mine.tendency"),
    (lr.FastLimiting(replace(FULL, slow=OWN_RING)), "Mine.tendency"),
    (subclass(FULL, Lx=property(lambda self: self.L.T)), "Mine.Lx"),
    (lr.Reduced(OWN_RING, LINEAR), "Mine.tendency"),
    (lr.Reduced(FULL.slow, subclass(LINEAR, __call__=lambda self, x: x)), "Mine.__call__"),
    (lr.Reduced(FULL.slow, replace(LINEAR, noise=DEPENDENT)), "noise that depends on x"),
    (type("Duck", (), {"size": 20})(), "model is a Duck"),
]


@pytest.mark.parametrize(("model", "message"), REFUSED)
def test_equations_that_the_kernel_would_ignore_are_refused(model, message):
    with pytest.raises(lr.InputError, match=message):
        lr.simulate(model, np.zeros(model.size), dt=0.01, duration=0.01)


def test_a_subclass_that_keeps_the_equations_runs():
    ring = subclass(FULL.slow, energy=lambda self, x: x @ x, __repr__=lambda self: "my ring")
    states = random_states(1, 20, 0)
    assert (end_state(ring, states, 0.1, 1) == end_state(FULL.slow, states, 0.1, 1)).all()


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Builds a kernel as a new process would, runs it, and tells whether the cache had it."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def was_cached(variant=0):
        kernel = kernel_cache.cached_njit(lambda x: 2 * x, variant)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    return was_cached


def flip_machine_code(data):
    start = max(data.find(b"\x7fELF"), 0) + 64
    return data[:start] + bytes(byte ^ 255 for byte in data[start : start + 8]) + data[start + 8 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[::-1],
        flip_machine_code,
    ],
    ids=["empty", "truncated", "garbage", "flipped"],
)
def test_a_damaged_cache_is_compiled_past_and_mended(fresh_kernel, tmp_path, suffix, damage):
    assert not fresh_kernel()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not fresh_kernel()
    assert fresh_kernel()


def test_a_cache_file_that_cannot_be_written_is_compiled_past(fresh_kernel, tmp_path):
    fresh_kernel()
    for path in [*tmp_path.rglob("*.nb?")]:
        path.unlink()
        path.mkdir()
    assert not fresh_kernel()


def test_a_full_disk_is_compiled_past(tmp_path):
    pytest.importorskip("resource")
    script = """
import resource, lrclosure as lr
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
assert (lr.simulate(lr.Lorenz96(4, 8), [8] * 4, dt=0.1, duration=1) == 8).all()
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-Bc", script], env=environment, check=True, capture_output=True
    )
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_cache_keeps_only_its_newest_files(fresh_kernel, tmp_path, monkeypatch):
    monkeypatch.setattr(numba_cache, "_MOST_FILES", 4)
    for variant in range(4):
        fresh_kernel(variant)
    assert len([*tmp_path.rglob("*.nb?")]) == 4 and fresh_kernel(3)
