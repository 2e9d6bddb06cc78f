"""Eight runs side by side as one value, for numba.

A kernel reads like scalar code for one run, and each operation acts on eight. LLVM splits
the vectors to suit the CPU. Lanes never mix and every operation is correctly rounded, so
a run's bits depend neither on the CPU nor on its neighbours.

``view(array)`` presents a C-contiguous array whose last axis has length ``WIDTH`` as a grid
of such values. Integer lanes are 64 bits wide, wrap around and shift in zeros. Indices are
neither checked nor wrapped.

Without AVX-512 a value fills two registers or more. A loop that holds many values can then
go through ``part(grid, p)`` for each p below ``parts()``, and work on fewer lanes at a time.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)
from numpy.typing import DTypeLike

from emstudy.arrays import Array

WIDTH = 8

Lanes: TypeAlias = Any  # WIDTH floats, integers or truth values; exists in compiled code only
Grid: TypeAlias = Any  # an array of Lanes; exists in compiled code only

intrinsic: Callable[..., Any] = extending.intrinsic  # callers leave out the first parameter
_ELEMENT = {types.float64: ir.DoubleType(), types.int64: ir.IntType(64), types.bool_: ir.IntType(1)}
_I32 = ir.IntType(32)


def allocate(*shape: int, dtype: DTypeLike = np.float64) -> Array:
    """Return zeros of shape ``(*shape, WIDTH)``, each group of lanes on one cache line."""
    size = math.prod(shape) * WIDTH
    raw = np.zeros(size + WIDTH, dtype)
    offset = -raw.ctypes.data % 64 // 8
    return raw[offset : offset + size].reshape(*shape, WIDTH)


def _vector(kind: Any) -> Any:
    return ir.VectorType(_ELEMENT[kind.dtype], kind.width)


class _LanesType(types.Type):
    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(f"Lanes({dtype}, {width})")


class _GridType(types.Type):
    def __init__(self, dtype: Any, ndim: int, width: int = WIDTH) -> None:
        self.dtype = dtype
        self.ndim = ndim
        self.width = width
        super().__init__(f"Grid({dtype}, {ndim}, {width})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _vector(kind))


@register_model(_GridType)
class _GridModel(models.StructModel):
    def __init__(self, manager: Any, kind: _GridType) -> None:
        shape = types.UniTuple(types.intp, kind.ndim)
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("shape", shape)])


make_attribute_wrapper(_GridType, "shape", "shape")
_FLOATS = _LanesType(types.float64)
_INTEGERS = _LanesType(types.int64)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    """Repeat a scalar in every lane; leave lanes as they are."""
    if isinstance(kind, _LanesType):
        return value
    empty = ir.Constant(_vector(lanes), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, lanes.width), None))


def _common(*kinds: Any) -> Any:
    """Give the lanes type that operands share, or None where there is none."""
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    numeric = all(isinstance(kind, _LanesType | types.Number) for kind in kinds)
    return found.pop() if len(found) == 1 and numeric else None


def _binary(function: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    @type_callable(function)
    def declare(_: Any) -> Any:
        def result(a: Any, b: Any) -> Any:
            lanes = _common(a, b)
            return _LanesType(types.bool_, lanes.width) if lanes and compares else lanes

        return result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _common(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        a, b = (_spread(context, builder, value, kind, lanes) for value, kind in pairs)
        return emit(builder, lanes.dtype == types.float64, a, b)

    for kinds in ((_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(lower)


def _arithmetic(name: str, instruction: str) -> None:
    def emit(builder: Any, floating: bool, a: Any, b: Any) -> Any:
        prefix = "f" if floating else ""  # as in LLVM's fadd and add
        return getattr(builder, prefix + instruction)(a, b)

    _binary(getattr(operator, name), emit)
    _binary(getattr(operator, "i" + name.rstrip("_")), emit)


def _comparison(name: str, symbol: str) -> None:
    def emit(builder: Any, floating: bool, a: Any, b: Any) -> Any:
        return (builder.fcmp_ordered if floating else builder.icmp_signed)(symbol, a, b)

    _binary(getattr(operator, name), emit, compares=True)


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _arithmetic(_name, _name)
for _name, _code in {"truediv": "div", "lshift": "shl", "rshift": "lshr"}.items():
    _arithmetic(_name, _code)
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _comparison(_name, _code)


@type_callable(operator.neg)
def _declare_negation(_: Any) -> Any:
    return lambda a: a if _common(a) and a.dtype == types.float64 else None


@lower_builtin(operator.neg, _LanesType)
def _negate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fneg(values[0])


def _indexed(grid: Any, index: Any) -> Any:
    """Give the type of ``grid[index]``: lanes, or a smaller grid."""
    if not isinstance(grid, _GridType):
        return None
    left = grid.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
    return _GridType(grid.dtype, left, grid.width) if left else _LanesType(grid.dtype, grid.width)


def _locate(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, list[Any]]:
    """Give the address of ``grid[index]`` and the lengths of the axes that remain."""
    grid = context.make_helper(builder, kinds[0], values[0])
    shape = cgutils.unpack_tuple(builder, grid.shape)
    if isinstance(kinds[1], types.UniTuple | types.Tuple):
        index = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1].types, strict=True))
    else:
        index = [(values[1], kinds[1])]
    offset = cgutils.intp_t(0)
    for axis, length in enumerate(shape):
        offset = builder.mul(offset, length)
        if axis < len(index):
            offset = builder.add(offset, context.cast(builder, *index[axis], types.intp))
    address = builder.gep(grid.data, [builder.mul(offset, cgutils.intp_t(WIDTH))])
    return address, shape[len(index) :]


def _grid(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    grid = context.make_helper(builder, kind)
    grid.data = data
    grid.shape = cgutils.pack_array(builder, shape)
    return grid._getvalue()


@type_callable(operator.getitem)
def _declare_load(_: Any) -> Any:
    return _indexed


@type_callable(operator.setitem)
def _declare_store(_: Any) -> Any:
    return lambda grid, index, value: types.none if _common(_indexed(grid, index), value) else None


@lower_builtin(operator.getitem, _GridType, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, shape = _locate(context, builder, signature.args, values)
    if shape:
        return _grid(context, builder, signature.return_type, address, shape)
    vector = _vector(signature.return_type)
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=8, typ=vector)


@lower_builtin(operator.setitem, _GridType, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, _ = _locate(context, builder, signature.args, values)
    value = _spread(context, builder, values[2], signature.args[2], signature.args[0])
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=8)
    return context.get_dummy_value()


@intrinsic
def view(_: Any, array: Any) -> Any:
    """See an array of shape ``(..., WIDTH)`` as a grid of lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        shape = cgutils.unpack_tuple(builder, source.shape)[:-1]
        return _grid(context, builder, signature.return_type, source.data, shape)

    return (_GridType(array.dtype, array.ndim - 1)(array), emit) if array.layout == "C" else None


def _part_width() -> int:
    """Choose a part's lanes by the CPU that numba compiles for, which also keys its cache."""
    features = cpu_target.target_context.codegen().magic_tuple()[2]
    return WIDTH if "+avx512f" in features.split(",") else WIDTH // 2


@intrinsic
def parts(_: Any) -> Any:
    """Count the parts that the lanes are cut into."""
    return types.intp(), lambda *_: cgutils.intp_t(WIDTH // _part_width())


@intrinsic
def part(_: Any, grid: Any, index: Any) -> Any:
    """See one part of a grid's lanes. Its values take arithmetic, comparisons and ``where``."""
    result = _GridType(grid.dtype, grid.ndim, _part_width())

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.make_helper(builder, grid, values[0])
        data = builder.gep(whole.data, [builder.mul(values[1], cgutils.intp_t(result.width))])
        return _grid(context, builder, result, data, cgutils.unpack_tuple(builder, whole.shape))

    return result(grid, types.intp), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Repeat a number in every lane."""
    result = _FLOATS if isinstance(value, types.Float) else _INTEGERS

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, values[0], value, result)

    return result(value), emit


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    """Take ``a`` where ``mask`` holds and ``b`` elsewhere."""
    result = _common(a, b) or (_FLOATS if isinstance(a, types.Float) else _INTEGERS)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _spread(context, builder, values[1], a, result)
        second = _spread(context, builder, values[2], b, result)
        return builder.select(values[0], first, second)

    return result(mask, a, b), emit


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Tell whether ``mask`` holds in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.is_not_null(builder, builder.bitcast(values[0], ir.IntType(mask.width)))

    return types.bool_(mask), emit


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """Read one lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return value.dtype(value, types.intp), emit


@intrinsic
def take(_: Any, table: Any, index: Any) -> Any:
    """Look up each lane's index in a one-dimensional array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        result = ir.Constant(_vector(signature.return_type), ir.Undefined)
        for position in map(_I32, range(WIDTH)):
            entry = builder.gep(data, [builder.extract_element(values[1], position)])
            result = builder.insert_element(result, builder.load(entry), position)
        return result

    return _LanesType(table.dtype)(table, index), emit


def _unary(source: Any, result: Any, instruction: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _vector(result)
        if hasattr(builder, instruction):
            return getattr(builder, instruction)(values[0], vector)
        name = f"llvm.{instruction}.v{WIDTH}f64"
        kind = ir.FunctionType(vector, [vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    def declare(_: Any, value: Any) -> Any:
        return (result(value), emit) if value == source else None

    return intrinsic(declare)


sqrt = _unary(_FLOATS, _FLOATS, "sqrt")
floor = _unary(_FLOATS, _FLOATS, "floor")
absolute = _unary(_FLOATS, _FLOATS, "fabs")
to_bits = _unary(_FLOATS, _INTEGERS, "bitcast")
from_bits = _unary(_INTEGERS, _FLOATS, "bitcast")
to_float = _unary(_INTEGERS, _FLOATS, "sitofp")
