"""For each kind of stage, the runtime's function and the record of tables that it reads."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import hmm, streaming
from ..streaming import ReceptiveField, tables_of
from ._syntax import HUGE, Code, Struct, Weights

_LIMIT = 1e18  # Of an affine stage without one, so that squares stay finite.
_GRID = 1024  # As in the loop's search.
_MOST_PENALTY = 1e5  # The search's scores then fit in 32 bits.


class Routine(NamedTuple):
    """``function`` lies in the first of the runtime's ``files``, and calls into the others.

    ``work`` counts the floats, and ``integers`` the integers, that it needs while it runs.
    ``memory`` counts the floats that it keeps. ``window`` replaces the stage's receptive field.
    """

    function: str
    files: tuple[str, ...]
    tables: Struct | None = None
    work: int = 0
    integers: int = 0
    memory: int = 0
    window: ReceptiveField | None = None


def routine_of(record: Any, shape: tuple[int, ...]) -> Routine:
    """For rows of that shape. A subclass may compute anything, so only exact types are known."""
    if isinstance(record, streaming.FunctionStage):
        raise ValueError(
            f"{record.name} runs as Python code here, so it cannot be exported. For audio, begin "
            "with a bare MFCC(causal=True) or LogMelFilterbank(causal=True), and use no encoder. "
            "For frames, use Deltas, Splice, the transformers, a codebook that holds no estimator, "
            "or FrameWise around PCA or a scaler such as StandardScaler."
        )
    if type(record) not in _ROUTINES:
        raise ValueError(
            f"{type(record).__name__} has no counterpart in C, so it cannot be exported. Build "
            "its step from the stages in skdfe.streaming and the emissions in skdfe.hmm."
        )
    return _ROUTINES[type(record)](record, shape)


def _routine(kind: str, fields: dict[str, Any], *files: str, **needs: Any) -> Routine:
    return Routine(f"skdfe_{kind}_apply", (kind, *files), Struct(f"skdfe_{kind}", fields), **needs)


def _weights(tables: dict[str, np.ndarray], name: str) -> Weights | None:
    return Weights(tables[name], tables.get(f"{name}_step")) if name in tables else None


def _product(matrix: np.ndarray, step: np.ndarray | None) -> tuple[Weights, dict[str, int]]:
    """An (n_out, n_in) matrix as the runtime multiplies it, and the room that this needs."""
    n_in, has_codes = matrix.shape[1], step is not None
    needs = {"work": n_in, "integers": n_in * has_codes}
    return Weights(matrix.T if has_codes else matrix, step), needs


def _standardizer(record: Any, tables: dict[str, np.ndarray]) -> dict[str, Any]:
    sizes = np.abs(np.ones(1) if record.scale is None else record.scale)
    if not (sizes.min() > 1 / HUGE and sizes.max() < HUGE):
        raise ValueError(
            "A feature's scale is beyond single precision, so the model cannot be exported. Give "
            "the readings in units nearer to 1, and fit again."
        )
    return {name: tables.get(name) for name in ("center", "scale")}


def _glitch(stage: streaming.GlitchStage, shape: tuple) -> Routine:
    return _routine("glitch", tables_of(stage) | {"longest": stage.longest})


def _mel(stage: streaming.MelStage, shape: tuple) -> Routine:
    n_fft = 2 * len(stage.filters) - 2
    frames = {"first": stage.first, "frame_step": stage.step, "n_frames": stage.window.n_out}
    sizes = {"length": len(stage.taper), "n_fft": n_fft, "n_filters": stage.filters.shape[1]}
    reals = {"preemphasis": stage.preemphasis, "floor": stage.floor}
    fields = tables_of(stage) | frames | sizes | reals | {"log_silence": math.log(stage.silence)}
    return _routine("mel", fields, "fft", work=n_fft)


def _levels(stage: streaming.LevelsStage, shape: tuple) -> Routine:
    """Of the earlier rows it keeps only their levels."""
    fields = {name: getattr(stage, name) for name in ("before", "after", "floor", "keep_level")}
    fields["log_decay"] = math.log(stage.decay) if stage.decay else -HUGE
    window = ReceptiveField(0, stage.after)
    return _routine("levels", fields, memory=stage.before + stage.after + 2, window=window)


def _affine(stage: streaming.AffineStage, shape: tuple) -> Routine:
    tables = tables_of(stage)
    fields = _standardizer(stage, tables) | {"limit": float(min(stage.limit or _LIMIT, _LIMIT))}
    if stage.matrix is None or np.array_equal(stage.matrix, np.eye(shape[0])):
        return _routine("affine", fields, "matrix")
    fields["matrix"], needs = _product(tables["matrix"], tables.get("matrix_step"))
    return _routine("affine", fields | {"n_out": len(stage.matrix)}, "matrix", **needs)


def _deltas(stage: streaming.DeltasStage, shape: tuple) -> Routine:
    return _routine("deltas", tables_of(stage) | {"n_taps": len(stage.taps), "order": stage.order})


def _splice(stage: streaming.SpliceStage, shape: tuple) -> Routine:
    return _routine("splice", {"context": stage.context, "stride": stage.stride})


def _pool(stage: streaming.PoolStage, shape: tuple) -> Routine:
    return _routine("pool", tables_of(stage) | {"n_lags": len(stage.lags), "hop": stage.hop})


def _summaries(stage: streaming.SummariesStage, shape: tuple) -> Routine:
    counts = {f"n_{kind}": len(getattr(stage, kind)) for kind in ("means", "deviations", "changes")}
    others = {"n_channels": shape[1], "floor": stage.floor}
    return _routine("summaries", tables_of(stage) | counts | others)


def _ranges(stage: streaming.RangesStage, shape: tuple) -> Routine:
    fields = tables_of(stage) | {"n_classes": stage.ranges.class_bounds.shape[1]}
    return _routine("ranges", fields, memory=1 + 2 * shape[0])


def _layer(stage: streaming.LayerStage, shape: tuple) -> Routine:
    layer, tables = stage.layer, tables_of(stage)
    fields: dict[str, Any] = {name: _weights(tables, name) for name in ("bias", "taps")}
    fields["weights"], needs = _product(tables["weights"].T, tables.get("weights_step"))
    fields |= {
        "offsets": tables["offsets"],
        "n_offsets": len(layer.offsets),
        "n_out": len(layer.bias),
    }
    fields |= {"is_block": layer.taps is not None, "rectified": layer.rectified}
    return _routine("layer", fields, "matrix", **needs)


def _codebook(stage: streaming.CodebookStage, shape: tuple) -> Routine:
    sizes = dict(zip(("n_codebooks", "n_centers"), stage.centers.shape[:2], strict=True))
    return _routine("codebook", tables_of(stage) | sizes)


def _emissions(stage: streaming.EmissionsStage, shape: tuple) -> Routine:
    routines = [routine_of(part, shape) for part in stage.parts]
    if len(routines) == 1:
        return routines[0]
    parts = [
        Struct("skdfe_part", {"apply": Code(own.function), "tables": own.tables, "n_out": size})
        for own, size in zip(routines, (p.statistics_shape[0] for p in stage.parts), strict=True)
    ]
    files, work = (file for own in routines for file in own.files), max(r.work for r in routines)
    return _routine("emissions", {"parts": parts, "n_parts": len(parts)}, *files, work=work)


def _gaussians(gaussians: Any, shape: tuple) -> Routine:
    tables = tables_of(gaussians)
    fields = _standardizer(gaussians, tables) | {"constants": tables["constants"]}
    fields |= {"n_states": len(gaussians.weights), "n_mix": gaussians.n_mix}
    if isinstance(gaussians, hmm.DiagonalGaussians):
        fields |= {name: _weights(tables, name) for name in ("means", "factors")}
    elif isinstance(gaussians, hmm.TransformedGaussians):
        fields |= {"maps": tables["maps"], "n_streams": 2, "n_rows": gaussians.means.shape[3]}
    else:
        fields |= {"maps": tables["maps"], "n_streams": 1, "n_rows": shape[0], "triangular": True}
    return _routine("gaussians", fields, work=shape[0])


def _table(function: str) -> Callable[[Any, tuple], Routine]:
    def routine(table: Any, shape: tuple) -> Routine:
        sizes = dict(zip(("n_states", "n_entries"), table.probabilities.shape, strict=True))
        weight = {"quantization_weight": float(getattr(table, "quantization_weight", 0))}
        own = _routine("table", tables_of(table) | sizes | weight, "matrix", work=shape[0])
        return own._replace(function=f"skdfe_table_{function}")

    return routine


def _classes(decoder: streaming.ClassDecoder, shape: tuple) -> Routine:
    tables, n_nodes = tables_of(decoder), len(decoder.states)
    names = "priors", "first_nodes", "states", "is_own", "min_frames", "arcs"
    fields: dict[str, Any] = {name: tables[name] for name in names} | {"is_final": tables["final"]}
    fields |= {"log_transitions": _weights(tables, "log_transitions"), "n_arcs": len(decoder.arcs)}
    fields |= {"n_classes": len(decoder.classes), "n_nodes": n_nodes}
    fields |= _reals(decoder, "evidence", "long_odds", "threshold", "spread")
    record = Struct("skdfe_classes", fields)
    return Routine("skdfe_classes_decode", ("classes",), record, 3 * n_nodes, 0, 3 * n_nodes + 2)


def _loop(decoder: streaming.LoopDecoder, shape: tuple) -> Routine:
    """The ``offset`` is in rows of the whole pipeline, so it is left to the caller."""
    loop, tables = decoder.loop, tables_of(decoder)
    fields: dict[str, Any] = {name: table for name, table in tables.items() if name != "classes"}
    fields |= {"n_classes": len(loop.sizes), "n_nodes": 1 + int(loop.min_frames.sum())}
    fields |= {"lag": loop.lag, "patience": loop.patience * loop.lag}
    fields |= {"n_endings": (loop.patience + 1) * loop.lag + 2}
    if max(fields["n_endings"], len(loop.sizes)) > np.iinfo(np.int16).max:
        raise ValueError("The detector's events last too many frames to export. Lower their rate.")
    fields["penalty"] = round(_GRID * np.clip(loop.penalty, -_MOST_PENALTY, _MOST_PENALTY))
    fields |= _reals(loop, "bias", "power", "threshold_strength", "allowance")
    return Routine("skdfe_loop_decode", ("loop",), Struct("skdfe_loop", fields), integers=shape[0])


def _reals(record: Any, *names: str) -> dict[str, float]:
    return {name: float(getattr(record, name)) for name in names}


_ROUTINES: dict[type, Callable[[Any, tuple], Routine]] = {
    streaming.GlitchStage: _glitch,
    streaming.MelStage: _mel,
    streaming.LevelsStage: _levels,
    streaming.AffineStage: _affine,
    streaming.DeltasStage: _deltas,
    streaming.SpliceStage: _splice,
    streaming.PoolStage: _pool,
    streaming.SummariesStage: _summaries,
    streaming.RangesStage: _ranges,
    streaming.LayerStage: _layer,
    streaming.LogSoftmaxStage: lambda *_: Routine("skdfe_softmax_apply", ("softmax",)),
    streaming.CodebookStage: _codebook,
    streaming.EmissionsStage: _emissions,
    streaming.ClassDecoder: _classes,
    streaming.LoopDecoder: _loop,
    hmm.DiagonalGaussians: _gaussians,
    hmm.FullGaussians: _gaussians,
    hmm.ReducedRankGaussians: _gaussians,
    hmm.TransformedGaussians: _gaussians,
    hmm.Discrete: _table("discrete"),
    hmm.SemiContinuous: _table("semicontinuous"),
    hmm.MultipleVQ: _table("multiple"),
}
