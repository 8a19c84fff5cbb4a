"""The stored input of an export's self-test, and what Python makes of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..streaming import Chain
from ._plan import Plan
from ._syntax import Definitions

_N_VALUES = 2048  # That are stored. They are repeated until they fill enough frames.
_N_FRAMES = 40


def self_test_fields(plan: Plan) -> dict[str, Any]:
    """What the template ``self_test.h`` needs."""
    stored = _made_up_rows(plan)
    n_rows = _N_FRAMES * plan.rows_per_frame
    rows = stored[np.arange(n_rows) % len(stored)]
    scores = Chain([replace(plan.stages[0], ranges=None), *plan.stages[1:-1]]).advance(rows, True)
    found, labels = plan.decoder.start().advance(scores, True), plan.decoder.classes.tolist()
    if plan.is_detector:
        events = [(labels.index(event.label), event.score) for event in found]
    else:
        events = [(found.probabilities.argmax(), found.confidence)]
    tables = Definitions()
    tables.table("stored_rows", stored[:n_rows])
    tables.table("stored_scores", scores[-1])
    tables.table("stored_events", np.array(events or [(0, 0)], np.float32))
    sizes = {"n_rows": n_rows, "n_stored": len(stored), "n_states": scores.shape[1]}
    others = {"n_events": len(events), "scores_at": plan.scores_at(len(scores) - 1)}
    others["checks_scores"] = int("ranges" not in plan.files)  # Python's stages leave those out.
    return {"tables": tables} | sizes | others


def _made_up_rows(plan: Plan) -> np.ndarray:
    """A chirp in noise, about as large as the readings of training if the stages tell that."""
    center, scale = plan.stages[0].initial, np.array(0.05 if plan.is_audio else 1.0)
    for record in (part for stage in plan.stages for part in getattr(stage, "parts", [stage])):
        if plan.is_audio or hasattr(record, "centers"):
            break
        if hasattr(record, "probabilities"):  # The readings may be symbols, which start at 0.
            return np.zeros((1, plan.n_channels), np.float32)
        if getattr(record, "center", None) is not None:
            center = np.resize(record.center, plan.n_channels)
            scale = scale if record.scale is None else np.resize(record.scale, plan.n_channels)
            break
    rng, shape = np.random.default_rng(0), plan.stages[0].initial.shape
    times = np.arange(max(8, _N_VALUES // plan.n_channels)).reshape(-1, *[1] * len(shape))
    chirp = np.sin(times**2 / (4 * len(times)) + rng.uniform(0, 6, shape))
    return (center + scale * (chirp + rng.normal(0, 0.3, chirp.shape))).astype(np.float32)
