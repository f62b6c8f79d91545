"""The two routines that are traced for a closure: one draws its noise, and one evaluates it."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.noise import LARGEST_LOG_SIZE
from lrclosure.models.kernels.horner import SITES, RingPolynomial
from lrclosure.models.kernels.matrices import Matrix
from lrclosure.models.kernels.normals import draw_normals, exponential, state_rows
from lrclosure.models.kernels.tracing import Code, Routine, Rows, trace


@dataclass(frozen=True)
class Parts:
    """What a closure adds to the ring. Two are equal if they differ only in their numbers."""

    size: int
    dtype: str
    matrix: Matrix | None
    polynomial: RingPolynomial | None
    noise_factor: Matrix | None
    log_size: RingPolynomial | None  # of the noise
    has_memory: bool
    has_constant: bool
    memory: float = field(compare=False)
    constant: Array = field(compare=False)

    @cached_property
    def rows(self) -> dict[str, slice]:
        """The place of each buffer in the routines' work area. The closure's value comes first."""
        padded = self.size + SITES
        return _laid_end_to_end(
            value=max(padded, self.matrix.rows if self.matrix else 0),
            polynomial=self.polynomial.rows if self.polynomial else 0,
            log_size=self.log_size.rows if self.log_size else 0,
            random_state=state_rows(self.dtype),
            normals=padded,
            kicks=max(padded, self.noise_factor.rows if self.noise_factor else 0),
            remembered=padded,
        )

    @cached_property
    def tables(self) -> dict[str, Array]:
        parts = {"matrix": self.matrix, "polynomial": self.polynomial, "factor": self.noise_factor}
        parts["log_size"] = self.log_size
        tables = {name: part.numbers for name, part in parts.items() if part}
        padded = np.concatenate([self.constant, np.zeros(SITES)])
        return tables | {"memory": np.array([self.memory]), "constant": padded}

    @property
    def numbers(self) -> Array:
        return np.concatenate(list(self.tables.values()), dtype=self.dtype)

    def _views(self, code: Code) -> tuple[dict[str, Rows], dict[str, Rows]]:
        places = _laid_end_to_end(**{name: len(table) for name, table in self.tables.items()})
        work = {name: code.work + place.start for name, place in self.rows.items()}
        return work, {name: code.numbers + place.start for name, place in places.items()}

    def draw_noise(self, code: Code) -> None:
        if self.noise_factor is None:
            return
        work, numbers = self._views(code)
        draw_normals(code, work["random_state"], work["normals"], self.size)
        self.noise_factor.multiply(code, numbers["factor"], work["normals"], work["kicks"])
        if self.has_memory:
            noise, memory = work["remembered"], numbers["memory"][0]
            for i in code.loop(self.size):
                noise[i] = memory * noise[i] + work["kicks"][i]

    def evaluate(self, code: Code) -> None:
        work, numbers = self._views(code)
        value, summands = work["value"], []
        if self.matrix:
            self.matrix.multiply(code, numbers["matrix"], code.x, value)
            summands.append(value)
        if self.has_constant:
            summands.append(numbers["constant"])
        noise = work["remembered" if self.has_memory else "kicks"]
        if self.noise_factor and not self.log_size:
            summands.append(noise)
        polynomials = {"polynomial": self.polynomial, "log_size": self.log_size}
        for name, polynomial in polynomials.items():
            if polynomial:
                polynomial.prepare(code, numbers[name], code.x, work[name])
        if not any(polynomials.values()) and summands in ([], [value]):
            return
        for i in code.loop(self.size, step=SITES):
            terms: list[Any] = []
            if self.polynomial:
                terms.append(self.polynomial.values(numbers["polynomial"], work["polynomial"], i))
            if self.log_size:
                sizes = self.log_size.values(numbers["log_size"], work["log_size"], i)
                terms.append(
                    [
                        exponential(sizes[site].clip(-LARGEST_LOG_SIZE, LARGEST_LOG_SIZE))
                        * (noise + i)[site]
                        for site in range(SITES)
                    ]
                )
            terms += [[(rows + i)[site] for site in range(SITES)] for rows in summands]
            for site, (first, *others) in enumerate(zip(*terms, strict=True)):
                (value + i)[site] = sum(others, first)


def _laid_end_to_end(**lengths: int) -> dict[str, slice]:
    ends = dict(zip(lengths, accumulate(lengths.values()), strict=True))
    return {name: slice(end - lengths[name], end) for name, end in ends.items()}


@lru_cache(maxsize=32)
def routines_for(parts: Parts) -> tuple[Routine, Routine]:
    return trace(parts.draw_noise, parts.dtype), trace(parts.evaluate, parts.dtype)
