"""What a codebook makes of a table."""

from typing import Any

import numpy as np

from ..sequences import Sequences

_KIND_OF_MAKER = {
    "vqcodebook": "symbols",
    "gaussiancodebook": "log_densities",
    "ppweighter": "log_densities",
    "posteriorcodebook": "log_densities",
    "mvqcodebook": "mvq",
}


class CodeTable(np.ndarray):
    """A 2-D array that tells the next step what it holds, as ``Sequences`` does.

    ``description`` is its ``kind`` and ``n_symbols``. A choice of its rows keeps that;
    the result of arithmetic is a plain array.
    """

    description: dict[str, Any]

    @staticmethod
    def of(codes: Sequences) -> "CodeTable":
        return _described(codes.frames, {"kind": codes.kind, "n_symbols": codes.n_symbols})

    def __array_finalize__(self, source: Any) -> None:
        same_columns = self.shape[1:] == np.shape(source)[1:]
        self.description = getattr(source, "description", {}) if same_columns else {}

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> tuple:
        """A pipeline's ``memory`` pickles each step's output."""
        return _described, (np.asarray(self), self.description)


def _described(values: np.ndarray, description: dict[str, Any]) -> CodeTable:
    table = values.view(CodeTable)
    table.description = description
    return table


def description_of(table: Any) -> dict[str, Any]:
    """A table's ``kind``. A data frame from ``set_output`` tells it by its columns' names."""
    if isinstance(table, CodeTable):
        return table.description
    names = [str(column) for column in getattr(table, "columns", ())]
    maker = names[0].removesuffix("0") if names else ""
    whole = names == [f"{maker}{index}" for index in range(len(names))]
    return {"kind": _KIND_OF_MAKER[maker]} if whole and maker in _KIND_OF_MAKER else {}
