"""The part of the slow state space that a fit has seen."""

from dataclasses import dataclass

import numpy as np

from lrclosure.arrays import Array
from lrclosure.closures.angles import wrapped

_LANDMARKS = 400
_LANDMARK_VALUES = 16_000  # in many dimensions all states are about as far apart, so few will do
_FEWEST_LANDMARKS = 32
_MOST_WHITENED = 100  # with more coordinates, each is only scaled by its own deviation
_WINDOW = 5  # sites of a ring that are judged together
_MARGIN = 1.5


@dataclass(frozen=True, eq=False)
class Region:
    """The states within `radius` of a landmark, once the probes are mapped to unit covariance.

    Unlike a box, it leaves out the directions in which an orbit is thin, and the hole in a cycle.
    On a ring a state is a window of a few sites, since any site may stand in for any other.
    """

    landmarks: Array  # (landmark, coordinate)
    whitening: Array  # (coordinate, coordinate)
    radius: float
    periods: Array | None = None  # the landmarks' angles are wrapped

    def share_outside(self, x: Array) -> float:
        """Of these (state, slow variable) states."""
        points = _thinned(
            _windows(wrapped(_thinned(x, 200), self.periods), len(self.whitening)), 200
        )
        return float(np.mean(_distances(points, self.landmarks, self.whitening) > self.radius))


def probed_region(first: Array, second: Array, ring: bool) -> Region:
    """From two independent sets of probed states. The radius lets the first reach the second."""
    width = min(_WINDOW, first.shape[1]) if ring else first.shape[1]
    count = int(np.clip(_LANDMARK_VALUES // width, _FEWEST_LANDMARKS, _LANDMARKS))
    first, second = (
        _thinned(_windows(_thinned(x, 10 * count), width), 10 * count) for x in (first, second)
    )
    points = np.vstack([first, second])
    deviation = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
    if width > _MOST_WHITENED:
        whitening = np.diag(1 / deviation)
    else:
        standard = (points - points.mean(axis=0)) / deviation
        values, directions = np.linalg.eigh(standard.T @ standard / len(points))
        whitening = directions / deviation[:, None] / np.sqrt(np.maximum(values, 1e-12))
    landmarks = _spread_out(first, whitening, count)
    reach = np.quantile(_distances(second, landmarks, whitening), 0.998)
    return Region(landmarks, whitening, max(_MARGIN * float(reach), 0.1))


def _spread_out(points: Array, whitening: Array, count: int) -> Array:
    """Each landmark is the point farthest from those before, so rare states get landmarks too."""
    white = (points - points[0]) @ whitening
    chosen, nearest = [0], np.full(len(points), np.inf)
    for _ in range(min(count, len(points)) - 1):
        nearest = np.minimum(nearest, ((white - white[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(nearest.argmax()))
    return points[chosen]


def _windows(x: Array, width: int) -> Array:
    sites = x.shape[1]
    if width == sites:
        return x
    return x[:, (np.arange(sites)[:, None] + np.arange(width)) % sites].reshape(-1, width)


def _thinned(points: Array, count: int) -> Array:
    """At most `count` rows, at a stride that no period of the rows can match."""
    if len(points) <= count:
        return points
    return points[(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1 * len(points)).astype(int)]


def _distances(points: Array, landmarks: Array, whitening: Array) -> Array:
    a, b = (points - landmarks[0]) @ whitening, (landmarks - landmarks[0]) @ whitening
    squared = (a**2).sum(axis=1) + ((b**2).sum(axis=1) - 2 * a @ b.T).min(axis=1)
    return np.sqrt(np.maximum(squared, 0))
