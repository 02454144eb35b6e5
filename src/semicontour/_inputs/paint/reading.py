"""What paint was taken to mean."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Counts(NamedTuple):
    """What was found in the paint."""

    objects: int = 0
    open_strokes: int = 0
    background: bool = False
    gaps: int = 0  # closed
    dots: int = 0  # ignored
    dabs: int = 0
    on_white: bool = False  # the paint was black, and its ground was not
    by_image: bool = False  # the paint had two readings, and the image decided


@dataclass(frozen=True, eq=False)
class Reading:
    """Paint as (Y, X) maps.

    Attributes
    ----------
    contour : ndarray of bool
        One pixel wide. Between two regions it lies on the upper or left one's last pixel.
    objects : ndarray of int32
        The id, from 1, of each whole object up to its contour; 0 elsewhere.
    background : ndarray of bool
        Where there is no object. Where this and `objects` are both 0, the paint does not tell.
    known : ndarray of bool
        Where `contour` can be trusted, be it True or False.
    counts : Counts
    style : {"strokes", "masks"}
        Whether the paint was read as lines or as filled shapes.
    brush : float
        The strokes' usual width in pixels; 0 without strokes.
    dabs : ndarray of int32
        The id, from 1, of each dab, which lies inside one object; 0 elsewhere. Dabs are `known`.
    """

    contour: NDArray[np.bool_]
    objects: NDArray[np.int32]
    background: NDArray[np.bool_]
    known: NDArray[np.bool_]
    counts: Counts
    style: str
    brush: float
    dabs: NDArray[np.int32]

    @property
    def summary(self) -> str:
        """Say it in a line, such as "23 closed outlines, 4 open strokes, background marked"."""
        counts = self.counts
        parts = [
            _count(counts.objects, "filled object" if self.style == "masks" else "closed outline"),
            _count(counts.open_strokes, "open stroke"),
            _count(counts.dabs, "inside dab"),
            "background marked" if counts.background else "",
            _count(counts.gaps, "gap", " closed"),
            _count(counts.dots, "stray dot", " ignored"),
            "black on white" if counts.on_white else "",
            "judged by the image" if counts.by_image else "",
        ]
        return ", ".join(filter(None, parts)) or "no paint"


def _count(n: int, noun: str, fate: str = "") -> str:
    return f"{n} {noun}{'s' * (n > 1)}{fate}" if n else ""
