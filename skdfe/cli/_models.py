"""Looking into, running and saving whatever model a command was given."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .._files import check_writable
from ..base import innermost_steps, parts_of, sample_rate_of
from ..features import SpeechEncoder
from ..persistence import format_version, load


def load_model(arguments: Namespace) -> Any:
    """The saved model, with its pretrained encoder at the place that ``--encoder`` gives."""
    model = load(arguments.model)
    if arguments.encoder:
        if not (encoders := [p for p in parts_of(model) if isinstance(p, SpeechEncoder)]):
            raise ValueError(f"{arguments.model} has no pretrained encoder. Leave out --encoder.")
        for encoder in encoders:
            encoder.set_params(model=arguments.encoder)
    return model


def audio_rate(model: Any) -> int | None:
    """None if the model takes frames, and not audio."""
    return round(rate) if (rate := sample_rate_of(model)) else None


def as_targets(model: Any, entries: Iterable[Any]) -> list[Any]:
    """The labels, or the marks of streams, with the model's own labels, which may be numbers."""
    classes = {str(label): label for label in np.array(getattr(model, "classes_", ())).tolist()}
    return [
        classes.get(own, own)
        if isinstance(own, str)
        else [(a, b, classes.get(c, c)) for a, b, c in own]
        for own in entries
    ]


def set_threshold(model: Any, given: float | dict[str, float] | None) -> None:
    """Classes that a dict does not name keep their thresholds."""
    if given is None:
        return
    if not hasattr(last := innermost_steps(model)[-1], "class_thresholds"):
        raise ValueError("--threshold is for detectors of events. Leave it out.")
    if isinstance(given, dict):
        own = dict(zip(last.classes_.tolist(), last.class_thresholds().tolist(), strict=True))
        given = own | dict(zip(as_targets(last, given), given.values(), strict=True))
    last.set_params(threshold=given).class_thresholds()  # This checks them.


def set_on_steps(model: Any, **arguments: Any) -> None:
    for step in innermost_steps(model):
        step.set_params(
            **{name: arguments[name] for name in arguments.keys() & step.get_params(deep=False)}
        )


def check_replaceable(path: Path) -> None:
    check_writable(path)
    if path.exists() and path.stat().st_size:
        try:
            format_version(path)
        except ValueError:
            raise ValueError(f"{path} exists and is not a model. Choose another name.") from None
