"""Several float32 numbers that a kernel treats as one.

Numba vectorises only long loops, and a rule has a few levels, as a room has a few counts. So this gives kernels
LLVM's vectors: `in_lanes` and `in_blocks` view an array as one of `Lanes`, which have arithmetic, and comparisons that
give a `Mask`. Only `anywhere` and `across` look across lanes. Each function's body is what it means, in NumPy.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from hushcount.arrays import BoolArray, FloatArray
from hushcount.tasks.kernels import held_by_kernels, helper

LANES = 16  # two of AVX2's registers: they share the work of a short loop, and cost little more than one
BLOCK = 8  # one register
Lanes = Any  # or a number, which stands for itself in every lane
Mask = Any

_FLOAT, _INT, _BIT = ir.FloatType(), ir.IntType(32), ir.IntType(1)
_MANTISSA_BITS = 23
_ROOT_HALF = int(np.float32(0.5**0.5).view(np.int32))
_ROUNDER = 1.5 * 2**_MANTISSA_BITS  # a sum with it has no bits left for a fraction
_LOG_2 = float(np.log(2))


def in_lanes(array: FloatArray) -> Any:
    """A C-ordered float32 array without its last axis, which has LANES entries. It owns nothing.

    It takes an index for every axis, none negative. One of them may be `:`, which gives a line for `dot` or `total`.
    """
    return array


def in_blocks(array: FloatArray) -> Any:
    """The same for a `padded` array, whose last axis then counts blocks of BLOCK lanes."""
    return array.reshape(*array.shape[:-1], -1, BLOCK)


def padded_size(size: int) -> int:
    """The least multiple of BLOCK that is no smaller."""
    return -(-size // BLOCK) * BLOCK


def padded(array: FloatArray) -> FloatArray:
    """A float32 copy, with zeros that fill its last axis up to a multiple of BLOCK."""
    wide = np.zeros((*array.shape[:-1], padded_size(array.shape[-1])), np.float32)
    wide[..., : array.shape[-1]] = array
    return wide


def where(mask: Mask, chosen: Lanes, other: Lanes) -> Lanes:
    """The branch of code in lanes."""
    return np.where(mask, chosen, other)


def maximum(one: Lanes, other: Lanes) -> Lanes:
    """The larger in each lane."""
    return np.where(one > other, one, other)


def anywhere(mask: BoolArray) -> bool:
    """Whether it holds in some lane."""
    return bool(mask.any())


def across(lanes: Lanes) -> np.float32:
    """The sum of the lanes."""
    return np.float32(lanes.sum())


def spread(number: float) -> Lanes:
    """The number in each of LANES lanes."""
    return np.full(LANES, number, np.float32)


def block_of(number: Any) -> Lanes:
    """The number in each of BLOCK lanes."""
    return np.full(BLOCK, number, np.float32)


def dot(one: Any, other: Any) -> Lanes:
    """Of two lines of one length, which is not 0."""
    return (one * other).sum(axis=0)


def total(line: Any) -> Lanes:
    """The sum along a line."""
    return line.sum(axis=0)


def _exponent(number: Lanes) -> Lanes:
    """The whole number nearest to log2."""
    return np.round(np.log2(number))


def _scaled(number: Lanes, exponent: Lanes) -> Lanes:
    """Times 2 to a whole power."""
    return number * 2**exponent


@helper()
def exp(power: Lanes) -> Lanes:
    """To 5 digits, for powers within ±80."""
    twos = power * (1 / _LOG_2) + _ROUNDER - _ROUNDER
    rest = power - twos * _LOG_2
    square = rest * rest
    return _scaled(1 + rest + square * (1 / 2 + rest * (1 / 6) + square * (1 / 24 + rest * (1 / 120))), twos)


@helper()
def log(number: Lanes) -> Lanes:
    """To 6 digits, by the series of artanh. That of 0 is finite."""
    twos = _exponent(number)
    rest = _scaled(number, 0 - twos)
    ratio = (rest - 1) / (rest + 1)
    square = ratio * ratio
    return twos * _LOG_2 + ratio * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7))))


class _Vectors(types.Type):
    """The base of Numba's types for this module. `width` is in lanes, and `ndim` is that of a view."""

    def __init__(self, width: int, ndim: int = 0) -> None:
        self.width, self.ndim = width, ndim
        super().__init__(f"{type(self).__name__}{width}x{ndim}")


class _Lanes(_Vectors):
    pass


class _Mask(_Vectors):
    pass


class _Grid(_Vectors):
    """What `in_lanes` and `in_blocks` return."""


_LINE = types.Tuple([types.voidptr, types.intp, types.intp])  # of LANES: its first entry, stride and length


@register_model(_Lanes)
@register_model(_Mask)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vectors) -> None:
        super().__init__(
            manager, kind, ir.VectorType(_FLOAT if isinstance(kind, _Lanes) else _BIT, kind.width)
        )


@register_model(_Grid)
class _GridModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Grid) -> None:
        shape = types.UniTuple(types.intp, kind.ndim)
        super().__init__(manager, kind, [("data", types.CPointer(types.float32)), ("shape", shape)])


def _define(
    function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...], width: int | None = None
) -> None:
    """Have `emit(builder, *vectors)` stand for the function, with arguments of any of these forms.

    All have one width, to which a number is spread. Without a vector among them, it is `width`.
    """

    def widths(kinds: tuple[Any, ...]) -> set[Any]:
        return {kind.width for kind in kinds if isinstance(kind, _Vectors)} or {width}

    def typed(*kinds: Any) -> Any:
        if any(all(map(isinstance, kinds, form)) for form in forms) and len(own := widths(kinds)) == 1:
            return result(*own) if result in (_Lanes, _Mask) else result
        return None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def vector(kind: Any, value: Any) -> Any:
            if not isinstance(kind, types.Number):
                return value
            zeros = ir.VectorType(_FLOAT, *widths(signature.args))(None)
            first = builder.insert_element(zeros, context.cast(builder, value, kind, types.float32), _INT(0))
            return builder.shuffle_vector(first, first, _whole(first)(None))

        return emit(builder, *map(vector, signature.args, values))

    # Numba takes no *args.
    typers = lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c)
    type_callable(held_by_kernels(function))(lambda context: typers[len(forms[0]) - 1])
    for form in forms:
        lower_builtin(function, *form)(lowered)


def _whole(vector: Any) -> Any:
    """The type of as many whole numbers."""
    return ir.VectorType(_INT, vector.type.count)


def _arithmetic(instruction: str, builder: Any, one: Any, other: Any) -> Any:
    return getattr(builder, instruction)(one, other, flags=("contract",))


def _compare(relation: str, builder: Any, one: Any, other: Any) -> Any:
    return builder.fcmp_ordered(relation, one, other)


def _emit_anywhere(builder: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(mask.type.count)))


def _emit_across(builder: Any, sums: Any) -> Any:
    apart = width = sums.type.count
    while apart := apart // 2:
        partners = _whole(sums)([lane ^ apart for lane in range(width)])
        sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
    return builder.extract_element(sums, _INT(0))


def _emit_exponent(builder: Any, number: Any) -> Any:
    whole = _whole(number)
    above = builder.sub(builder.bitcast(number, whole), whole(_ROOT_HALF))
    return builder.sitofp(builder.ashr(above, whole(_MANTISSA_BITS)), number.type)


def _emit_scaled(builder: Any, number: Any, exponent: Any) -> Any:
    whole = _whole(number)
    added = builder.shl(builder.fptosi(exponent, whole), whole(_MANTISSA_BITS))
    return builder.bitcast(builder.add(builder.bitcast(number, whole), added), number.type)


def _emit_dot(builder: Any, *lines: Any) -> Any:
    """A loop that stays rolled: for a few entries, the unrolled one spends longer on finding its way in."""
    firsts, strides, lengths = zip(*(cgutils.unpack_tuple(builder, line) for line in lines), strict=True)
    entry, body, end = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    floats = ir.VectorType(_FLOAT, LANES)
    starts = floats(None), lengths[0], *firsts
    summed, left, *places = carried = [builder.phi(start.type) for start in starts]
    terms = [builder.load(builder.bitcast(place, floats.as_pointer()), align=4) for place in places]
    summed = _arithmetic("fadd", builder, summed, reduce(partial(_arithmetic, "fmul", builder), terms))
    left = builder.sub(left, left.type(1))
    places = [builder.gep(place, [stride]) for place, stride in zip(places, strides, strict=True)]
    for phi, start, later in zip(carried, starts, (summed, left, *places), strict=True):
        phi.add_incoming(start, entry)
        phi.add_incoming(later, body)
    loop = ir.MDValue(builder.module, [], str(len(builder.module.metadata)))
    loop.operands = loop, builder.module.add_metadata(["llvm.loop.unroll.disable"])
    builder.cbranch(cgutils.is_not_null(builder, left), body, end).set_metadata("llvm.loop", loop)
    builder.position_at_end(end)
    return summed


def _define_operations() -> None:
    pairs = (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for function in (getattr(operator, name), getattr(operator, "i" + name)):
            _define(function, _Lanes, partial(_arithmetic, instruction), *pairs)
    for name, relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        _define(getattr(operator, name), _Mask, partial(_compare, relation), *pairs)
    _define(operator.and_, _Mask, ir.IRBuilder.and_, (_Mask, _Mask))
    _define(operator.or_, _Mask, ir.IRBuilder.or_, (_Mask, _Mask))
    _define(where, _Lanes, ir.IRBuilder.select, *((_Mask, *pair) for pair in (*pairs, (types.Number,) * 2)))
    _define(maximum, _Lanes, lambda builder, a, b: builder.select(_compare(">", builder, a, b), a, b), *pairs)
    _define(anywhere, types.boolean, _emit_anywhere, (_Mask,))
    _define(across, types.float32, _emit_across, (_Lanes,))
    _define(spread, _Lanes, lambda builder, number: number, (types.Number,), width=LANES)
    _define(block_of, _Lanes, lambda builder, number: number, (types.Number,), width=BLOCK)
    _define(dot, _Lanes, _emit_dot, (types.Tuple, types.Tuple), width=LANES)
    _define(total, _Lanes, _emit_dot, (types.Tuple,), width=LANES)
    _define(_exponent, _Lanes, _emit_exponent, (_Lanes,))
    _define(_scaled, _Lanes, _emit_scaled, (_Lanes, _Lanes))


def _define_view(function: Any, width: int, dropped_axes: int) -> None:
    def typed(array: Any) -> Any:
        is_plain = (array.dtype, array.layout) == (types.float32, "C")
        return _Grid(width, array.ndim - dropped_axes) if is_plain else None

    @lower_builtin(function, types.Array)
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        *outer, last = cgutils.unpack_tuple(builder, array.shape)
        shape = [*outer, builder.udiv(last, last.type(width))][: signature.return_type.ndim]
        return cgutils.make_anonymous_struct(builder, [array.data, cgutils.pack_array(builder, shape)])

    type_callable(held_by_kernels(function))(lambda context: typed)


_define_operations()
_define_view(in_lanes, LANES, dropped_axes=1)
_define_view(in_blocks, BLOCK, dropped_axes=0)


def _kinds(index: Any) -> list[Any]:
    return list(index) if isinstance(index, types.Tuple | types.UniTuple) else [index]


def _indexed(grid: Any, index: Any) -> Any:
    if not isinstance(grid, _Grid) or grid.ndim != len(_kinds(index)):
        return None
    if slices := sum(isinstance(kind, types.SliceType) for kind in _kinds(index)):
        return _LINE if (slices, grid.width) == (1, LANES) else None
    return _Lanes(grid.width)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, ...]:
    """Of an entry, or of the first of a line, and then its stride [bytes] and length."""
    kinds, (grid, index, *_) = _kinds(signature.args[1]), values
    indices = cgutils.unpack_tuple(builder, index) if len(kinds) > 1 else [index]
    offset, stride, line = cgutils.intp_t(0), cgutils.intp_t(4 * signature.args[0].width), []
    for axis in reversed(range(len(kinds))):
        length = builder.extract_value(grid, [1, axis])
        if isinstance(kinds[axis], types.SliceType):
            line = [stride, length]
        else:
            offset = builder.add(
                offset, builder.mul(stride, context.cast(builder, indices[axis], kinds[axis], types.intp))
            )
        stride = builder.mul(stride, length)
    return builder.gep(builder.bitcast(builder.extract_value(grid, 0), cgutils.voidptr_t), [offset]), *line


type_callable(operator.getitem)(lambda context: _indexed)


@lower_builtin(operator.getitem, _Grid, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    place, *line = _address(context, builder, signature, values)
    if line:
        return context.make_tuple(builder, _LINE, [place, *line])
    floats = context.get_value_type(signature.return_type)
    return builder.load(builder.bitcast(place, floats.as_pointer()), align=4)


@type_callable(operator.setitem)
def _type_store(context: Any) -> Any:
    return lambda grid, index, value: types.none if _indexed(grid, index) == value != _LINE else None


@lower_builtin(operator.setitem, _Grid, types.Any, _Lanes)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (place,) = _address(context, builder, signature, values)
    builder.store(values[2], builder.bitcast(place, values[2].type.as_pointer()), align=4)
    return context.get_dummy_value()
