"""The nonlinear part of a closure: a polynomial that levels off outside the range it was fit on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.matrices import (
    entries_of,
    from_entries,
    has_matrix,
    matrix_from,
    matrix_variables,
)
from lrclosure.netcdf import Variable, index
from lrclosure.numerics.arithmetic import (
    PackedMatrix,
    add_clipped,
    add_product,
    fill,
    multiply_pairs,
    packed_entries,
    put_angles,
    rescale,
)

Term = tuple[int, ...]  # the factors of one product: variables, or offsets around a ring

_VALUES_AT_ONCE = 2**16  # fits the processor's cache


def products(factors: Iterable[int], degree: int) -> list[Term]:
    """Every product of `degree` of these factors.

    >>> products([0, 1], 2)
    [(0, 0), (0, 1), (1, 1)]
    """
    return list(combinations_with_replacement(factors, degree))


class ProductPlan(NamedTuple):
    """How to compute all terms with one multiplication each: product[parent] times u[factor].

    The products are ordered by degree, and those of degree zero are one. On a ring, each site has
    its own copy of every product.
    """

    centre: Array  # u = (x - centre) * scale
    scale: Array
    limit: float  # of |u|
    angles: Array  # for these variables u is a cosine, and their sines follow all the others
    parent: Array
    factor: Array
    starts: Array  # of the products of each degree from one up, and then their number


class PolynomialPlan(NamedTuple):
    products: ProductPlan
    coefficients: PackedMatrix  # over (slow variable, product)
    bounds: Array  # the least and the greatest value of each variable's sum; empty if none has any


def fill_inputs(u: Array, plan: ProductPlan, x: Array) -> None:
    rescale(u[: len(x)], x, plan.centre, plan.scale, plan.limit)
    put_angles(u, x, plan.angles, plan.scale)


def fill_products(products: Array, plan: ProductPlan, x: Array, u: Array) -> None:
    """`products` must begin with its ones; `u` is work space."""
    fill_inputs(u, plan, x)
    for degree in range(len(plan.starts) - 1):
        new = slice(plan.starts[degree], plan.starts[degree + 1])
        multiply_pairs(products[new], products, plan.parent[new], u, plan.factor[new])


def add_polynomial(out: Array, plan: PolynomialPlan, x: Array, u: Array, products: Array) -> None:
    fill_products(products, plan.products, x, u)
    if len(plan.bounds):
        sums = u[: len(out)]
        fill(sums, 0.0)
        add_product(sums, plan.coefficients, products)
        add_clipped(out, sums, plan.bounds)
    else:
        add_product(out, plan.coefficients, products)


def work_space(plan: ProductPlan, states: tuple[int, ...] = ()) -> tuple[Array, Array]:
    """`u` and `products`, for one state or for this many."""
    products = np.empty((len(plan.parent), *states))
    products[: plan.starts[0]] = 1
    return np.empty((len(plan.centre) + len(plan.angles), *states)), products


@dataclass(frozen=True, eq=False)
class Basis:
    """Products of u, which is x clipped to [lower, upper] and mapped onto [-1, 1].

    An angle has a range of one period. Its u is its cosine, and its sine is a further u.
    """

    terms: tuple[Term, ...]
    lower: Array  # of each slow variable
    upper: Array
    ring: bool  # factors are offsets from each site, and all sites share the coefficients
    clipped: bool = True  # or else u goes on beyond the range
    periods: Array | None = None

    @property
    def angles(self) -> Array:
        return np.flatnonzero([] if self.periods is None else self.periods)

    @property
    def limit(self) -> float:
        """The largest |u|."""
        return 1.0 if self.clipped else np.inf

    @cached_property
    def planned(self) -> tuple[ProductPlan, Array]:
        """The plan, and the place of each term among its products: over (term, site) on a ring."""
        beginnings = {term[:k] for term in self.terms for k in range(1, len(term) + 1)}
        needed = [(), *sorted(beginnings, key=lambda term: (len(term), term))]
        size = len(self.lower)
        sites = np.arange(size if self.ring else 1)
        first = {term: k * len(sites) for k, term in enumerate(needed)}

        def at_each_site(values: list[int]) -> Array:
            return np.array(values, int)[:, None] + sites

        parent = at_each_site([first[term[:-1]] for term in needed])
        factor = at_each_site([term[-1] if term else 0 for term in needed]) % (
            size + len(self.angles)
        )
        plan = ProductPlan(
            centre=np.add(self.lower, self.upper) / 2,
            scale=2 / np.subtract(self.upper, self.lower),
            limit=self.limit,
            angles=self.angles,
            parent=parent.ravel().astype(np.uintp),
            factor=factor.ravel().astype(np.uintp),
            starts=len(sites) * np.cumsum(np.bincount([len(term) for term in needed])),
        )
        return plan, at_each_site([first[term] for term in self.terms])

    def mapped(self, x: Array) -> Array:
        """u over (variable, state), for x over (state, variable)."""
        u = np.empty((x.shape[1] + len(self.angles), len(x)))
        fill_inputs(u, self.planned[0], x.T)
        return u


def design(terms: Sequence[Term], u: Array, ring: bool) -> Array:
    """The terms over (term, state), for u over (variable, state). A ring lists each site's states.

    Unlike a `ProductPlan`, it touches only the variables that the terms have.
    """
    offsets = {factor for term in terms for factor in term} if ring else ()
    factors = {k: np.roll(u, -k, axis=0).ravel() for k in offsets} if ring else u
    rows = np.empty((len(terms), u.size if ring else u.shape[1]))
    known: dict[Term, Any] = {(): 1.0}
    for row, term in zip(rows, terms, strict=True):
        if term:
            known[term] = np.multiply(
                _product(term[:-1], factors, known), factors[term[-1]], out=row
            )
        else:
            row.fill(1)
    return rows


def _product(term: Term, factors: Any, known: dict[Term, Any]) -> Any:
    """Nested in `design`, it would form a cycle, and keep every design in memory."""
    if term not in known:
        known[term] = _product(term[:-1], factors, known) * factors[term[-1]]
    return known[term]


@dataclass(frozen=True, eq=False)
class Polynomial:
    basis: Basis
    coefficients: Any  # (term, slow variable), dense or scipy.sparse; or (term,) on a ring
    bounds: Array | None = None  # (2, slow variable): each sum is clipped to these

    @cached_property
    def _entries(self) -> tuple[Array, Array, Array]:
        """The variable, the term and the value of each coefficient that is not zero, in order."""
        if self.basis.ring:
            shape = len(self.basis.lower), len(self.basis.terms)
            return entries_of(np.broadcast_to(np.asarray(self.coefficients, float), shape))
        terms, rows, values = entries_of(self.coefficients)
        order = np.lexsort([terms, rows])
        return rows[order], terms[order], values[order].astype(float)

    @property
    def size(self) -> int:
        """The terms in all its equations."""
        return len(self._entries[0])

    @property
    def values(self) -> Array:
        """The coefficients that are not zero. A ring has those of one site."""
        return np.array(self.coefficients, float) if self.basis.ring else self._entries[2]

    def with_values(self, values: Array) -> "Polynomial":
        if self.basis.ring:
            return replace(self, coefficients=values)
        (rows, terms, _), shape = self._entries, self.coefficients.shape
        return replace(self, coefficients=from_entries(terms, rows, values, shape))

    @cached_property
    def plan(self) -> PolynomialPlan:
        """It leaves out the terms whose coefficients are all zero."""
        size, (rows, terms, values) = len(self.basis.lower), self._entries
        used, terms = np.unique(terms, return_inverse=True)
        basis = replace(self.basis, terms=tuple(self.basis.terms[k] for k in used))
        products, places = basis.planned
        columns = np.broadcast_to(places, (len(places), size))[terms, rows]
        shape = size, len(products.parent)
        bounds = (
            np.empty((0, size)) if self.bounds is None else np.array(self.bounds, float, order="C")
        )
        return PolynomialPlan(products, packed_entries(rows, columns, values, shape), bounds)

    def equation(self, row: int) -> list[tuple[Term, float]]:
        """The terms of one slow variable, as products of variables, with their coefficients."""
        basis, size, (rows, terms, values) = self.basis, len(self.basis.lower), self._entries
        own = slice(*np.searchsorted(rows, [row, row + 1]))
        products = [basis.terms[k] for k in terms[own]]
        if basis.ring:
            products = [tuple((row + offset) % size for offset in term) for term in products]
        return list(zip(products, values[own].tolist(), strict=True))

    def __call__(self, x: Array) -> Array:
        """For states with the slow variables on the last axis."""
        plan, values = self.plan, np.zeros(x.shape)
        if x.ndim == 1:
            add_polynomial(values, plan, x, *work_space(plan.products))
            return values
        states, rows = x.reshape(-1, x.shape[-1]), values.reshape(-1, x.shape[-1])
        at_once = max(16, _VALUES_AT_ONCE // len(plan.products.parent))
        for first in range(0, len(states), at_once):
            some, out = states[first : first + at_once], rows[first : first + at_once]
            add_polynomial(out.T, plan, some.T, *work_space(plan.products, (len(some),)))
        return values


def constant_polynomial(size: int, value: float) -> Polynomial:
    basis = Basis(((),), np.zeros(size), np.ones(size), ring=False)
    return Polynomial(basis, np.full((1, size), value))


def polynomial_variables(polynomial: Polynomial | None, prefix: str = "") -> dict[str, Variable]:
    if polynomial is None:
        return {}
    basis, term, factor = polynomial.basis, f"{prefix}term", f"{prefix}factor"
    degrees = np.array([len(one) for one in basis.terms], np.int32)
    width = max(1, degrees.max())
    padded = np.array([one + (0,) * (width - len(one)) for one in basis.terms], np.int32)
    factor_is = "offset from the site" if basis.ring else "slow variable"
    by_term = term if basis.ring else f"{term} slow"
    variables = {
        "term": index(term, len(degrees), "term of the polynomial"),
        "factor": index(factor, width, "factor of a term"),
        "degree": Variable(term, degrees, "number of factors in the term"),
        "factors": Variable(f"{term} {factor}", padded, factor_is),
        "lower": Variable("slow", basis.lower, "value of x that is mapped to u = -1"),
        "upper": Variable("slow", basis.upper, "value of x that is mapped to u = 1"),
        "clipped": Variable("", np.int32(basis.clipped), "whether u is clipped to [-1, 1]"),
    }
    if basis.periods is not None:
        variables["periods"] = Variable("slow", basis.periods, "period of an angle, or else zero")
    if polynomial.bounds is not None:
        variables["bounds"] = Variable("end slow", polynomial.bounds, "least and greatest value")
    table = matrix_variables(
        f"{prefix}coefficients", Variable(by_term, polynomial.coefficients, "coefficient")
    )
    return {prefix + name: variable for name, variable in variables.items()} | table


def polynomial_from(stored: Mapping[str, Any], prefix: str = "") -> Polynomial | None:
    own = {name.removeprefix(prefix): stored[name] for name in stored if name.startswith(prefix)}
    if not has_matrix(own, "coefficients"):
        return None
    rows = zip(own["factors"].tolist(), own["degree"], strict=True)
    terms = tuple(tuple(factors[:degree]) for factors, degree in rows)
    coefficients, clipped = matrix_from(own, "coefficients"), bool(own.get("clipped", True))
    basis = Basis(
        terms, own["lower"], own["upper"], coefficients.ndim == 1, clipped, own.get("periods")
    )
    return Polynomial(basis, coefficients, own.get("bounds"))
