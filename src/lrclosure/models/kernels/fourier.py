"""The product with a circulant matrix in n log n operations, by fast Fourier transform.

Neighbouring values of x are the real and imaginary parts of a sequence of half the length. Its
transform is left in the scrambled order that working in place gives, and the inverse unscrambles.
"""

from __future__ import annotations

from cmath import exp, pi
from dataclasses import dataclass, field
from itertools import count
from math import prod
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.models.kernels.tracing import Code, Rows

_RADICES = (4, 2, 3, 5, 7)


class _Complex(NamedTuple):
    real: Any
    imag: Any

    def plus(self, other: Any) -> _Complex:
        return _Complex(self.real + other.real, self.imag + other.imag)

    def minus(self, other: Any) -> _Complex:
        return _Complex(self.real - other.real, self.imag - other.imag)

    def scaled(self, factor: float) -> _Complex:
        return _Complex(factor * self.real, factor * self.imag)

    def times(self, other: Any) -> _Complex:
        a, b, c, d = *self, other.real, other.imag
        return _Complex(a * c - b * d, a * d + b * c)

    def plus_and_minus_i(self, other: _Complex) -> tuple[_Complex, _Complex]:
        a, b, c, d = *self, *other
        return _Complex(a - d, b + c), _Complex(a + d, b - c)


def _small_transform(z: list[_Complex]) -> list[_Complex]:
    """The discrete Fourier transform of 2, 4 or an odd number of values."""
    size = len(z)
    if size == 2:
        return [z[0].plus(z[1]), z[0].minus(z[1])]
    if size == 4:
        (a, b), (c, d) = _small_transform(z[::2]), _small_transform(z[1::2])
        last, second = b.plus_and_minus_i(d)
        return [a.plus(c), second, a.minus(c), last]
    half = range(1, size // 2 + 1)
    sums, differences = [z[j].plus(z[-j]) for j in half], [z[j].minus(z[-j]) for j in half]
    result = [z[0]] * size
    for k in half:
        result[0] = result[0].plus(sums[k - 1])
        roots = [exp(-2j * pi * j * k / size) for j in half]
        even, odd = z[0], differences[0].scaled(roots[0].imag)
        for root, one in zip(roots, sums, strict=True):
            even = even.plus(one.scaled(root.real))
        for root, one in zip(roots[1:], differences[1:], strict=True):
            odd = odd.plus(one.scaled(root.imag))
        result[k], result[-k] = even.plus_and_minus_i(odd)
    return result


def _radices(length: int) -> tuple[int, ...]:
    """Factors of half this length, or none if it is odd or has a large prime factor."""
    radices: list[int] = []
    for radix in _RADICES:
        while length % (2 * prod(radices) * radix) == 0:
            radices.append(radix)
    return tuple(radices) if 2 * prod(radices) == length else ()


def transform_length(n: int) -> int:
    """n, or else a length that is padded enough to keep the two ends of the ring apart."""
    return n if _radices(n) else next(length for length in count(2 * n) if _radices(length))


def _partners(radices: tuple[int, ...]) -> tuple[Array, Array]:
    """The frequency at each place of the transform, and the places of k and -k, over (pair, 2)."""
    frequencies = np.arange(prod(radices)).reshape(radices[::-1]).T.ravel()
    places, k = np.argsort(frequencies), np.arange(len(frequencies) // 2 + 1)
    pairs = np.column_stack([places[k], places[-k]])
    return frequencies, pairs[np.argsort(pairs.min(axis=1))]


@dataclass(frozen=True)
class Circulant:
    size: int
    rows: int  # the length of the transform
    numbers: Array = field(compare=False)  # complex: the roots of unity, then four for each pair

    @classmethod
    def from_column(cls, column: Array) -> Circulant:
        n, length = len(column), transform_length(len(column))
        padded, offsets = np.zeros(length), np.arange(1 - n, n)
        padded[offsets] = column[offsets]
        even, odd, delayed = np.fft.fft([padded[::2], padded[1::2], np.roll(padded[1::2], 1)])
        # The product's transform is direct[k] Z[k] + mirrored[k] conj(Z[-k]).
        direct, mirrored = even + 0.5j * (odd - delayed), 0.5j * (odd + delayed)
        frequencies, pairs = _partners(_radices(length))
        half = length // 2
        weights = np.column_stack([direct, mirrored])[frequencies[pairs]] / half
        roots = np.exp(-2j * pi * np.arange(half) / half)
        return cls(n, length, np.concatenate([roots, weights.ravel()]).view(float))

    def multiply(self, code: Code, numbers: Rows, x: Rows, out: Rows) -> None:
        if self.rows > self.size:
            for i in code.loop(self.size):
                out[i] = x[i]
            for i in code.loop(self.rows - self.size):
                out[self.size + i] = 0.0
            x = out
        radices = _radices(self.rows)
        _transform(code, numbers, x, out, radices, stride=1, inverse=False)
        _weigh(code, numbers + self.rows, out, _partners(radices)[1])
        _transform(code, numbers, out, out, radices, stride=1, inverse=True)


def _transform(
    code: Code,
    roots: Rows,
    x: Rows,
    out: Rows,
    radices: tuple[int, ...],
    stride: int,
    inverse: bool,
) -> None:
    """A pass of butterflies, and then the shorter transforms that it leaves; or the reverse.

    The inverse is the forward transform with the real and imaginary parts exchanged.
    """
    radix, span = radices[0], prod(radices[1:])
    real, imag = (1, 0) if inverse else (0, 1)
    places = [2 * span * k for k in range(radix)]

    def turned(z: list[_Complex], j: Any) -> list[_Complex]:
        if span == 1:
            return z
        turns = [roots + j * (2 * stride * k) for k in range(1, radix)]
        return [z[0], *(a.times(_Complex(b[0], b[1])) for a, b in zip(z[1:], turns, strict=True))]

    def butterflies() -> None:
        for j in code.loop(span):
            source, target = x + 2 * j, out + 2 * j
            z = [_Complex(source[place + real], source[place + imag]) for place in places]
            z = _small_transform(turned(z, j)) if inverse else turned(_small_transform(z), j)
            for place, value in zip(places, z, strict=True):
                target[place + real], target[place + imag] = value

    if not inverse:
        butterflies()
    for k in code.loop(radix if span > 1 else 0):
        part = out + k * (2 * span)
        _transform(code, roots, part, part, radices[1:], stride * radix, inverse)
    if inverse:
        butterflies()


def _weigh(code: Code, weights: Rows, spectrum: Rows, pairs: Array) -> None:
    places = code.indices((2 * pairs).ravel().tolist())
    for pair in code.loop(len(pairs)):
        ends = [spectrum + places[2 * pair + end] for end in (0, 1)]
        z = [(end[0], end[1]) for end in ends]
        for k, end in enumerate(ends):
            w, (a, b), (c, d) = weights + (8 * pair + 4 * k), z[k], z[1 - k]
            real = w[0] * a - w[1] * b + w[2] * c + w[3] * d
            end[0], end[1] = real, w[0] * b + w[1] * a + w[3] * c - w[2] * d
