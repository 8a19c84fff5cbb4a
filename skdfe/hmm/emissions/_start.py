"""The emissions that suit the frames, as every HMM estimator chooses and checks them."""

from typing import Any

import numpy as np

from ..._numerics import mean_and_scale, row_blocks, stretch_of
from ...sequences import Sequences
from ...validation import reduce_to, warn, warn_unused
from ._base import Emissions
from ._diagonal import DiagonalGaussians
from ._gaussians import FullGaussians, Gaussians
from ._tables import Discrete, MultipleVQ, SemiContinuous, Table

#: The arguments that only Gaussian emissions use.
OF_GAUSSIANS = "n_mix", "covariance_type", "variance_floor", "shrinkage", "split_iter"
_EMISSION_OF_KIND = {
    "features": "gaussian",
    "symbols": "discrete",
    "log_densities": "semicontinuous",
    "mvq": "mvq",
}
_MAX_SYMBOLS = 2**20  # A larger number is surely no symbol, and its table would fill the memory.
_FRAMES_PER_COMPONENT = 2  # The fewest that have a variance.
_USED_SHARE = 0.8  # Symbols use nearly every number up to the largest, and readings seldom do.


def choose_emission(requested: str, X: Sequences) -> str:
    """Follow the kind of the frames. Plain arrays are whatever was requested."""
    _check_kind(requested, X)
    if requested != "auto":
        return requested
    if X.kind == "features" and _looks_like_symbols(X.frames):
        warn(
            "X is one column of whole numbers from 0, which will be modelled as measurements. "
            "Set emission='discrete' if they are symbols, or else emission='gaussian'.",
        )
    return _EMISSION_OF_KIND[X.kind]


def warn_of_other_emissions(estimator: Any, emission: str) -> None:
    """Warn of the arguments that are set, but belong to another kind of HMM."""
    if emission == "gaussian":
        warn_unused(estimator, ["smoothing"], "the HMMs are Gaussian. It needs a codebook first")
    else:
        reason = "the HMMs follow a codebook. It needs features, and emission='gaussian'"
        warn_unused(estimator, OF_GAUSSIANS, reason)
    if emission != "mvq":
        warn_unused(estimator, ["quantization_weight"], "it needs an MVQCodebook first")


def _check_kind(requested: str, X: Sequences) -> None:
    natural = _EMISSION_OF_KIND[X.kind]
    if X.kind != "features" and requested not in ("auto", natural):
        raise ValueError(
            f"X holds frames of kind {X.kind!r}, which need emission={natural!r}, but this "
            f"model's emission is {requested!r}. Fit with emission='auto', and put the same "
            "steps before the model when fitting and when predicting."
        )


def flat_emissions(estimator: Any, emission: str, X: Sequences, owners: np.ndarray) -> Emissions:
    """A state for each of ``owners``, all alike, under the estimator's arguments."""
    exponents = checked_exponents(estimator.feature_weights, X.n_features)
    diagonal = emission == "gaussian" and estimator.covariance_type in ("diag", "spherical")
    if exponents is not None and not diagonal:
        raise ValueError(
            "feature_weights needs Gaussian emissions with diagonal or spherical covariances. "
            "For a semi-continuous system give them to GaussianCodebook."
        )
    if emission == "gaussian":
        rules = estimator.covariance_type, estimator.variance_floor, estimator.shrinkage
        return flat_gaussians(X.frames, owners, *rules, exponents, X.frame_weights())
    if emission == "semicontinuous":
        size = X.n_features
    else:
        n_codebooks = int(owners.max()) + 1 if emission == "mvq" else None
        largest = _largest_symbol(X, n_codebooks, X.n_symbols or _MAX_SYMBOLS)
        size = X.n_symbols or largest + 1
    table = np.full((len(owners), size), 1 / size), estimator.smoothing
    if emission == "mvq":
        return MultipleVQ(*table, owners, estimator.quantization_weight)
    return Discrete(*table) if emission == "discrete" else SemiContinuous(*table)


def flat_gaussians(
    frames: np.ndarray,
    owners: np.ndarray,
    covariance_type: str = "diag",
    floor: float = 0.0,
    shrinkage: float = 0.0,
    exponents: np.ndarray | None = None,
    frame_weights: np.ndarray | None = None,
) -> Gaussians:
    """One state for each of ``owners``, all with the mean and variances of the frames."""
    center, scale = mean_and_scale(frames, frame_weights)
    if covariance_type == "spherical":
        varying = scale[scale != 1.0]  # Constant features have the placeholder 1.
        scale = np.full_like(scale, np.sqrt((varying**2).sum() / len(scale)) or 1.0)
    weights, means = np.ones((len(owners), 1)), np.zeros((len(owners), 1, len(center)))
    rules = covariance_type, floor, shrinkage
    if covariance_type in ("diag", "spherical"):
        return DiagonalGaussians(weights, center, scale, means, means + 1, *rules, exponents)
    groups = np.where(owners < 0, owners.max() + 1, owners)  # The background is tied apart.
    identities = means[..., None] + np.eye(len(center))
    return FullGaussians(weights, center, scale, means, identities, *rules, groups)


def check_frames(emissions: Emissions, emission: str, X: Sequences) -> None:
    """Refuse frames that trained emissions cannot score."""
    _check_kind(emission, X)
    if isinstance(emissions, Table) and not isinstance(emissions, SemiContinuous):
        n_codebooks = X.n_features // 2 if isinstance(emissions, MultipleVQ) else None
        _largest_symbol(X, n_codebooks, emissions.probabilities.shape[1])


def supported_n_mix(n_mix: int, frames_per_state: float) -> int:
    supported = max(1, int(frames_per_state // _FRAMES_PER_COMPONENT))
    return reduce_to("n_mix", n_mix, supported, f"a state has about {frames_per_state:.0f} frames")


def _looks_like_symbols(frames: np.ndarray) -> bool:
    """Whether they are most of the numbers 0, 1, 2 and so on, as a codebook's are."""
    if frames.shape[1] > 1:
        return False
    values = np.unique(frames[:_MAX_SYMBOLS])
    counting = values[0] >= 0 and (values % 1 == 0).all()
    return bool(counting and len(values) > max(2, _USED_SHARE * values[-1]))


def _largest_symbol(X: Sequences, n_codebooks: int | None, limit: int) -> int:
    width = 1 if n_codebooks is None else 2 * n_codebooks
    if X.n_features != width:
        remedy = "Put VQCodebook first" if width == 1 else "Fit MVQCodebook on the same classes"
        raise ValueError(f"These emissions need {width} column(s), not {X.n_features}. {remedy}.")
    largest = 0
    for rows in row_blocks(*X.frames.shape):
        symbols = X.frames[rows, : n_codebooks or 1]
        wrong = ((symbols < 0) | (symbols >= limit) | (symbols != np.floor(symbols))).any(axis=1)
        if wrong.any():
            index = stretch_of(rows.start + wrong.argmax(), X.offsets)
            raise ValueError(
                f"Sequence {index} holds a symbol that is not a whole number from 0 to "
                f"{limit - 1}. Use a codebook, or state the alphabet when fitting: "
                "Sequences(frames, lengths, kind='symbols', n_symbols=...)."
            )
        largest = max(largest, int(symbols.max()))
    return largest


def checked_exponents(feature_weights: Any, n_features: int) -> np.ndarray | None:
    if feature_weights is None:
        return None
    weights = np.array(feature_weights, dtype=np.float64)
    usable = np.isfinite(weights).all() and (weights >= 0).all() and weights.any()
    if weights.shape != (n_features,) or not usable:
        raise ValueError(f"feature_weights must be {n_features} numbers >= 0, not all zero.")
    return weights
