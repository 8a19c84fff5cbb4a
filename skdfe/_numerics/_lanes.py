"""Sixteen single-precision numbers that a kernel handles as one value.

The compiler turns a plain loop into SIMD instructions only if it is long and simple. Kernels with
short inner loops use this type instead. It has ``+``, ``-``, ``*`` and ``/``, with itself or with
a number, and the functions below. Arrays are contiguous float32, and are indexed as if flat.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

N_LANES = 16
intrinsic: Any = extending.intrinsic  # Callers leave out the first argument, which numba supplies.

_VECTOR = ir.VectorType(ir.FloatType(), N_LANES)
_INT = ir.IntType(32)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("Lanes")


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, N_LANES)(None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, N_LANES)(None))


def _on_lanes(build: Callable[..., Any]) -> Callable[..., Any]:
    """Generate the code of ``build(builder, *vectors)``, with any number put in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = [
            value
            if kind == _LANES
            else _repeated(builder, context.cast(builder, value, kind, types.float32))
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return build(builder, *vectors)

    return generate


def _define(name: str, instruction: str) -> None:
    generate = _on_lanes(
        lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])
    )
    for function in getattr(operator, name), getattr(operator, f"i{name}"):
        type_callable(function)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
        for kinds in (
            (_LanesType, _LanesType),
            (_LanesType, types.Number),
            (types.Number, _LanesType),
        ):
            lower_builtin(function, *kinds)(generate)


for _names in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    _define(*_names)


@intrinsic
def filled(_: Any, number: Any) -> Any:
    return _LANES(number), _on_lanes(lambda _, vector: vector)


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then`` in the lanes where ``a > b``."""
    choose = _on_lanes(lambda code, a, b, x, y: code.select(code.fcmp_ordered(">", a, b), x, y))
    return _LANES(a, b, then, otherwise), choose


@intrinsic
def any_above(_: Any, a: Any, b: Any) -> Any:
    def test(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(N_LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), _on_lanes(test)


def _address(
    context: Any, builder: Any, signature: Any, values: Any, which: int, index: Any
) -> Any:
    array = context.make_array(signature.args[which])(context, builder, values[which])
    return builder.gep(array.data, [index])


def _vector_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first = _address(context, builder, signature, values, 0, values[1])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _holds_floats(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_vector_address(context, builder, *call), align=4)

    return (_LANES(array, types.intp), generate) if _holds_floats(array) else None


@intrinsic
def store(_: Any, array: Any, first: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _vector_address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _LANES), generate) if _holds_floats(array) else None


@intrinsic
def gather(_: Any, array: Any, shift: Any, places: Any) -> Any:
    """``array[shift + places]``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        base, lanes = _address(context, builder, signature, values, 0, values[1]), _VECTOR(None)
        for lane in range(N_LANES):
            place = builder.load(_address(context, builder, signature, values, 2, _INT(lane)))
            lanes = builder.insert_element(
                lanes, builder.load(builder.gep(base, [place])), _INT(lane)
            )
        return lanes

    return (_LANES(array, types.intp, places), generate) if _holds_floats(array) else None


@intrinsic
def prefetch(_: Any, array: Any, first: Any) -> Any:
    """Start to bring that place into the cache. It may lie beyond the array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(
            _vector_address(context, builder, signature, values), cgutils.voidptr_t
        )
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INT(0), _INT(3), _INT(1)])  # To read, and keep, data.

    return types.void(array, types.intp), generate


def length_buckets(lengths: np.ndarray) -> np.ndarray:
    """(n_buckets, N_LANES): sequences of like lengths, the longest first. The shortest repeats."""
    order = np.argsort(-lengths, kind="stable")
    return np.append(order, np.full(-len(order) % N_LANES, order[-1])).reshape(-1, N_LANES)
