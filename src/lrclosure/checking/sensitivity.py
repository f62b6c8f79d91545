"""How much the statistics of a reduced model change from one closure to a similar one."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lrclosure.arrays import Array
from lrclosure.checking.climate import Climate, Ruler, distance

_KICK = 1e-5  # of a variable's range; chaos magnifies it, and a stable model forgets it


def distance_within_pairs(
    run: Callable[[Any, Array], Array],
    pairs: Sequence[tuple[Any, Any]],
    x: Array,
    ruler_for: Callable[[Array], Ruler],
) -> float | None:
    """The root mean square distance between the two closures of a pair. None if a run blows up.

    `run(closure, x)` must draw the same noise for every closure. Chaos still parts such runs, so a
    run from nearly the same states shows how much to take off.
    """
    first = run(pairs[0][0], x)
    if not np.isfinite(first).all():
        return None
    ruler, kick = ruler_for(first), _KICK * (first[:, first.shape[1] // 2] - first[:, -1])
    climates: dict[int, Climate] = {id(pairs[0][0]): ruler.climate(first)}
    for closure in (one for pair in pairs for one in pair):
        if id(closure) not in climates:
            if not np.isfinite(states := run(closure, x)).all():
                return None
            climates[id(closure)] = ruler.climate(states)
    if not np.isfinite(twin := run(pairs[0][0], x + kick)).all():
        return None
    by_chaos = distance(ruler.climate(twin), climates[id(pairs[0][0])]).size ** 2
    apart = np.mean([distance(climates[id(a)], climates[id(b)]).size ** 2 for a, b in pairs])
    return float(np.sqrt(max(apart - by_chaos, apart / 4)))
