"""Sharpening (Dollár and Zitnick 2015): a predicted segmentation is fitted to the image's colours.

It runs for every vote, so a whole label is treated as one vector of bytes, which LLVM lowers to
whatever the processor has. As plain loops it took most of the time of a prediction.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from semicontour._forest.tokens import FULL
from semicontour._paper.forest import FRAME, MAX_SEGMENTS

N_STEPS = 2  # a border moves by at most a pixel in each
AREA = FRAME * FRAME
BYTE, SHORT, INDEX = ir.IntType(8), ir.IntType(16), ir.IntType(32)
BYTES, SHORTS, INDICES = (ir.VectorType(kind, AREA) for kind in (BYTE, SHORT, INDEX))


class _Patches:
    """Writes instructions on patches that fill a label's frame, each a vector."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def at(self, pointer: Any, kind: Any) -> Any:
        return self.builder.bitcast(pointer, kind.as_pointer())

    def filled(self, byte: Any) -> Any:
        first = self.builder.insert_element(BYTES(None), byte, INDEX(0))
        return self.builder.shuffle_vector(first, first, INDICES(None))

    def call(self, name: str, result: Any, *patches: Any) -> Any:
        """Call one of LLVM's own functions."""
        name = f"llvm.{name}.v{AREA}{patches[0].type.element}"
        kind = ir.FunctionType(result, [patch.type for patch in patches])
        return self.builder.call(
            cgutils.get_or_insert_function(self.builder.module, kind, name), patches
        )

    def total(self, patch: Any, mask: Any) -> Any:
        """Sum the bytes under `mask`; 256 of them fit 16 bits."""
        chosen = self.builder.zext(self.builder.select(mask, patch, BYTES(None)), SHORTS)
        return self.builder.zext(self.call("vector.reduce.add", SHORT, chosen), INDEX)

    def with_neighbours(self, bits: Any) -> Any:
        """Return each pixel's `bits` together with those of its four neighbours."""
        shifted, last = [bits], FRAME - 1
        for dx, dy in (-1, 0), (1, 0), (0, -1), (0, 1):
            places = (divmod(k, FRAME) for k in range(AREA))
            sources = [
                min(max(x + dx, 0), last) * FRAME + min(max(y + dy, 0), last) for x, y in places
            ]
            shifted.append(self.builder.shuffle_vector(bits, bits, INDICES(sources)))
        return reduce(self.builder.or_, shifted)

    def distance_from_mean(self, colour: Any, mask: Any, count: Any) -> Any:
        b = self.builder
        rounded = b.add(self.total(colour, mask), b.lshr(count, INDEX(1)))
        mean = self.filled(b.trunc(b.udiv(rounded, count), BYTE))
        return b.sub(*(self.call(name, BYTES, colour, mean) for name in ("umax", "umin")))


def _emit(b: Any, segments: Any, colours: Any, start: Any, votes: Any) -> None:
    patches = _Patches(b)
    nothing, one = BYTES(None), patches.filled(BYTE(1))
    own = b.load(patches.at(segments.data, BYTES), align=1)
    in_label = b.icmp_unsigned("!=", own, nothing)
    highest = patches.call("vector.reduce.umax", BYTE, own)
    n_segments = b.sub(BYTE(MAX_SEGMENTS), b.ctlz(highest, cgutils.false_bit))
    n_colours, length = cgutils.unpack_tuple(b, colours.shape)
    distances = cgutils.alloca_once(b, BYTES, size=MAX_SEGMENTS)
    least, nearest = (cgutils.alloca_once(b, BYTES) for _ in range(2))

    with cgutils.for_range(b, n_segments) as segment:
        mask = b.icmp_unsigned("==", own, patches.filled(b.shl(BYTE(1), segment.index)))
        count = patches.total(one, mask)
        count = b.select(b.icmp_unsigned("==", count, INDEX(0)), INDEX(1), count)
        distance = b.gep(distances, [segment.index])
        b.store(nothing, distance)
        with cgutils.for_range(b, n_colours) as c:
            pixels = b.gep(colours.data, [b.add(b.mul(c.index, length), start)])
            colour = b.load(patches.at(pixels, BYTES), align=1)
            part = patches.distance_from_mean(colour, mask, count)
            b.store(patches.call("uadd.sat", BYTES, b.load(distance), part), distance)

    for _ in range(N_STEPS):
        near = patches.with_neighbours(own)
        b.store(b.not_(nothing), least)
        b.store(own, nearest)
        with cgutils.for_range(b, n_segments) as segment:
            bit = patches.filled(b.shl(BYTE(1), segment.index))
            distance = b.load(b.gep(distances, [segment.index]))
            is_near = b.icmp_unsigned("!=", b.and_(near, bit), nothing)
            nearer, tied = (b.icmp_unsigned(op, distance, b.load(least)) for op in ("<", "=="))
            stays = b.and_(tied, b.icmp_unsigned("==", own, bit))  # else borders would drift
            joins = b.or_(b.and_(is_near, nearer), stays)
            b.store(b.select(joins, distance, b.load(least)), least)
            b.store(b.select(joins, bit, b.load(nearest)), nearest)
        own = b.select(in_label, b.load(nearest), nothing)

    on_border = b.and_(in_label, b.icmp_unsigned("!=", patches.with_neighbours(own), own))
    vote = b.select(on_border, SHORTS([FULL] * AREA), SHORTS(None))
    target = patches.at(votes.data, SHORTS)
    b.store(b.add(b.load(target, align=2), vote), target, align=2)


@intrinsic
def add_sharpened(_: Any, segments: Any, colours: Any, start: Any, votes: Any) -> Any:
    """In a kernel, sharpen the flat `segments` and add their borders to the flat patch `votes`.

    At each step a pixel joins that segment, its own or a neighbour's, whose mean colour is
    nearest in city-block distance. The patch's colours lie in
    the rows of `colours` from `start` on, and all arrays are contiguous.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        segments, colours, start, votes = (
            context.make_array(kind)(context, builder, value)
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        )
        _emit(builder, segments, colours, start, votes)
        return context.get_dummy_value()

    return types.void(segments, colours, types.intp, votes), generate
