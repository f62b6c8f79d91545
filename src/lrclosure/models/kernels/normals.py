"""Standard normal numbers drawn inside a kernel, from one stream for each lane.

The bits are those of NumPy's SFC64, and the transform is Box and Muller's. Its logarithm and sine
are series, good to 1e-10, since the C library would take one lane at a time.
"""

from collections.abc import Sequence
from math import factorial, log, pi, sqrt
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.models.kernels.tracing import Code, Rows, Value

_WORDS = 4  # of a generator's state
_MANTISSA = 52


def state_rows(dtype: str) -> int:
    return _WORDS * 8 // np.dtype(dtype).itemsize


def seed_lanes(rows: Array, seeds: Sequence[Any]) -> None:
    """Start one stream for each seed, in the first lanes of a kernel's random rows."""
    words = rows.reshape(_WORDS, -1).view(np.uint64)
    for lane, seed in enumerate(seeds):
        words[:, lane] = np.random.SFC64(seed).state["state"]["state"]


def _bits_of(number: float) -> int:
    return int(np.float64(number).view(np.uint64))


def _one_to_two(state: Rows) -> Value:
    """The next uniform number in [1, 2)."""
    a, b, c, counter = (state[word] for word in range(_WORDS))
    bits = a + b + counter
    state[0] = b ^ (b >> 11)
    state[1] = c + (c << 3)
    state[2] = (c << 24 | c >> 40) + bits
    state[3] = counter + 1
    return (bits >> (64 - _MANTISSA) | _bits_of(1)).view("float64")


def _series(coefficients: list[float], x: Value) -> Any:
    """Even and odd powers apart, so that the two chains of multiplications overlap."""
    if len(coefficients) == 1:
        return coefficients[0]
    square = x * x
    return _series(coefficients[::2], square) + x * _series(coefficients[1::2], square)


def _log(x: Value) -> Value:
    """With x = 2^k m and m within a factor of sqrt(2) of one, it is k log 2 + 2 artanh(s)."""
    bits = x.view("uint64")
    biased_k = (bits + (_bits_of(1) - _bits_of(sqrt(0.5)))) >> _MANTISSA
    m = (bits + _bits_of(1) - (biased_k << _MANTISSA)).view("float64")
    k = (biased_k | _bits_of(2**_MANTISSA)).view("float64") - (2.0**_MANTISSA + 1023)
    s = (m - 1.0) / (m + 1.0)
    return k * log(2) + s * _series([2 / (2 * j + 1) for j in range(7)], s * s)


def exponential(x: Value) -> Value:
    """The 32nd power of exp(x / 32). It is good to 1e-10 up to |x| = 3, and to 1e-6 up to 8."""
    result = _series([1 / factorial(j) / 32**j for j in range(8)], x)
    for _ in range(5):
        result = result * result
    return result


def draw_normals(code: Code, stored_state: Rows, out: Rows, count: int) -> None:
    """Fill `count` rows of `out`, and one more if `count` is odd."""
    stored, state = stored_state.view("uint64"), code.registers(_WORDS, "uint64")
    for word in range(_WORDS):
        state[word] = stored[word]
    for i in code.loop(count, step=2):
        radius = (-2.0 * _log(2.0 - _one_to_two(state))).sqrt()
        half_angle = pi * (_one_to_two(state) - 1.5)
        square = half_angle * half_angle
        sine = half_angle * _series([(-1) ** j / factorial(2 * j + 1) for j in range(8)], square)
        cosine = _series([(-1) ** j / factorial(2 * j) for j in range(9)], square)
        doubled = 2.0 * sine
        out[i] = (radius * (1.0 - doubled * sine)).rounded_to(code.dtype)
        out[i + 1] = (radius * (doubled * cosine)).rounded_to(code.dtype)
    for word in range(_WORDS):
        stored[word] = state[word]
