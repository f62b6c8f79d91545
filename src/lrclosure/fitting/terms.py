"""The products of slow variables among which a fit may choose."""

from math import comb

from lrclosure.closures.polynomial import Term, products
from lrclosure.exceptions import InputError

# By degree: how far a term's factors reach from the site, and how far apart they may lie.
_RING_STENCILS = {1: (10, 0), 2: (6, 4), 3: (4, 3), 4: (3, 2), 5: (2, 2), 6: (1, 1)}
_MOST_BY_DEFAULT = 20_000  # searched in seconds
_MOST = 2_000_000  # their list alone then takes hundreds of megabytes


def default_degree(slow: int, ring: bool) -> int:
    """
    >>> [default_degree(slow, ring=False) for slow in (2, 40, 100, 1000)]
    [5, 3, 2, 1]
    """
    if ring:
        return max(_RING_STENCILS)
    if slow <= 2:
        return 5
    return max(d for d in (1, 2, 3) if d == 1 or comb(slow + d, d) <= _MOST_BY_DEFAULT)


def choose_terms(slow: int, degree: int, ring: bool) -> tuple[Term, ...]:
    """Local products on a ring, fewer the higher their degree. Otherwise every product.

    The constant comes first, and the degree never falls.
    """
    if degree not in _RING_STENCILS:
        raise InputError(f"degree is {degree}; give a whole number from 1 to 6.")
    if not ring and (count := comb(slow + int(degree), slow)) > _MOST:
        raise InputError(
            f"A polynomial of degree {degree} in {slow} variables has {count:,} terms, too many "
            "to search. Lower the degree."
        )
    terms: list[Term] = [()]
    for power in range(1, int(degree) + 1):
        if ring:
            reach, width = _RING_STENCILS[power]
            offsets = range(-min(reach, slow // 2), min(reach, (slow + 1) // 2))
            terms += [term for term in products(offsets, power) if term[-1] - term[0] <= width]
        else:
            terms += products(range(slow), power)
    return tuple(terms)
