"""Users' own hmmlearn models, behind the interface of our class models."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from hmmlearn.hmm import CategoricalHMM, MultinomialHMM, PoissonHMM
from hmmlearn.vhmm import VariationalCategoricalHMM
from sklearn.base import clone

from .._typing import Seed
from ..hmm import ClassModels, Record, from_hmmlearn
from ..sequences import Sequences

_PRESET = (
    "startprob_",
    "transmat_",
    "means_",
    "covars_",
    "_covars_",
    "weights_",
    "emissionprob_",
    "lambdas_",
)


@dataclass(frozen=True)
class ForeignModels(Record):
    """Scored on the batched path if it has their kind, and otherwise by hmmlearn itself."""

    models: list[Any]

    @classmethod
    def fit(
        cls,
        template: Any,
        X: Sequences,
        labels: np.ndarray,
        classes: np.ndarray,
        random_state: Seed,
    ) -> Self:
        """Let hmmlearn fit a copy of the template, with any parameters set on it, to each class."""
        models = []
        for label, name in enumerate(classes):
            model, own = clone(template), X[labels == label]
            presets = {
                key: np.array(value) for key, value in vars(template).items() if key in _PRESET
            }
            vars(model).update(presets)
            if model.random_state is None:
                model.random_state = random_state
            if _takes_symbols(model) and model.n_features is None:
                model.n_features = X.n_symbols or int(X.frames.max()) + 1
            try:
                with np.errstate(divide="ignore", invalid="ignore"):
                    model.fit(_frames_for(model, own.frames), own.lengths)
                check_usable(model)
            except ValueError as error:
                raise ValueError(
                    f"hmmlearn could not fit hmm to class {name}: {error}. Give it fewer states "
                    "or stronger priors, or leave hmm=None."
                ) from error
            models.append(model)
        return cls(models)

    @cached_property
    def batched(self) -> ClassModels | None:
        return from_hmmlearn(self.models)

    @property
    def emissions(self) -> Any:
        return None if self.batched is None else self.batched.emissions

    def log_likelihood(self, X: Sequences, n_jobs: int | None) -> np.ndarray:
        if self.batched is not None:
            return self.batched.log_likelihood(X, n_jobs)
        return np.array([[m.score(_frames_for(m, x)) for m in self.models] for x in X])

    def best_path(self, X: Sequences, labels: np.ndarray, n_jobs: int | None) -> np.ndarray:
        if self.batched is not None and all(m.algorithm == "viterbi" for m in self.models):
            return self.batched.best_path(X, labels, n_jobs)
        models = [self.models[label] for label in labels]
        return np.concatenate(
            [m.predict(_frames_for(m, x)) for m, x in zip(models, X, strict=True)]
        )


def check_usable(model: Any) -> int:
    """Raise hmmlearn's own complaint about a model, if it has one. Returns its input's width."""
    if not hasattr(model, "startprob_"):
        raise ValueError("it is not fitted")
    model._check()
    if any(np.isnan(value).any() for key, value in vars(model).items() if key in _PRESET):
        raise ValueError("its parameters hold NaN")
    if hasattr(model, "n_features"):
        return 1 if _takes_symbols(model) else model.n_features
    return model.sample(1, random_state=0)[0].shape[1]


def _takes_symbols(model: Any) -> bool:
    return isinstance(model, CategoricalHMM | VariationalCategoricalHMM)


def _frames_for(model: Any, frames: np.ndarray) -> np.ndarray:
    """Models of symbols and counts insist on integers, which packing turned into floats."""
    counts = isinstance(model, MultinomialHMM | PoissonHMM) or _takes_symbols(model)
    return frames.astype(np.int64) if counts and (frames % 1 == 0).all() else frames
