"""Checking that a loaded model's arrays agree, since compiled kernels do not check indices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base import steps_of
from ._names import find, is_a


class _Sizes:
    """The length of each named axis, as the first array that has it says."""

    def __init__(self, owner: Any) -> None:
        self._owner = type(owner).__name__
        self._known: dict[str, int] = {}

    def are(self, **lengths: int) -> None:
        for axis, length in lengths.items():
            if self._known.setdefault(axis, length) != length:
                raise ValueError(
                    f"{self._owner} has {self._known[axis]} {axis} in one array and {length} in "
                    "another"
                )

    def of(self, stored: Any, **axes_of: str) -> None:
        """Check the named attributes of ``stored``, whose axes are words between spaces."""
        for name, axes in axes_of.items():
            if (array := vars(stored).get(name)) is not None:
                self.require(np.ndim(array) == len(axes.split()), f"{name} has the wrong axes")
                self.are(**{axis: np.shape(array)[i] for i, axis in enumerate(axes.split())})
                self.require(np.shape(array) == self._shape(axes), f"{name} is not square")

    def index(self, indices: np.ndarray, axis: str) -> None:
        inside = (indices >= 0) & (indices < self._known[axis])
        self.require(indices.dtype.kind in "iu" and inside.all(), f"an index is beyond its {axis}")

    def require(self, holds: Any, complaint: str) -> None:
        if not holds:
            raise ValueError(f"in {self._owner}, {complaint}")

    def _shape(self, axes: str) -> tuple[int, ...]:
        return tuple(self._known[axis] for axis in axes.split())


def check_shapes(stored: Any) -> None:
    """Raise ValueError if the arrays of an estimator or a language model contradict each other."""
    if is_a(stored, "events.EventModels"):  # Its two parts differ in their classes and states.
        for part in stored.events, stored.background:
            sizes = _Sizes(stored)
            own: Any = stored.events.emissions
            sizes.are(features=len(own.probabilities.T if stored.is_semicontinuous else own.center))
            _check(part, sizes)
    if (
        is_a(stored, "events.EventDetector", "events.NeuralEventDetector")
        and stored.__sklearn_is_fitted__()
    ):
        find("events.check_loop")(stored)
    fitted = is_a(stored, "base.SequenceEstimator") and stored.__sklearn_is_fitted__()
    if fitted or is_a(stored, "continuous.LanguageModel"):
        _check(stored, _Sizes(stored))


def _check(stored: Any, sizes: _Sizes) -> None:
    """An estimator and the records that it holds share one set of axes."""
    for kind, check in _CHECKS.items():
        if is_a(stored, kind):
            check(stored, sizes)
    for part in vars(stored).values():
        if is_a(part, "hmm.HMMSet", "hmm.Emissions", "classifiers.ForeignModels"):
            _check(part, sizes)


def _estimator(estimator: Any, sizes: _Sizes) -> None:
    if (
        is_a(estimator, "classifiers.NarrowingClassifier")
        and vars(estimator).get("_basis") is not None
    ):
        sizes.are(unnarrowed=estimator.n_features_in_)
        sizes.of(estimator, _basis="features unnarrowed", _origin="unnarrowed")
    else:
        sizes.are(features=estimator.n_features_in_)
    sizes.of(estimator, classes_="classes", class_prior_="classes")


def _linear(transformer: Any, sizes: _Sizes) -> None:
    sizes.are(inputs=(2 * transformer.context_ + 1) * transformer.n_features_in_)
    sizes.of(transformer, components_="outputs inputs", mean_="inputs")


def _class_models(models: Any, sizes: _Sizes) -> None:
    sizes.require((models.sizes > 2 * models.background).all(), "a class has no states")
    widths = np.concatenate([np.repeat(models.sizes, models.sizes), models.sizes])
    sizes.are(states=models.n_states, rows=len(widths), targets=models.sizes.max())
    sizes.of(models, sizes="classes", min_frames="classes", transitions="rows targets")
    outside = np.arange(widths.max()) >= widths[:, None]
    sizes.require(not models.transitions[outside].any(), "a transition leaves its class")


def _unit_models(models: Any, sizes: _Sizes) -> None:
    sizes.are(states=len(models.transitions) - 1, moves=2)
    sizes.of(models, transitions="rows moves", units="units", tying="units places sides sides")
    sizes.require(models.tying.shape[2] in (1, len(models.units) + 1), "contexts are missing")
    sizes.index(models.tying, "states")
    sizes.are(states=len(np.unique(models.tying)))


def _gaussians(gaussians: Any, sizes: _Sizes) -> None:
    each = "states components features"
    covariances = f"{each} features" if is_a(gaussians, "hmm.FullGaussians") else each
    sizes.of(gaussians, weights="states components", means=each, covariances=covariances)
    sizes.of(gaussians, center="features", scale="features", exponents="features")


def _transformed(gaussians: Any, sizes: _Sizes) -> None:
    each = "states components streams outputs"
    sizes.are(streams=2, inputs=2 * gaussians.transforms.shape[-1])
    sizes.of(gaussians, transforms="states components outputs features", means=each, variances=each)
    sizes.of(gaussians, weights="states components", center="inputs", scale="inputs")


def _table(table: Any, sizes: _Sizes) -> None:
    entries = "features" if is_a(table, "hmm.SemiContinuous") else "symbols"
    sizes.of(table, probabilities=f"states {entries}", owners="states")
    if is_a(table, "hmm.MultipleVQ"):
        sizes.index(table.owners[table.owners != -1], "classes")


def _language_model(model: Any, sizes: _Sizes) -> None:
    sizes.are(cells=len(model.words) ** 2)
    sizes.of(model, words="words", unigrams="words", backoffs="words")
    sizes.of(model, pairs="bigrams", bigrams="bigrams")
    sizes.index(model.pairs, "cells")
    sizes.require((np.diff(model.pairs) > 0).all(), "the bigrams are out of order")
    sizes.require(min(model.index("<s>"), model.index("</s>")) >= 0, "<s> or </s> is missing")


def _recognizer(recognizer: Any, sizes: _Sizes) -> None:
    sizes.are(states=recognizer.n_tied_states_)
    ways = [way for ways in recognizer.lexicon_.values() for way in ways]
    sizes.require(all(ways), "a pronunciation is empty")
    sounds = vars(recognizer).get("_sounds")
    for part in () if sounds is None else (sounds.heard, sounds.unheard):
        own = _Sizes(sounds)
        own.are(states=1, features=recognizer.n_features_in_)
        _check(part, own)


def _foreign(foreign: Any, sizes: _Sizes) -> None:
    sizes.are(classes=len(foreign.models))
    for model in foreign.models:
        sizes.are(features=find("classifiers.check_usable")(model))


def _convolutions(filters: Any, sizes: _Sizes) -> None:
    sizes.of(filters, taps_="filters inputs taps", channels_="filters inputs", dilations_="filters")
    sizes.of(filters, on_slopes_="filters", thresholds_="filters levels")
    sizes.are(taps=filters.n_taps)
    sizes.index(filters.channels_, "features")
    sizes.require(
        filters.dilations_.min() > 0 and filters.on_slopes_.dtype == bool, "a filter is void"
    )


def _neural(classifier: Any, sizes: _Sizes) -> None:
    sizes.of(classifier, mean_="features", scale_="features")
    width = classifier.n_features_in_
    for layer in classifier.layers_:
        own, n_offsets = _Sizes(layer), len(layer.offsets)
        own.are(mixed=width * n_offsets if layer.taps is None else width)
        own.of(layer, offsets="offsets", weights="mixed outputs", bias="outputs")
        own.of(layer, taps="offsets mixed")
        own.require(layer.offsets.dtype.kind == "i", "an offset is not a whole number")
        width = len(layer.bias)
    sizes.are(states=width)


def _embedding(embedding: Any, sizes: _Sizes) -> None:
    sizes.of(embedding, mean_="features", scale_="features")
    last = steps_of(embedding.aligner_)[-1]
    units = last.units_ if embedding.labels_ is None else embedding.labels_
    sizes.require(embedding.n_units_ == len(units) and embedding.n_states_ > 0, "units are missing")


def _ensemble(ensemble: Any, sizes: _Sizes) -> None:
    sizes.are(members=len(ensemble.estimators_))
    sizes.of(ensemble, weights_="members", units_="members")
    sizes.of(getattr(ensemble, "finder_", ensemble), silence="features")


def _axes(**axes_of: str) -> Callable[[Any, _Sizes], None]:
    return lambda stored, sizes: sizes.of(stored, **axes_of)


_CHECKS: dict[str, Callable[[Any, _Sizes], None]] = {
    "base.SequenceEstimator": _estimator,
    "base.LinearTransformer": _linear,
    "codebooks.VQCodebook": _axes(centers_="centres features"),
    "codebooks.MVQCodebook": _axes(
        centers_="classes centres features", variances_="classes", scale_="features"
    ),
    "classifiers.ContextDependentClassifier": _axes(owners_="variants", _shares="variants"),
    "classifiers.NeuralHMMClassifier": _neural,
    "transformers.PosteriorCodebook": _axes(mean_="features", scale_="features"),
    "features.GapFiller": _axes(medians_="features", bounds_="ends features"),
    "features.Preparation": _axes(mean_="features", scale_="features"),
    "features.RandomConvolutions": _convolutions,
    "transformers.StateEmbedding": _embedding,
    "ensemble.TableRidge": _axes(
        coef_="classes columns", intercept_="classes", mean_="columns", scale_="columns"
    ),
    "ensemble.SequenceEnsemble": _ensemble,
    "continuous.ContinuousRecognizer": _recognizer,
    "hmm.ClassModels": _class_models,
    "continuous.UnitModels": _unit_models,
    "classifiers.ForeignModels": _foreign,
    "hmm.Gaussians": _gaussians,
    "hmm.TransformedGaussians": _transformed,
    "hmm.GivenScores": lambda given, sizes: sizes.are(states=given.n_states),
    "hmm.Table": _table,
    "continuous.LanguageModel": _language_model,
}
