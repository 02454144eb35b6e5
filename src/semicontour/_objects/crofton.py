"""Perimeters and surfaces by the Cauchy-Crofton formula, on pixels that need not be square."""

import math
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
from scipy.spatial import SphericalVoronoi

N_DIRECTIONS = 8  # in a plane; a volume has the 13 from a cube's centre to its neighbours
RADIUS = 2.2  # of the steps in a plane, in pixels: the least that tells those directions apart
MAX_STEP = 64

Step = tuple[int, ...]


class Crofton:
    """The steps whose crossings of an object's boundary add up to its length or area.

    A boundary's size is proportional to how often straight lines cross it, averaged over their
    directions. Unlike counting pixel edges, this is unbiased for slanted boundaries. The steps are
    chosen to be evenly spread in the specimen, not on the grid.

    Attributes
    ----------
    steps : list of (step, weight)
        Each pixel from which the step leaves its object adds `weight` to the boundary.
    reach : tuple of int
        The longest step along each axis.
    """

    def __init__(self, spacing: Sequence[float]) -> None:
        shares = _in_a_plane(spacing) if len(spacing) == 2 else _in_a_volume(spacing)
        self.steps = [
            (step, share * (math.prod(spacing) / math.hypot(*np.multiply(step, spacing))))
            for step, share in shares
        ]
        self.reach = tuple(np.abs([step for step, _ in self.steps]).max(axis=0).tolist())


def _in_a_plane(spacing: Sequence[float]) -> list[tuple[Step, float]]:
    """Return each step, and the angle of the directions that are nearest to it."""
    by_angle = {}
    for k in range(N_DIRECTIONS):
        angle, radius = math.pi * k / N_DIRECTIONS, RADIUS * max(spacing)
        dy, dx = _on_grid((radius * math.sin(angle), radius * math.cos(angle)), spacing)
        by_angle[math.atan2(dy * spacing[0], dx * spacing[1])] = dy, dx
    angles = np.array(sorted(by_angle))
    gaps = np.diff(angles, append=angles[0] + math.pi)
    shares = (gaps + np.roll(gaps, 1)) / 2
    return [(by_angle[angle], float(share)) for angle, share in zip(angles, shares, strict=True)]


def _in_a_volume(spacing: Sequence[float]) -> list[tuple[Step, float]]:
    """Return each step, and its share of 4: a surface is four times its mean shadow."""
    towards = [way for way in product((-1, 0, 1), repeat=3) if way > (0, 0, 0)]
    steps = [_on_grid(np.multiply(way, max(spacing)), spacing) for way in towards]
    directions = np.multiply(steps, spacing, dtype=float)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    areas = SphericalVoronoi(np.vstack([directions, -directions])).calculate_areas()
    return [(step, 2 * float(area) / math.pi) for step, area in zip(steps, areas, strict=False)]


def _on_grid(ideal: Iterable[float], spacing: Sequence[float]) -> Step:
    """Return the shortest step between pixels that points about as `ideal` does."""
    rounded = (round(length / size) for length, size in zip(ideal, spacing, strict=True))
    step = [max(-MAX_STEP, min(MAX_STEP, n)) for n in rounded]
    return tuple(n // math.gcd(*step) for n in step)
