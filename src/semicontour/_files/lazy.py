"""An array that stays in its file until it is sliced."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._files.limits import MAX_READ, check_limit
from semicontour._files.readers import Stored, reading


class FileArray:
    """The axes `kept` of a stored array, in that order. Any other axis has length one.

    It takes integers, slices and ``...``, can be pickled, and holds no open file.
    """

    def __init__(self, name: str, stored: Stored, kept: list[int]) -> None:
        self._name, self._stored, self._kept = name, stored, kept
        self.shape = tuple(stored.shape[axis] for axis in kept)
        self.ndim = len(kept)
        self.dtype = stored.dtype.newbyteorder("=")

    def __repr__(self) -> str:
        return f"<{self.dtype} array of shape {self.shape} in {self._name}>"

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[...], dtype)

    def __getitem__(self, key: Any) -> NDArray[Any]:
        picks = [range(n)[k] for n, k in zip(self.shape, self._expand(key), strict=True)]
        spans = [p if isinstance(p, range) else range(p, p + 1) for p in picks]
        shape = [len(p) for p in picks if isinstance(p, range)]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        n_bytes = math.prod(shape) * self.dtype.itemsize
        check_limit(self._name, n_bytes, MAX_READ, "bytes to read at once", "Read a part of it.")

        forward = [slice(0, 1)] * len(self._stored.shape)
        for axis, span in zip(self._kept, spans, strict=True):
            forward[axis] = slice(
                min(span[0], span[-1]), max(span[0], span[-1]) + 1, abs(span.step)
            )
        with reading(self._name):
            block = np.asarray(self._stored.read(tuple(forward)), self.dtype)
        if block.ndim != len(forward) or [block.shape[a] for a in self._kept] != [*map(len, spans)]:
            raise InputError(f"{self._name} has changed since it was opened. Open it again.")
        block = np.moveaxis(block, self._kept, range(self.ndim))
        return np.flip(block, tuple(i for i, s in enumerate(spans) if s.step < 0)).reshape(shape)

    def _expand(self, key: Any) -> list[Any]:
        entries = list(key) if isinstance(key, tuple) else [key]
        dots = next((i for i, entry in enumerate(entries) if entry is ...), len(entries))
        before, after = entries[:dots], entries[dots + 1 :]
        if len(before) + len(after) > self.ndim:
            raise IndexError(f"Too many indices for shape {self.shape}.")
        entries = before + [slice(None)] * (self.ndim - len(before) - len(after)) + after
        return [entry if isinstance(entry, slice) else operator.index(entry) for entry in entries]
