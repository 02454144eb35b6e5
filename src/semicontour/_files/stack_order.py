"""A stack of any axes, kept in an array whose axes OME-Zarr allows."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class StackOrder:
    """How the planes of a stack lie in a stored array.

    Attributes
    ----------
    stack : tuple of int
        The lengths of the axes before Y and X.
    letters : str
        A letter for each of those.
    stored_letters : str
        The stored array's axes before Y and X. One that `letters` lacks has a length of one, but
        for Q, which holds all the axes that are called so.
    """

    stack: tuple[int, ...]
    letters: str
    stored_letters: str

    @property
    def stored_stack(self) -> tuple[int, ...]:
        """The lengths of the stored axes before Y and X."""
        return tuple(math.prod(self._along(letter, self.stack)) for letter in self.stored_letters)

    def stored_index(self, index: tuple[int, ...]) -> tuple[int, ...]:
        """Return where the plane at `index` is stored."""
        return tuple(
            int(np.ravel_multi_index((0, *self._along(a, index)), (1, *self._along(a, self.stack))))
            for a in self.stored_letters
        )

    def _along(self, letter: str, numbers: tuple[int, ...]) -> list[int]:
        return [n for n, own in zip(numbers, self.letters, strict=True) if own == letter]


class Reordered:
    """A stored array, to be read and filled in the order of its stack, by integers and slices."""

    def __init__(self, stored: Any, order: StackOrder) -> None:
        self._stored, self._order = stored, order
        self.shape = (*order.stack, *stored.shape[-2:])
        self.ndim, self.dtype = len(self.shape), stored.dtype

    def __getitem__(self, key: Any) -> NDArray[Any]:
        places, window, shape = self._locate(key)
        return np.reshape([self._stored[(*place, *window)] for place in places], shape)

    def __setitem__(self, key: Any, values: Any) -> None:
        places, window, shape = self._locate(key)
        planes = np.broadcast_to(values, shape).reshape(-1, *shape[-2:])
        for place, plane in zip(places, planes, strict=True):
            self._stored[(*place, *window)] = plane

    def _locate(self, key: Any) -> tuple[list[tuple[int, ...]], Any, list[int]]:
        key = (slice(None),) * self.ndim if key is ... else key
        picks = [range(n)[entry] for n, entry in zip(self.shape, key, strict=True)]
        indices = product(*(p if isinstance(p, range) else [p] for p in picks[:-2]))
        shape = [len(pick) for pick in picks if isinstance(pick, range)]
        return [*map(self._order.stored_index, indices)], key[-2:], shape
