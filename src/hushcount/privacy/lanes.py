"""Sixteen float32 numbers that a kernel treats as one, so that it solves as many problems at once.

Numba vectorises only long loops, and a rule has a few levels. So this gives kernels LLVM's vectors: `in_lanes` views
an array whose last axis has 16 entries as an array of `Lanes`, which have arithmetic, and comparisons that give a
`Mask`. No operation but `anywhere` looks across lanes.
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
from hushcount.tasks.kernels import helper

LANES = 16  # two of AVX2's registers: they share the work of a short loop, and cost little more than one
Lanes = Any  # or a number, which stands for itself in every lane
Mask = Any

_FLOATS, _INTS, _BITS = (ir.VectorType(one, LANES) for one in (ir.FloatType(), ir.IntType(32), ir.IntType(1)))
_MANTISSA_BITS = 23
_ROOT_HALF = int(np.float32(0.5**0.5).view(np.int32))
_ROUNDER = 1.5 * 2**_MANTISSA_BITS  # a sum with it has no bits left for a fraction
_LOG_2 = float(np.log(2))


def in_lanes(array: FloatArray) -> Any:
    """A C-ordered float32 array without its last axis. It owns nothing.

    It takes an index for every axis, none negative. One of them may be `:`, which gives a line for `dot` or `total`.
    """
    return array


def where(mask: Mask, chosen: Lanes, other: Lanes) -> Lanes:
    """The branch of code in lanes."""
    return np.where(mask, chosen, other)


def maximum(one: Lanes, other: Lanes) -> Lanes:
    """The larger in each lane."""
    return np.where(one > other, one, other)


def anywhere(mask: BoolArray) -> bool:
    """Whether it holds in some lane."""
    return bool(mask.any())


def spread(number: float) -> Lanes:
    """The number in every lane."""
    return np.full(LANES, number, np.float32)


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


class _Vector(types.Type):
    """Numba's type of `Lanes` or of a `Mask`."""


class _Grid(types.Type):
    """Numba's type of what `in_lanes` returns."""

    def __init__(self, ndim: int) -> None:
        self.ndim = ndim
        super().__init__(f"Grid{ndim}")


_LANES, _MASK = _Vector("Lanes"), _Vector("Mask")
_LINE = types.Tuple([types.voidptr, types.intp, types.intp])  # its first entry, stride and length


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _LANES else _BITS)


@register_model(_Grid)
class _GridModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Grid) -> None:
        shape = types.UniTuple(types.intp, kind.ndim + 1)
        super().__init__(manager, kind, [("data", types.CPointer(types.float32)), ("shape", shape)])


def _vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A number is spread over the lanes."""
    if not isinstance(kind, types.Number):
        return value
    first = builder.insert_element(
        _FLOATS(None), context.cast(builder, value, kind, types.float32), _INTS.element(0)
    )
    return builder.shuffle_vector(first, first, _INTS(None))


def _define(function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Have `emit(builder, *vectors)` stand for the function, with arguments of any of these forms."""

    def typed(*kinds: Any) -> Any:
        form = tuple(types.Number if isinstance(kind, types.Number) else kind for kind in kinds)
        return result if form in forms else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *map(partial(_vector, context, builder), signature.args, values))

    typers = (
        lambda a: typed(a),
        lambda a, b: typed(a, b),
        lambda a, b, c: typed(a, b, c),
    )  # Numba takes no *args
    type_callable(function)(lambda context: typers[len(forms[0]) - 1])
    for form in forms:
        lower_builtin(function, *form)(lowered)


def _arithmetic(instruction: str, builder: Any, one: Any, other: Any) -> Any:
    return getattr(builder, instruction)(one, other, flags=("contract",))


def _compare(relation: str, builder: Any, one: Any, other: Any) -> Any:
    return builder.fcmp_ordered(relation, one, other)


def _emit_anywhere(builder: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(LANES)))


def _emit_exponent(builder: Any, number: Any) -> Any:
    above = builder.sub(builder.bitcast(number, _INTS), _INTS(_ROOT_HALF))
    return builder.sitofp(builder.ashr(above, _INTS(_MANTISSA_BITS)), _FLOATS)


def _emit_scaled(builder: Any, number: Any, exponent: Any) -> Any:
    added = builder.shl(builder.fptosi(exponent, _INTS), _INTS(_MANTISSA_BITS))
    return builder.bitcast(builder.add(builder.bitcast(number, _INTS), added), _FLOATS)


def _emit_dot(builder: Any, *lines: Any) -> Any:
    """A loop that stays rolled: for a few entries, the unrolled one spends longer on finding its way in."""
    firsts, strides, lengths = zip(*(cgutils.unpack_tuple(builder, line) for line in lines), strict=True)
    entry, body, end = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    starts = _FLOATS(None), lengths[0], *firsts
    summed, left, *places = carried = [builder.phi(start.type) for start in starts]
    terms = [builder.load(builder.bitcast(place, _FLOATS.as_pointer()), align=4) for place in places]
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
    pairs = (_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for function in (getattr(operator, name), getattr(operator, "i" + name)):
            _define(function, _LANES, partial(_arithmetic, instruction), *pairs)
    for name, relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        _define(getattr(operator, name), _MASK, partial(_compare, relation), *pairs)
    _define(operator.and_, _MASK, ir.IRBuilder.and_, (_MASK, _MASK))
    _define(operator.or_, _MASK, ir.IRBuilder.or_, (_MASK, _MASK))
    _define(where, _LANES, ir.IRBuilder.select, *((_MASK, *pair) for pair in pairs))
    _define(maximum, _LANES, lambda builder, a, b: builder.select(_compare(">", builder, a, b), a, b), *pairs)
    _define(anywhere, types.boolean, _emit_anywhere, (_MASK,))
    _define(spread, _LANES, lambda builder, number: number, (types.Number,))
    _define(dot, _LANES, _emit_dot, (_LINE, _LINE))
    _define(total, _LANES, _emit_dot, (_LINE,))
    _define(_exponent, _LANES, _emit_exponent, (_LANES,))
    _define(_scaled, _LANES, _emit_scaled, (_LANES, _LANES))


_define_operations()


@type_callable(in_lanes)
def _type_view(context: Any) -> Any:
    return lambda array: (
        _Grid(array.ndim - 1) if (array.dtype, array.layout) == (types.float32, "C") else None
    )


@lower_builtin(in_lanes, types.Array)
def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return cgutils.make_anonymous_struct(builder, [array.data, array.shape])


def _kinds(index: Any) -> list[Any]:
    return list(getattr(index, "types", [index]))


def _indexed(grid: Any, index: Any) -> Any:
    if not isinstance(grid, _Grid) or grid.ndim != len(_kinds(index)):
        return None
    return {0: _LANES, 1: _LINE}.get(sum(isinstance(kind, types.SliceType) for kind in _kinds(index)))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, ...]:
    """Of an entry, or of the first of a line, and then its stride [bytes] and length."""
    kinds, (grid, index, *_) = _kinds(signature.args[1]), values
    indices = cgutils.unpack_tuple(builder, index) if len(kinds) > 1 else [index]
    offset, stride, line = cgutils.intp_t(0), cgutils.intp_t(4 * LANES), []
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
    return builder.load(builder.bitcast(place, _FLOATS.as_pointer()), align=4)


@type_callable(operator.setitem)
def _type_store(context: Any) -> Any:
    return lambda grid, index, value: types.none if _indexed(grid, index) == value == _LANES else None


@lower_builtin(operator.setitem, _Grid, types.Any, _LANES)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (place,) = _address(context, builder, signature, values)
    builder.store(values[2], builder.bitcast(place, _FLOATS.as_pointer()), align=4)
    return context.get_dummy_value()
