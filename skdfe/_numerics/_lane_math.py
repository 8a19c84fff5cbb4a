"""Exponentials and logarithms of lanes, good to 1e-6 in float32 and to 1e-13 in float64.

They are written as instructions and not as kernels, so they take next to no time to compile.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from llvmlite import ir

from ._lanes import N_LANES, intrinsic, on_lanes


class _Format(NamedTuple):
    """An IEEE format, the terms that each series needs in it, and where ``exp`` becomes 0."""

    bits: int
    mantissa: int
    bias: int
    exp_terms: int
    log_terms: int
    least: float


# The least arguments keep products of a few results clear of the slow subnormal numbers.
_FORMATS = {
    "float": _Format(32, 23, 127, 7, 4, -20.0),
    "double": _Format(64, 52, 1023, 12, 8, -50.0),
}


class _Arithmetic:
    """Generates instructions on vectors of the type of ``like``."""

    def __init__(self, code: Any, like: Any) -> None:
        self.code, self.floats, self.format = code, like.type, _FORMATS[str(like.type.element)]
        self.integers = ir.VectorType(ir.IntType(self.format.bits), N_LANES)

    def number(self, value: Any) -> Any:
        return value if isinstance(value, ir.Value) else self.floats([float(value)] * N_LANES)

    def whole(self, value: int) -> Any:
        return self.integers([value] * N_LANES)

    def add(self, a: Any, b: Any) -> Any:
        return self.code.fadd(self.number(a), self.number(b), flags=["contract"])

    def times(self, a: Any, b: Any) -> Any:
        return self.code.fmul(self.number(a), self.number(b), flags=["contract"])

    def if_above(self, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        above = self.code.fcmp_ordered(">", a, self.number(b))
        return self.code.select(above, self.number(then), self.number(otherwise))

    def polynomial(self, x: Any, terms: Sequence[Any]) -> Any:
        """By Estrin's scheme, whose steps need not wait for each other as Horner's do."""
        if len(terms) == 1:
            return terms[0]
        pairs = [
            self.add(a, self.times(b, x)) for a, b in zip(terms[::2], terms[1::2], strict=False)
        ]
        return self.polynomial(self.times(x, x), [*pairs, *terms[2 * len(pairs) :]])

    def exp(self, x: Any) -> Any:
        """``2**k * exp(x - k * log(2))``, with the nearest whole k."""
        code, kind = self.code, self.format
        # Adding this rounds to a whole number, and leaves the exponent of 2**k in the lowest bits.
        rounder = 1.5 * 2**kind.mantissa + kind.bias
        clipped = self.if_above(x, kind.least, x, kind.least)
        rounded = self.add(self.times(clipped, 1 / math.log(2)), rounder)
        rest = self.add(clipped, self.times(self.add(rounded, -rounder), -math.log(2)))
        power = code.shl(code.bitcast(rounded, self.integers), self.whole(kind.mantissa))
        series = self.polynomial(rest, [1 / math.factorial(n) for n in range(kind.exp_terms)])
        return self.if_above(x, kind.least, self.times(series, code.bitcast(power, self.floats)), 0)

    def log(self, x: Any) -> Any:
        """``k * log(2) + 2 * atanh((x - 2**k) / (x + 2**k))``, with the nearest power of 2."""
        code, kind = self.code, self.format
        bits = code.bitcast(self.times(x, math.sqrt(2)), self.integers)
        exponent = code.lshr(bits, self.whole(kind.mantissa))
        power = code.bitcast(code.shl(exponent, self.whole(kind.mantissa)), self.floats)
        # In the lowest bits of this number, the exponent is simply added to it.
        carrier = 2.0**kind.mantissa
        carried = code.or_(exponent, code.bitcast(self.number(carrier), self.integers))
        k = self.add(code.bitcast(carried, self.floats), -carrier - kind.bias)
        z = code.fdiv(code.fsub(x, power), self.add(x, power))
        series = self.polynomial(self.times(z, z), [2 / (2 * n + 1) for n in range(kind.log_terms)])
        return self.add(self.times(k, math.log(2)), self.times(z, series))


@intrinsic
def exp(_: Any, x: Any) -> Any:
    """For x <= 0. It is 0 for NaN, which is what the difference of two infinities gives."""
    return x(x), on_lanes(lambda code, x: _Arithmetic(code, x).exp(x))


@intrinsic
def log(_: Any, x: Any) -> Any:
    """For finite x >= 1."""
    return x(x), on_lanes(lambda code, x: _Arithmetic(code, x).log(x))
