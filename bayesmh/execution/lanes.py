"""A number type for kernels that holds 16 floats and acts on them all at once.

Kernels written with it read like scalar code and are vector code by construction: each operation
is one LLVM vector instruction, which the compiler splits to fit the processor's registers. Lanes
never mix, so a lane's result does not depend on its neighbours. Plain numbers broadcast.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16  # two AVX-512 registers, so that one's division runs while the other's result is due

Lanes: TypeAlias = Any  # 16 floats
Mask: TypeAlias = Any  # 16 truth values, from a comparison of lanes

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class _Vector(types.Type):
    """The numba type of both lanes and masks."""


_lanes, _mask = _Vector("Lanes"), _Vector("Mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _lanes else _BITS)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Vector):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair) for pair in pairs))

    return lower


def _unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a: a if isinstance(a, _Vector) else None)
    lower_builtin(function, _Vector)(_lowering(emit))


def _binary(function: Any, result: _Vector, emit: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> _Vector | None:
        return result if isinstance(a, _Vector) or isinstance(b, _Vector) else None

    type_callable(function)(lambda _: typer)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(_lowering(emit))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        kind, full_name = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.{name}.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [a])

    return emit


for _name in ("add", "sub", "mul", "truediv"):
    for _prefix in ("", "i"):
        _instruction = "f" + _name.removeprefix("true")
        _binary(getattr(operator, _prefix + _name), _lanes, _arithmetic(_instruction))
for _name, _symbol in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
    _binary(getattr(operator, _name), _mask, _comparison(_symbol))
_binary(operator.and_, _mask, lambda builder, a, b: builder.and_(a, b))
_binary(operator.or_, _mask, lambda builder, a, b: builder.or_(a, b))
_unary(operator.invert, lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))
_unary(operator.neg, lambda builder, a: builder.fneg(a))
_unary(abs, _llvm("fabs"))


def _primitive(definition: Callable[..., Any]) -> Any:
    return intrinsic(definition)


@_primitive
def full(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), _lowering(lambda builder, a: a)


@_primitive
def sqrt(_: Any, a: Any) -> Any:
    return _lanes(a), _lowering(_llvm("sqrt"))


@_primitive
def ceil(_: Any, a: Any) -> Any:
    return _lanes(a), _lowering(_llvm("ceil"))


@_primitive
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    return _lanes(mask, a, b), _lowering(lambda builder, *values: builder.select(*values))


@_primitive
def minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller of the two, or `b` if either is NaN."""
    return _lanes(a, b), _lowering(lambda ll, a, b: ll.select(ll.fcmp_ordered("<", a, b), a, b))


@_primitive
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger of the two, or `b` if either is NaN."""
    return _lanes(a, b), _lowering(lambda ll, a, b: ll.select(ll.fcmp_ordered(">", a, b), a, b))


@_primitive
def any_lane(_: Any, mask: Any) -> Any:
    def emit(builder: Any, bits: Any) -> Any:
        word = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(bits, word), word(0))

    return types.boolean(mask), _lowering(emit)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    index = cgutils.unpack_tuple(builder, values[1]) if array_type.ndim > 1 else [values[1]]
    kinds = index_type if array_type.ndim > 1 else [index_type]
    index = [context.cast(builder, *pair, types.intp) for pair in zip(index, kinds, strict=True)]
    index += [context.get_constant(types.intp, 0)] * (array_type.ndim - len(index))
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _FLOATS.as_pointer())


@_primitive
def load(_: Any, array: Any, index: Any) -> Any:
    """The 16 floats of a contiguous array that start at `index`. Missing indices are zero."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), typ=_FLOATS, align=8)

    return (_lanes(array, index), lower) if array.layout == "C" else None


@_primitive
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value = _broadcast(context, builder, values[2], signature.args[2])
        builder.store(value, _address(context, builder, signature, values), align=8)

    return (types.none(array, index, lanes), lower) if array.layout == "C" else None
