"""Sixteen floats that a kernel handles as one value, each in a lane of a SIMD instruction.

The compiler turns a plain loop into SIMD instructions only if it is long and simple. Kernels with
short inner loops use this type instead. It has ``+``, ``-``, ``*`` and ``/``, with itself or with
a number, and the functions below. Lanes have the precision of the array that they come from, so
one kernel serves float32 and float64. Arrays are contiguous, and are indexed as if flat.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

N_LANES = 16  # The float32 values in the widest registers of today's processors.
TILE = 8  # The values that ``transpose`` takes from each place.
intrinsic: Any = extending.intrinsic  # Callers leave out the first argument, which numba supplies.

_INT, _INDEX = ir.IntType(32), ir.IntType(64)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, N_LANES))


def _shuffled(code: Any, a: Any, b: Any, places: Any) -> Any:
    """``np.append(a, b)[places]``."""
    return code.shuffle_vector(a, b, ir.VectorType(_INT, len(places))(list(places)))


def _repeated(code: Any, value: Any) -> Any:
    first = code.insert_element(ir.VectorType(value.type, N_LANES)(None), value, _INT(0))
    return _shuffled(code, first, first, [0] * N_LANES)


def _lanes_among(*kinds: Any) -> Lanes | None:
    found = {kind for kind in kinds if isinstance(kind, Lanes)}
    return found.pop() if len(found) == 1 else None


def on_lanes(build: Callable[..., Any]) -> Callable[..., Any]:
    """Generate the code of ``build(builder, *vectors)``, with any number put in every lane."""

    def generate(context: Any, code: Any, signature: Any, values: Any) -> Any:
        lanes = _lanes_among(*signature.args) or signature.return_type
        vectors = [
            value
            if kind == lanes
            else _repeated(code, context.cast(code, value, kind, lanes.dtype))
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return build(code, *vectors)

    return generate


def _define(name: str, instruction: str) -> None:
    generate = on_lanes(lambda code, a, b: getattr(code, instruction)(a, b, flags=["contract"]))
    for function in getattr(operator, name), getattr(operator, f"i{name}"):
        type_callable(function)(lambda _: lambda a, b: _lanes_among(a, b))
        for kinds in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
            lower_builtin(function, *kinds)(generate)


for _names in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    _define(*_names)


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """The number in every lane, in float32."""
    return Lanes(types.float32)(number), on_lanes(lambda _, vector: vector)


@intrinsic
def filled_like(_: Any, array: Any, number: Any) -> Any:
    """The number in every lane, in the array's precision."""

    def generate(context: Any, code: Any, _: Any, values: Any) -> Any:
        return _repeated(code, context.cast(code, values[1], number, array.dtype))

    return Lanes(array.dtype)(array, number), generate


@intrinsic
def widened(_: Any, lanes: Any) -> Any:
    """The same values in float64."""
    wide = ir.VectorType(ir.DoubleType(), N_LANES)
    return Lanes(types.float64)(lanes), on_lanes(lambda code, vector: code.fpext(vector, wide))


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then`` in the lanes where ``a > b``."""
    choose = on_lanes(lambda code, a, b, x, y: code.select(code.fcmp_ordered(">", a, b), x, y))
    return _lanes_among(a, b, then, otherwise)(a, b, then, otherwise), choose  # type: ignore[misc]


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """The maximum, which is ``b`` where ``a`` is NaN."""
    return a(a, b), on_lanes(lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))


def _bits(code: Any, flags: Any) -> Any:
    return code.zext(code.bitcast(flags, ir.IntType(N_LANES)), _INDEX)


@intrinsic
def lanes_above(_: Any, a: Any, b: Any) -> Any:
    """An integer whose bit i tells whether ``a > b`` in lane i."""
    return types.int64(a, b), on_lanes(lambda code, a, b: _bits(code, code.fcmp_ordered(">", a, b)))


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    return bits(bits), lambda _, code, __, values: code.cttz(values[0], cgutils.true_bit)


class _Memory:
    """Generates reads and writes of the array that is argument ``which`` of a call."""

    def __init__(self, context: Any, code: Any, signature: Any, values: Any, which: int = 0):
        array = context.make_array(signature.args[which])(context, code, values[which])
        self.code, self.data, self.size = code, array.data, array.nitems
        self.element = context.get_data_type(signature.args[which].dtype)

    def address(self, first: Any, count: int = N_LANES) -> Any:
        vector = ir.VectorType(self.element, count)
        return self.code.bitcast(self.code.gep(self.data, [first]), vector.as_pointer())

    def load(self, first: Any, count: int = N_LANES) -> Any:
        return self.code.load(self.address(first, count), align=4)

    def store(self, first: Any, vector: Any) -> None:
        self.code.store(vector, self.address(first, vector.type.count), align=4)

    def clipped(self, index: Any) -> Any:
        """One value, which is the last for an index beyond the end."""
        inside, last = (
            self.code.icmp_signed("<", index, self.size),
            self.code.sub(self.size, _INDEX(1)),
        )
        return self.code.load(self.code.gep(self.data, [self.code.select(inside, index, last)]))


def _holds_floats(array: Any) -> bool:
    return isinstance(array.dtype, types.Float) and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, values: Any) -> Any:
        return _Memory(context, code, signature, values).load(values[1])

    return (Lanes(array.dtype)(array, types.intp), generate) if _holds_floats(array) else None


@intrinsic
def load_clipped(_: Any, array: Any, first: Any) -> Any:
    """``load`` that may reach beyond the array's end, where the last value repeats."""

    def generate(context: Any, code: Any, signature: Any, values: Any) -> Any:
        memory, first = _Memory(context, code, signature, values), values[1]
        found = cgutils.alloca_once(code, ir.VectorType(memory.element, N_LANES))
        inside = code.icmp_signed("<=", code.add(first, _INDEX(N_LANES)), memory.size)
        with code.if_else(inside, likely=True) as (at_once, one_by_one):
            with at_once:
                code.store(memory.load(first), found)
            with one_by_one, cgutils.for_range(code, _INDEX(N_LANES)) as lane:
                value = memory.clipped(code.add(first, lane.index))
                code.store(code.insert_element(code.load(found), value, lane.index), found)
        return code.load(found)

    return (Lanes(array.dtype)(array, types.intp), generate) if _holds_floats(array) else None


@intrinsic
def store(_: Any, array: Any, first: Any, lanes: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        _Memory(context, code, signature, values).store(values[1], values[2])

    kinds = array, types.intp, Lanes(array.dtype)
    return (types.void(*kinds), generate) if _holds_floats(array) else None


@intrinsic
def transpose(
    _: Any, source: Any, starts: Any, shift: Any, target: Any, first: Any, step: Any
) -> Any:
    """For k below ``TILE``, store the lanes ``source[starts + shift + k]`` at ``first + k * step``.

    Beyond the source's end its last value repeats.
    """

    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        source, starts, target = (_Memory(context, code, signature, values, i) for i in (0, 1, 3))
        shift, first, step = values[2], values[4], values[5]
        limit = _repeated(code, code.sub(source.size, code.add(shift, _INDEX(TILE))))
        beyond = _bits(code, code.icmp_signed(">", starts.load(_INDEX(0)), limit))

        def start(lane: Any) -> Any:
            return code.add(code.load(code.gep(starts.data, [lane])), shift)

        with code.if_else(cgutils.is_null(code, beyond), likely=True) as (at_once, one_by_one):
            with at_once:
                runs = [source.load(start(_INDEX(lane)), TILE) for lane in range(N_LANES)]
                for k, vector in enumerate(_transposed(code, runs)):
                    target.store(code.add(first, code.mul(step, _INDEX(k))), vector)
            with one_by_one, cgutils.for_range(code, _INDEX(TILE * N_LANES)) as loop:
                k, lane = (split(loop.index, _INDEX(N_LANES)) for split in (code.udiv, code.urem))
                place = code.add(code.add(first, lane), code.mul(step, k))
                code.store(source.clipped(code.add(start(lane), k)), code.gep(target.data, [place]))

    kinds = source, starts, types.intp, target, types.intp, types.intp
    usable = _holds_floats(source) and source.dtype == target.dtype and starts.dtype == types.int64
    return (types.void(*kinds), generate) if usable else None


def _transposed(code: Any, runs: list[Any]) -> list[Any]:
    """Two square matrices side by side, each transposed by swapping ever larger blocks."""
    lanes = range(N_LANES)
    rows = [_shuffled(code, runs[i], runs[i + TILE], lanes) for i in range(TILE)]
    for size in 1, 2, 4:
        upper = [j + N_LANES - size if j & size else j for j in lanes]
        lower = [j + size for j in upper]
        rows = [
            _shuffled(code, rows[i & ~size], rows[i | size], lower if i & size else upper)
            for i in range(TILE)
        ]
    return rows


@intrinsic
def prefetch(_: Any, array: Any, first: Any) -> Any:
    """Start to bring that place into the cache. It may lie beyond the array."""

    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        address = _Memory(context, code, signature, values).address(values[1])
        address = code.bitcast(address, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        hint = cgutils.get_or_insert_function(code.module, kind, "llvm.prefetch.p0")
        code.call(hint, [address, _INT(0), _INT(3), _INT(1)])  # To read, and keep, data.

    return types.void(array, types.intp), generate


@intrinsic
def registers_for(_: Any, array: Any) -> Any:
    """How many values of lanes the processor's registers hold, as a constant for the compiler."""

    def generate(context: Any, *_: Any) -> Any:
        n_bits = 32 * 512 if "+avx512f" in context.codegen().magic_tuple()[2] else 16 * 256
        return _INDEX(n_bits // (N_LANES * array.dtype.bitwidth))

    return types.int64(array), generate


@intrinsic
def as_written(_: Any) -> Any:
    """Keep the compiler from unrolling and vectorising the calling kernel.

    A kernel that works on lanes gains nothing by that, and it would double the time to compile.
    """

    def generate(_: Any, code: Any, *__: Any) -> None:
        code.function.attributes.add("optsize")

    return types.void(), generate


def lane_array(n_rows: int, dtype: Any) -> np.ndarray:
    """Unset memory of shape (n_rows, N_LANES), in which no row straddles a cache line."""
    flat = np.empty((n_rows + 1) * N_LANES, dtype)
    first = -flat.ctypes.data % 64 // flat.itemsize
    return flat[first : first + n_rows * N_LANES].reshape(n_rows, N_LANES)


def length_buckets(lengths: np.ndarray) -> np.ndarray:
    """(n_buckets, N_LANES): sequences of like lengths, the longest first. The shortest repeats."""
    order = np.argsort(-lengths, kind="stable")
    return np.append(order, np.full(-len(order) % N_LANES, order[-1])).reshape(-1, N_LANES)
