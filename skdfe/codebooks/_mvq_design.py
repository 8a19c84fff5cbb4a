"""A codebook for each class, and its discriminative design (Peinado et al. 1996)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._numerics import group_sums, mean_and_scale, row_blocks, scatter_add
from ..criteria import Backward, Discriminant, time_normalized
from ..hmm import equal_segments
from ..sequences import Sequences
from ._lbg import design_codebook, nearest, quantize

# A class whose frames all lie on its centres has no distortion, so it gets a tenth of the classes'
# mean.
_LEAST_SHARE_OF_POOLED = 0.1
_K_MEANS_PASSES = 30  # As in VQCodebook by default.
_PARTS = 5  # Of a sequence, within which a feature's spread is measured: HMMClassifier's states.
_LEAST_WITHIN = 0.01  # Of a feature's variance, so that none can outweigh all the others.


class Codebooks(NamedTuple):
    """``centers`` (n_classes, n_centers, n_features) and spherical ``variances`` (n_classes,)."""

    centers: np.ndarray
    variances: np.ndarray

    def encode(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each class's symbol and quantisation log-density for each frame (eq. 2b, 4)."""
        symbols, distances = nearest(frames, self.centers)
        return symbols, -(self.log_volumes + distances / self.variances) / 2

    @property
    def log_volumes(self) -> np.ndarray:
        return self.centers.shape[2] * np.log(2 * np.pi * self.variances)


def relative_scale(X: Sequences, labels: np.ndarray) -> np.ndarray:
    """Each feature's standard deviation within the classes' equal parts, over their geometric mean.

    A change of a feature's units changes this in step, so the distances keep their proportions.
    """
    center, scale = mean_and_scale(X.frames)
    parts = np.repeat(labels * _PARTS, X.lengths) + equal_segments(
        X.lengths, np.full(len(X), _PARTS)
    )
    counts = np.maximum(np.bincount(parts), 1)
    sums = sum(
        group_sums((X.frames[rows] - center) / scale, parts[rows], len(counts))
        for rows in row_blocks(*X.frames.shape)
    )
    between = (1 / counts) @ sums**2 / len(parts)
    spreads = scale * np.sqrt(np.maximum(1 - between, _LEAST_WITHIN))
    return spreads / np.exp(np.log(spreads).mean())


def likelihood_design(
    X: Sequences,
    labels: np.ndarray,
    n_centers: int,
    shrinkage: float,
    random_state: np.random.RandomState,
) -> tuple[Codebooks, np.ndarray]:
    """Each class's split codebook with its mean distortion (eq. 5), and its distinct centres.

    A class with too few distinct frames repeats its centres; the repeats are never chosen.
    """
    by_class = (X[labels == label].frames for label in range(labels.max() + 1))
    books = [
        design_codebook(own, n_centers, random_state, _K_MEANS_PASSES).centers for own in by_class
    ]
    sizes = np.array([len(book) for book in books])
    centers = np.array([book[np.arange(sizes.max()) % len(book)] for book in books])
    return Codebooks(centers, _distortions(centers, X, labels, shrinkage)), sizes


def _distortions(
    centers: np.ndarray, X: Sequences, labels: np.ndarray, shrinkage: float
) -> np.ndarray:
    """Each class's mean squared distance from its own codebook, for one feature (eq. 5).

    A class with very few frames for each centre gets more, or its scores would be overconfident.
    """
    distortions, floors = [], []
    for label, book in enumerate(centers):
        frames = X[labels == label].frames
        distortions.append(quantize(frames, book)[1].mean() / X.n_features)
        # Centres lie far closer to the few frames that they were fitted to than to new ones. With
        # 2 or 3 frames for each centre this floor comes near the held-out distortion, and with 10
        # it is a hundredth of the class's variance.
        crowding = min(1.0, len(book) / len(frames))
        floors.append(crowding**2 * frames.var(axis=0, dtype=np.float64).mean())
    distortions = list(np.maximum(distortions, floors))
    spread = np.mean(mean_and_scale(X.frames)[1] ** 2)
    pooled = np.mean(distortions) if np.mean(distortions) > 1e-12 * spread else spread
    own = np.maximum(distortions, _LEAST_SHARE_OF_POOLED * pooled)
    return own ** (1 - shrinkage) * own.mean() ** shrinkage


@dataclass
class QuantizationDiscriminant(Discriminant):
    """Quantisation log-probabilities (eq. 9, 10), by the centres in standard deviations."""

    start: Codebooks
    X: Sequences
    labels: np.ndarray
    known: np.ndarray
    time_normalization: str
    variance: str
    shrinkage: float = 0.0
    per_item = "X", "durations"

    def __post_init__(self) -> None:
        centers, variances = self.start
        self.lengths = self.X.lengths
        self.width = max(centers[..., 0].size, 4 * len(centers), self.X.n_features)
        weights, self.variant_classes = self.X.sequence_weights(), self.X.variant_classes
        self.durations, self.weights = time_normalized(
            self.time_normalization, self.lengths, weights / weights.mean()
        )
        self.units = np.sqrt(variances)[:, None, None]
        self.shapes = {"centers": centers.shape}
        if self.variance == "trained":
            self.shapes["variances"] = variances.shape

    def model(self, offset: dict[str, np.ndarray]) -> Codebooks:
        # A variance acts on every feature at once, so its natural unit is smaller.
        log_factors = offset.get("variances", 0.0) / np.sqrt(self.X.n_features)
        centers = self.start.centers + self.units * offset["centers"]
        return Codebooks(centers, self.start.variances * np.exp(log_factors))

    def after_pass(self, model: Codebooks) -> None:
        if self.variance == "distortion":  # Section V-A.
            variances = _distortions(
                model.centers, self.X.where(self.known), self.labels[self.known], self.shrinkage
            )
            self.start = self.start._replace(variances=variances)

    def scores(self, model: Codebooks, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        part, durations = self.X[items], self.durations[items, None]
        symbols, log_densities = model.encode(part.frames)
        totals = np.add.reduceat(log_densities, part.offsets[:-1])

        def backward(slopes: np.ndarray) -> tuple:
            slopes = slopes / durations
            by_frame = np.repeat(slopes, part.lengths, axis=0)
            frames, classes = np.nonzero(by_frame)
            cells = classes * model.centers.shape[1] + symbols[frames, classes]
            values = np.insert(part.frames - self.start.centers[0, 0], 0, 1.0, axis=1)
            sums = scatter_add(
                model.centers[..., 0].size, cells, values, frames, by_frame[frames, classes]
            )
            # The derivative of eq. 4 by the log-variance is eq. 8b.
            volumes = part.lengths[:, None] * (model.log_volumes + part.n_features) / 2
            return sums, (slopes * (-totals - volumes)).sum(axis=0)

        return totals / durations, backward

    def gradient(self, model: Codebooks, statistics: tuple) -> dict[str, np.ndarray]:
        sums = statistics[0].reshape(*model.centers.shape[:2], -1)
        residuals = sums[..., 1:] - sums[..., :1] * (model.centers - self.start.centers[0, 0])
        return {
            "centers": self.units * residuals / model.variances[:, None, None],  # Eq. 8a.
            "variances": statistics[1] / np.sqrt(self.X.n_features),
        }
