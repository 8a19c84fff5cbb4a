"""The constant tables that a device holds for each stage, and rounding weights to 8 bits.

Exporting loses nothing beyond single precision: weights are stored as 8-bit integers and one scale
only if they have been ``rounded`` already. So a model in Python gives the answers of the device.
"""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from ..hmm import (
    DiagonalGaussians,
    FullGaussians,
    MultipleVQ,
    SemiContinuous,
    Table,
    TransformedGaussians,
    log_of,
)
from ..network import Layer
from ._audio import MelStage
from ._classes import ClassDecoder
from ._frames import AffineStage
from ._input import InputStage
from ._listener import LoopDecoder
from ._scores import EmissionsStage
from ._stage import Stage
from ._summaries import PoolStage, SummariesStage

Tables = dict[str, np.ndarray]

_MOST_STEPS = 127
_ON_A_STEP = 1e-3  # Of a step. Single precision puts a rounded weight far closer than this.


def rounded(weights: np.ndarray) -> np.ndarray:
    """The nearest multiples of one step, of which the largest weight has 127."""
    return (np.round(weights / _step(weights)) * _step(weights)).astype(weights.dtype)


def table_bytes(stages: Sequence[Stage]) -> int:
    """The size of the tables that the stages have when they are exported.

    Examples
    --------
    >>> table_bytes([AffineStage(center=np.ones(3), matrix=rounded(np.random.rand(2, 3)))])
    22
    """
    return sum(table.nbytes for stage in stages for table in tables_of(stage).values())


@singledispatch
def tables_of(record: Any) -> Tables:
    """A stage's arrays, by name, in the types that are stored. Single numbers are no tables.

    Weights of 8 bits come with their step, whose name ends in ``_step``.
    """
    tables: Tables = {}
    for name, value in ((field.name, getattr(record, field.name)) for field in fields(record)):
        if isinstance(value, np.ndarray):
            tables[name] = _plain(value)
        elif is_dataclass(value):
            tables |= tables_of(value)
    return tables


_every_array = tables_of.dispatch(object)


@tables_of.register
def _input(stage: InputStage) -> Tables:
    return {"initial": _plain(stage.initial)}


@tables_of.register
def _mel(stage: MelStage) -> Tables:
    """Half of the symmetric taper, a quarter of a sine for the FFT, and the filters' corners."""
    sines = np.sin(np.linspace(0, np.pi / 2, (len(stage.filters) - 1) // 2 + 1))
    half = stage.taper[: (len(stage.taper) + 1) // 2]
    return {"taper": _plain(half), "sines": _plain(sines), "edges": _plain(stage.edges)}


@tables_of.register
def _affine(stage: AffineStage) -> Tables:
    return _every_array(stage) | _weights(matrix=stage.matrix)


@tables_of.register
def _pool(stage: PoolStage) -> Tables:
    return {"lags": _plain(np.array(stage.lags, int))}


@tables_of.register
def _summaries(stage: SummariesStage) -> Tables:
    return {"stretches": _plain(np.array([*stage.means, *stage.deviations, *stage.changes]))}


@tables_of.register
def _layer(layer: Layer) -> Tables:
    return _every_array(layer) | _weights(weights=layer.weights, bias=layer.bias, taps=layer.taps)


@tables_of.register
def _emissions(stage: EmissionsStage) -> Tables:
    parts = enumerate(map(tables_of, stage.parts))
    return {f"part{i}_{name}": table for i, own in parts for name, table in own.items()}


@tables_of.register
def _diagonal(gaussians: DiagonalGaussians) -> Tables:
    """A component scores ``constant - sum(((standardised frame - means) * factors) ** 2)``."""
    exponents = 1.0 if gaussians.exponents is None else gaussians.exponents
    means, factors = gaussians.means, np.sqrt(exponents / 2 / gaussians.variances)
    constants = gaussians.coefficients[..., 0] + ((means * factors) ** 2).sum(axis=2)
    return _mixtures(gaussians, constants) | _weights(means=means, factors=factors)


@tables_of.register
def _full(gaussians: FullGaussians) -> Tables:
    """A component scores ``constant - sum((map @ [1, standardised frame]) ** 2)``.

    The map is triangular, and its zeros are left out.
    """
    factors = np.linalg.inv(np.linalg.cholesky(2 * gaussians.covariances))
    maps = np.concatenate([-factors @ gaussians.means[..., None], factors], axis=3)
    constants = gaussians.coefficients[..., 0] + (maps[..., 0] ** 2).sum(axis=2)
    rows, columns = np.tril_indices(maps.shape[2], 1, maps.shape[3])
    return _mixtures(gaussians, constants) | {"maps": _plain(maps[..., rows, columns])}


@tables_of.register
def _transformed(gaussians: TransformedGaussians) -> Tables:
    """The same, with a whole map for the static half of a frame and one for the dynamic half."""
    maps = gaussians.residual_maps / np.sqrt(2 * gaussians.variances)[..., None]
    constants = log_of(gaussians.weights) - np.log(2 * np.pi * gaussians.variances).sum((2, 3)) / 2
    return _mixtures(gaussians, constants) | {"maps": _plain(maps)}


@tables_of.register
def _table(table: Table) -> Tables:
    """Log-probabilities, except for the weights of semi-continuous states."""
    are_weights = isinstance(table, SemiContinuous)
    entries = {
        "entries": _plain(table.probabilities if are_weights else log_of(table.probabilities))
    }
    return entries | {"owners": _plain(table.owners)} if isinstance(table, MultipleVQ) else entries


@tables_of.register
def _classes(decoder: ClassDecoder) -> Tables:
    """The arcs count nodes from 1, so that the start is 0 and one byte serves for 255 nodes."""
    own = {"classes": _text(decoder.classes), "arcs": _plain(decoder.arcs + 1)}
    return _every_array(decoder) | own | _weights(log_transitions=decoder.log_transitions)


@tables_of.register
def _loop(decoder: LoopDecoder) -> Tables:
    return _every_array(decoder) | {"classes": _text(decoder.classes)}


def _mixtures(gaussians: Any, constants: np.ndarray) -> Tables:
    plain = {"center": gaussians.center, "scale": gaussians.scale, "constants": constants}
    return {name: _plain(array) for name, array in plain.items()}


def _step(weights: np.ndarray) -> float:
    return float(np.abs(weights).max()) / _MOST_STEPS or 1.0


def _weights(**arrays: np.ndarray | None) -> Tables:
    tables: Tables = {}
    for name, weights in arrays.items():
        if weights is not None:
            step = _step(weights)
            codes = np.round(weights / step)
            if np.abs(weights / step - codes).max() < _ON_A_STEP:
                tables |= {name: codes.astype(np.int8), f"{name}_step": np.array(step, np.float32)}
            else:
                tables[name] = _plain(weights)
    return tables


def _plain(array: np.ndarray) -> np.ndarray:
    """Real numbers in single precision, and whole ones in the narrowest type that holds them."""
    if array.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return array.astype(np.float32)
    if array.dtype.kind not in "iu":
        return array
    low, high = int(array.min(initial=0)), int(array.max(initial=0))
    return array.astype(np.min_scalar_type(min(low, -high - 1) if low < 0 else high))


def _text(labels: np.ndarray) -> np.ndarray:
    """Each label in UTF-8, ended by a zero."""
    return np.frombuffer("".join(f"{label}\0" for label in labels.tolist()).encode(), np.uint8)
