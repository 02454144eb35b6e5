"""Perimeters by the Cauchy-Crofton formula, on pixels that need not be square."""

import math

import numpy as np

N_DIRECTIONS = 8
MAX_STEP = 64


class Crofton:
    """The steps whose crossings of an object's outline add up to its length.

    A curve's length is proportional to how often straight lines cross it, averaged over their
    directions. Unlike counting pixel edges, this is unbiased for slanted outlines. The steps are
    chosen to be evenly spread in the specimen, not on the grid.

    Attributes
    ----------
    steps : list of ((dy, dx), length)
        Each pixel from which the step leaves its object adds `length` to the perimeter.
    reach : int
        The longest step along either axis.
    """

    def __init__(self, pixel_size: tuple[float, float]) -> None:
        height, width = pixel_size
        by_angle = {}
        for k in range(N_DIRECTIONS):
            angle, radius = math.pi * k / N_DIRECTIONS, 2.2 * max(pixel_size)
            ideal = radius * math.sin(angle) / height, radius * math.cos(angle) / width
            dy, dx = (max(-MAX_STEP, min(MAX_STEP, round(value))) for value in ideal)
            common = math.gcd(dy, dx)
            dy, dx = dy // common, dx // common
            by_angle[math.atan2(dy * height, dx * width)] = dy, dx
        angles = np.array(sorted(by_angle))
        gaps = np.diff(angles, append=angles[0] + math.pi)
        shares = (gaps + np.roll(gaps, 1)) / 2
        self.steps = []
        for angle, share in zip(angles, shares, strict=True):
            dy, dx = by_angle[angle]
            spacing = height * width / math.hypot(dy * height, dx * width)
            self.steps.append(((dy, dx), float(share * spacing)))
        self.reach = max(abs(d) for step in by_angle.values() for d in step)
