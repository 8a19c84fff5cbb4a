"""Between our class models and hmmlearn's objects."""

from typing import Any

import numpy as np
from hmmlearn.hmm import GMMHMM, CategoricalHMM, GaussianHMM

from .._class_models import ClassModels
from ..emissions import (
    DiagonalGaussians,
    Discrete,
    Emissions,
    FullGaussians,
    Gaussians,
    MultipleVQ,
    SemiContinuous,
    TransformedGaussians,
)
from . import _subclasses

# A smaller relative variance leaves a matrix product in float64 fewer than 8 good digits.
_COLLAPSED = 1e-8


def to_hmmlearn(models: ClassModels) -> list[Any]:
    """One hmmlearn model for each class, in the units of the input."""
    converted = []
    for label, size in enumerate(models.sizes.tolist()):
        states, start, transitions = models.chain_of(label)
        model = _with_emissions(models.emissions, states, size, label)
        model.startprob_, model.transmat_ = start, transitions
        model.min_frames_, model.n_background_ = int(models.min_frames[label]), models.background
        converted.append(model)
    return converted


def _with_emissions(emissions: Any, states: np.ndarray, size: int, label: int) -> Any:
    if isinstance(emissions, Gaussians):
        return _gaussian_model(emissions, states)
    if isinstance(emissions, TransformedGaussians):
        return _transformed_model(emissions, states)
    model: Any
    if isinstance(emissions, MultipleVQ):
        model = _subclasses.MVQHMM(size)
        model.codebook_, model.quantization_weight_ = label, emissions.quantization_weight
    elif isinstance(emissions, SemiContinuous):
        model = _subclasses.SemiContinuousHMM(size)
    else:
        model = _subclasses.FinalStateCategoricalHMM(
            size, n_features=emissions.probabilities.shape[1], init_params=""
        )
    model.emissionprob_ = emissions.probabilities[states]
    return model


def _gaussian_model(gaussians: Gaussians, states: np.ndarray) -> Any:
    kind, scale = gaussians.covariance_type, gaussians.scale
    means = gaussians.center + gaussians.means[states] * scale
    if isinstance(gaussians, FullGaussians):
        covariances = gaussians.covariances[states] * np.outer(scale, scale)
        covariances = (covariances + covariances.swapaxes(2, 3)) / 2
    else:
        covariances = gaussians.covariances[states] * scale**2
    if kind == "spherical":
        covariances = covariances[..., 0]
    if kind == "tied" and gaussians.n_mix == 1 and len(set(states)) < len(states):
        kind = "full"  # The background, whose states come twice, has a covariance of its own.
    model: Any
    if gaussians.n_mix == 1:
        model = _subclasses.FinalStateGaussianHMM(len(states), kind, init_params="")
        # Past the setter, whose eigenvalue test fails on features of very different scales.
        model._covars_ = covariances[0, 0] if kind == "tied" else covariances[:, 0]
        model.means_ = means[:, 0]
    else:
        model = _subclasses.FinalStateGMMHMM(
            len(states), gaussians.n_mix, covariance_type=kind, init_params=""
        )
        model.covars_ = covariances[:, 0] if kind == "tied" else covariances
        model.means_, model.weights_ = means, gaussians.weights[states]
    model.n_features, model.feature_weights_ = len(scale), getattr(gaussians, "exponents", None)
    return model


def _transformed_model(emissions: TransformedGaussians, states: np.ndarray) -> Any:
    model = _subclasses.TransformedHMM(len(states))
    model.transforms_ = emissions.transforms[states] / emissions.scale.reshape(2, -1)[0]
    shifts = np.einsum("smpn,in->smip", model.transforms_, emissions.center.reshape(2, -1))
    shape = len(states), emissions.n_mix, -1
    model.means_ = (emissions.means[states] + shifts).reshape(shape)
    model.covars_ = emissions.variances[states].reshape(shape)
    model.weights_ = emissions.weights[states]
    return model


def from_hmmlearn(models: list[Any]) -> ClassModels | None:
    """The same models on our batched path, or None if they are of a kind that has no kernel."""
    emissions = _emissions_of(models)
    if emissions is None:
        return None
    sizes = np.array([model.n_components for model in models])
    rows = [row for model in models for row in model.transmat_]
    rows += [model.startprob_ for model in models]
    transitions = np.array([np.pad(row, (0, sizes.max() - len(row))) for row in rows], dtype=float)
    return ClassModels(transitions, emissions, sizes, np.zeros_like(sizes))


def _emissions_of(models: list[Any]) -> Emissions | None:
    kinds = {type(model) for model in models}  # Exact types: a subclass may score differently.
    if kinds == {CategoricalHMM} and len({model.n_features for model in models}) == 1:
        return Discrete(np.vstack([model.emissionprob_ for model in models]), 0.0)
    if not kinds <= {GaussianHMM, GMMHMM}:
        return None
    if len({(getattr(model, "n_mix", 1), model.covariance_type) for model in models}) > 1:
        return None
    weights, means, covariances = map(np.concatenate, zip(*map(_mixtures_of, models), strict=True))
    diagonal = covariances.ndim == 3
    variances = covariances if diagonal else np.diagonal(covariances, axis1=2, axis2=3)
    center, scale = means.mean(axis=(0, 1)), np.sqrt(variances.mean(axis=(0, 1)))
    if not (variances > _COLLAPSED * (means - center) ** 2).all():
        return None  # A collapsed Gaussian would lose its accuracy in a matrix product.
    common = weights, center, scale, (means - center) / scale
    if diagonal:
        return DiagonalGaussians(*common, covariances / scale**2, "diag")
    covariances = covariances / np.outer(scale, scale)
    if np.linalg.eigvalsh(covariances).min() < _COLLAPSED:
        return None
    return FullGaussians(*common, covariances, "full")


def _mixtures_of(model: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, means and covariances, each with axes for the state and the component."""
    n_states, n_mix, kind = model.n_components, getattr(model, "n_mix", 1), model.covariance_type
    means = np.reshape(model.means_, (n_states, n_mix, -1))
    weights = np.asarray(getattr(model, "weights_", np.ones((n_states, 1))))
    covariances = np.asarray(model.covars_ if isinstance(model, GMMHMM) else model._covars_)
    n = means.shape[2]
    if kind in ("diag", "spherical"):
        variances = covariances.reshape(n_states, n_mix, -1)
        return weights, means, np.broadcast_to(variances, means.shape)
    covariances = covariances.reshape(-1, n_mix if kind == "full" else 1, n, n)
    return weights, means, np.broadcast_to(covariances, (*means.shape, n))
