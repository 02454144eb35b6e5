"""The network's two innermost loops, written as vector instructions.

numba vectorises simple loops, but does not keep a block of sums in registers, and BLAS is slow on
matrices this small. LLVM lowers these vectors to whatever the processor has. Every sum runs in
one order, whatever the vectors' width.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic
from numpy.typing import NDArray

from semicontour._jit import borrowing_kernel

_AVX512 = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]
ROWS = 8  # of a block of sums
LANES = 16 if _AVX512 else 8  # floats in a vector
WIDE = 32 if _AVX512 else 8  # the most columns of a block that stays in registers

Floats = NDArray[np.float32]
Matrix = tuple[Floats, int, int, int]
"""An array, and in it the flat index of a matrix's corner and its row and column strides."""


class _Emitter:
    """Writes instructions on vectors of `lanes` floats."""

    def __init__(self, context: Any, builder: Any, lanes: int) -> None:
        self._context, self._builder, self._lanes = context, builder, lanes
        self.vector = ir.VectorType(ir.FloatType(), lanes)

    def matrix(self, kind: Any, value: Any) -> Callable[[Any, Any], Any]:
        """Return a function from a row and a column of a `Matrix` to a pointer there."""
        context, builder = self._context, self._builder
        array, *numbers = cgutils.unpack_tuple(builder, value)
        data = context.make_array(kind[0])(context, builder, array).data
        corner, *strides = (
            context.cast(builder, number, its_type, types.intp)
            for number, its_type in zip(numbers, kind[1:], strict=True)
        )

        def pointer(*place: Any) -> Any:
            at = builder.gep(data, [corner])
            for i, stride in zip(place, strides, strict=True):
                at = builder.gep(at, [builder.mul(stride.type(i) if type(i) is int else i, stride)])
            return at

        return pointer

    def constant(self, value: float) -> Any:
        return self.vector([float(np.float32(value))] * self._lanes)

    def load(self, pointer: Any) -> Any:
        return self._builder.load(self._builder.bitcast(pointer, self.vector.as_pointer()), align=4)

    def store(self, value: Any, pointer: Any) -> None:
        self._builder.store(value, self._builder.bitcast(pointer, self.vector.as_pointer()), 4)

    def broadcast(self, pointer: Any) -> Any:
        builder, index = self._builder, ir.IntType(32)
        first = builder.insert_element(self.vector(None), builder.load(pointer), index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, self._lanes)(None))

    def multiply_add(self, a: Any, b: Any, total: Any) -> Any:
        kind = ir.FunctionType(self.vector, [self.vector] * 3)
        name = f"llvm.fmuladd.v{self._lanes}f32"
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, [a, b, total])


def _block_product(lanes: int) -> Any:
    """Make ``f(a, b, out, depth, add)``, which fills or adds to (ROWS, `lanes`) of ``a @ b``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emit = _Emitter(context, builder, lanes)
        a, b, out = map(emit.matrix, signature.args[:3], arguments)
        depth, add = arguments[3:]
        sums = [cgutils.alloca_once_value(builder, emit.constant(0)) for _ in range(ROWS)]
        with builder.if_then(add):
            for row, total in enumerate(sums):
                builder.store(emit.load(out(row, 0)), total)
        with cgutils.for_range(builder, depth) as loop:
            right = emit.load(b(loop.index, 0))
            for row, total in enumerate(sums):
                left = emit.broadcast(a(row, loop.index))
                builder.store(emit.multiply_add(left, right, builder.load(total)), total)
        for row, total in enumerate(sums):
            emit.store(builder.load(total), out(row, 0))

    def block_product(_: Any, a: Any, b: Any, out: Any, depth: Any, add: Any) -> Any:
        return types.void(a, b, out, types.intp, types.boolean), generate

    return intrinsic(block_product)


def tile_transform(matrix: NDArray[np.float64]) -> Any:
    """Make ``f(tile, out)``, which stores ``matrix @ tile @ matrix.T`` for `LANES` channels.

    Both are a `Matrix` of vectors. The zeros of `matrix` cost nothing.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emit = _Emitter(context, builder, LANES)
        tile, out = map(emit.matrix, signature.args, arguments)

        def combine(weights: NDArray[np.float64], vectors: Any) -> Any:
            terms = sorted(np.flatnonzero(weights), key=lambda i: weights[i] != 1)
            total = builder.fmul(emit.constant(weights[terms[0]]), vectors[terms[0]])
            for i in terms[1:]:
                total = emit.multiply_add(emit.constant(weights[i]), vectors[i], total)
            return total

        rows, side = [], range(matrix.shape[1])
        for y in side:
            row = [emit.load(tile(y, x)) for x in side]
            rows.append([combine(weights, row) for weights in matrix])
        for x, column in enumerate(zip(*rows, strict=True)):
            for y, weights in enumerate(matrix):
                emit.store(combine(weights, column), out(y, x))

    def transform(_: Any, tile: Any, out: Any) -> Any:
        return types.void(tile, out), generate

    return intrinsic(transform)


_wide_block, _narrow_block = _block_product(WIDE), _block_product(LANES)


@borrowing_kernel
def multiply(a: Matrix, b: Matrix, out: Matrix, shape: tuple[int, int, int], add: bool) -> None:
    """Store ``a @ b`` in `out`, or `add` it. `shape` is the rows, the depth and the columns.

    Rows are a multiple of `ROWS` and columns of `LANES`. `b` and `out` have a column stride of 1.
    """
    n_rows, depth, n_columns = shape
    for row in range(0, n_rows, ROWS):
        left, column = (a[0], a[1] + row * a[2], a[2], a[3]), 0
        while column < n_columns:
            right = b[0], b[1] + column, b[2], 1
            block = out[0], out[1] + row * out[2] + column, out[2], 1
            if column + WIDE <= n_columns:
                _wide_block(left, right, block, depth, add)
                column += WIDE
            else:
                _narrow_block(left, right, block, depth, add)
                column += LANES


def matmul(a: Floats, b: Floats, out: Floats | None = None) -> Floats:
    """Return ``a @ b``, the same on any number of cores. `a` may be a transposed view."""
    (n_rows, depth), n_columns = a.shape, b.shape[1]
    out = np.empty((n_rows, n_columns), np.float32) if out is None else out
    if n_rows % ROWS or n_columns % LANES or len(b) != depth or out.shape != (n_rows, n_columns):
        raise ValueError(f"The blocks do not fit a product of {a.shape} and {b.shape}.")
    left = (a.T.ravel(), 0, 1, n_rows) if a.flags.f_contiguous else (a.ravel(), 0, depth, 1)
    right, target = (b.ravel(), 0, n_columns, 1), (out.reshape(-1), 0, n_columns, 1)
    multiply(left, right, target, (n_rows, depth, n_columns), False)
    return out


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    size, line = math.prod(shape), 16
    memory = np.zeros(size + line, np.float32)
    start = -(memory.ctypes.data // 4) % line
    return memory[start : start + size].reshape(shape)
