"""Copying between arrays that have a row for each run and arrays that have a lane for each."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from emstudy.arrays import Array
from emstudy.simd.jit import routine
from emstudy.simd.lanes import WIDTH, intrinsic


def _interleaved(builder: Any, vectors: list[Any]) -> list[Any]:
    """Riffle the first half of the vectors with the second. Three such rounds transpose eight."""
    half = WIDTH // 2
    result = []
    for a, b in zip(vectors[:half], vectors[half:], strict=True):
        for first in (0, half):
            order = []
            for position in range(first, first + half):
                order += [position, WIDTH + position]
            mask = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order)
            result.append(builder.shuffle_vector(a, b, mask))
    return result


@intrinsic
def _transpose_square(_: Any, source: Any, target: Any, row: Any, column: Any) -> Any:
    """Transpose the ``WIDTH`` by ``WIDTH`` numbers from ``source[row, column]`` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(context.get_data_type(source.dtype), WIDTH)

        def address(which: int, top: Any, below: int, left: Any) -> Any:
            kind = signature.args[which]
            array = context.make_array(kind)(context, builder, values[which])
            index = [builder.add(top, cgutils.intp_t(below)), left]
            pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
            return builder.bitcast(pointer, vector.as_pointer())

        i, j = values[2:]
        vectors = []
        for below in range(WIDTH):
            vectors.append(builder.load(address(0, i, below, j), align=8, typ=vector))
        for _ in range(3):
            vectors = _interleaved(builder, vectors)
        for below in range(WIDTH):
            builder.store(vectors[below], address(1, j, below, i), align=8)
        return context.get_dummy_value()

    if source.dtype != target.dtype:
        return None
    return types.none(source, target, types.intp, types.intp), emit


@routine
def transpose(source: Array, target: Array) -> None:
    """Set ``target[j, i] = source[i, j]`` wherever both exist.

    The numbers of a row must lie next to one another, as in a C array or in a slice of one.
    """
    rows = min(source.shape[0], target.shape[1])
    columns = min(source.shape[1], target.shape[0])
    if rows < WIDTH or columns < WIDTH:
        for i in range(rows):
            for j in range(columns):
                target[j, i] = source[i, j]
        return
    for i in range(0, rows, WIDTH):
        for j in range(0, columns, WIDTH):
            # The last square overlaps the one before, so that it ends at the edge.
            _transpose_square(source, target, min(i, rows - WIDTH), min(j, columns - WIDTH))
