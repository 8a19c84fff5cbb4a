"""Python's values as C source."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

HUGE = 1e30  # SKDFE_HUGE, which stands in for infinity.
_TINY = 1e-37  # Compilers warn of smaller numbers.


class Code(NamedTuple):
    """A C expression, which is written as it is."""

    text: str


class Weights(NamedTuple):
    """Reals, or else 8-bit codes and their ``step``."""

    values: np.ndarray
    step: np.ndarray | None = None


class Struct(NamedTuple):
    """A constant of the runtime's type ``kind``. Fields that are None stay zero."""

    kind: str
    fields: dict[str, Any]


@dataclass
class Definitions:
    """C constants, each after those that it points to. ``n_bytes`` counts their tables."""

    lines: list[str] = field(default_factory=list)
    n_bytes: int = 0
    _counts: Counter = field(default_factory=Counter)

    def __str__(self) -> str:
        return "\n".join(self.lines)

    def value(self, name: str, value: Any) -> str:
        """The initialiser of a value. Its tables get the ``name``, and a struct is numbered."""
        match value:
            case Code(text):
                return text
            case Weights(values, None):
                return f"{{.reals = {self.table(name, values)}}}"
            case Weights(values, step):
                self.n_bytes += 4
                return f"{{.codes = {self.table(name, values)}, .step = {number(step)}}}"
            case Struct(kind, _):
                self._counts[kind] += 1
                name = f"{kind}{self._counts[kind]}"
                self.lines.append(f"static const {kind} {name} = {self._braced(name, value)};\n")
                return f"&{name}"
            case list():
                items = [self._braced(name, item) for item in value]
                rows = textwrap.indent(",\n".join(items), "    ")
                self.lines.append(f"static const {value[0].kind} {name}[] = {{\n{rows}\n}};")
                return name
            case np.ndarray() if value.dtype.kind == "f":
                return self.table(name, value)
            case np.ndarray():
                values = value.view(np.uint8) if value.dtype == bool else value
                return f"{{{self.table(name, values)}, SKDFE_{values.dtype.name.upper()}}}"
        return number(value)

    def table(self, name: str, values: np.ndarray) -> str:
        if not values.size:  # C has no empty arrays.
            return "NULL"
        self.n_bytes += values.nbytes
        kind = "float" if values.dtype.kind == "f" else f"{values.dtype.name}_t"
        self.lines.append(f"static const {kind} {name}[] = {braced(map(number, values.ravel()))};")
        return name

    def _braced(self, name: str, struct: Struct) -> str:
        given = {key: value for key, value in struct.fields.items() if value is not None}
        return braced(f".{key} = {self.value(f'{name}_{key}', own)}" for key, own in given.items())


def number(value: Any) -> str:
    value = np.asarray(value).item()
    if isinstance(value, int):
        return str(value).lower()
    if np.isnan(value):
        raise ValueError("The model holds NaN, so it cannot be exported. Fit it again.")
    return f"{np.float32(max(-HUGE, min(value, HUGE)) * (abs(value) > _TINY) + 0.0)!s}f"


def string(text: str) -> str:
    """Any text, in UTF-8. Octal escapes have a fixed length, and a bare ? could be a trigraph."""
    if "\0" in text:
        raise ValueError(f"C cannot hold the zero character in {text!r}. Rename it, and fit again.")
    plain = set(range(32, 127)) - set(b'"\\?')
    return '"' + "".join(chr(b) if b in plain else f"\\{b:03o}" for b in text.encode()) + '"'


def braced(items: Iterable[str], width: int = 92) -> str:
    """The items between braces, on as many lines as they need."""
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > width:
            lines.append("")
        lines[-1] += f" {item},"
    if len(lines) == 1 and len(lines[0]) < width // 2:
        return f"{{{lines[0][1:-1]}}}"
    return "{\n" + "".join(f"   {line}\n" for line in lines) + "}"
