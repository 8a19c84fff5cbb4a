"""Multiple vector quantisation (Peinado et al. 1996)."""

from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils import check_random_state

from .. import _arguments as rules
from .._arguments import reduce_to
from .._base import FrameTransformer
from .._blocks import map_rows, sequence_blocks
from .._discriminative import DiscriminativeEstimator, known_items
from .._docs import documented
from .._labels import encode_labels
from .._scoring import LikelihoodClassifier, class_priors
from ..criteria._descent import Criterion
from ..criteria._losses import mmi_loss
from ..sequences import Sequences
from ._mvq_design import Codebooks, QuantizationDiscriminant, likelihood_design


@documented
class MVQCodebook(LikelihoodClassifier, FrameTransformer, DiscriminativeEstimator):
    """A codebook for each class, designed to tell the classes apart.

    ``transform`` gives each frame's symbol in every codebook and then its quantisation
    log-density in every codebook, for ``HMMClassifier``. ``predict`` decides from quantisation
    alone, with equal priors. The distance is Euclidean, so standardise the features first.

    Parameters
    ----------
    n_centers : int
        Centres for each class.
    criterion : {"ml", "mmi", "mce"}
        Keep the split codebooks, or move their centres by maximum mutual information or
        minimum classification error. MMI uses ``beta`` but not ``alpha``, ``measure`` or
        ``margin``.
    time_normalization : {"none", "posterior", "total"}
        What is divided by a sequence's length: nothing, the scores inside the posterior, or
        the correction as well.
    variance : {"fixed", "trained"}
        Keep each class's variance at its split codebook's mean distortion, or train it too.
    {{mce}}
    {{descent}}
    {{random_state}}
    {{running}}

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    centers_ : array of shape (n_classes, n_centers, n_features)
    variances_ : array of shape (n_classes,)
    {{curves}}

    Examples
    --------
    >>> import numpy as np
    >>> X = [np.arange(6.0).reshape(-1, 1) + shift for shift in (0, 1, 20, 21)]
    >>> codebook = MVQCodebook(n_centers=2).fit(X, ["low", "low", "high", "high"])
    >>> codebook.transform(X)
    Sequences(4 sequences, 24 frames x 4, kind='mvq')
    >>> codebook.predict(X).tolist()
    ['low', 'low', 'high', 'high']
    """

    _fitted_attribute = "centers_"
    _rules: ClassVar = {
        "criterion": rules.one_of("ml", "mmi", "mce"),
        "time_normalization": rules.one_of("none", "posterior", "total"),
        "variance": rules.one_of("fixed", "trained"),
    }

    def __init__(
        self,
        n_centers: int = 8,
        *,
        criterion: str = "mmi",
        time_normalization: str = "posterior",
        variance: str = "fixed",
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        measure: str = "additive",
        margin: float = 0.0,
        optimizer: str = "adam",
        batch_size: int | str = "auto",
        max_iter: int = 6,
        tol: float = 0.0,
        pull: float = 0.0,
        early_stopping: bool = False,
        validation_fraction: float = 0.2,
        memory: Any = None,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_centers = n_centers
        self.criterion = criterion
        self.time_normalization = time_normalization
        self.variance = variance
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.measure = measure
        self.margin = margin
        self.optimizer = optimizer
        self.batch_size = batch_size
        self.max_iter = max_iter
        self.tol = tol
        self.pull = pull
        self.early_stopping = early_stopping
        self.validation_fraction = validation_fraction
        self.memory = memory
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Design the codebooks. ``groups`` serve early stopping."""
        X = self._begin_fit(X)
        self.classes_, labels = encode_labels(self, y, X)
        self.class_prior_ = class_priors("uniform", np.bincount(labels))
        held_out = self._hold_out(len(X), groups)
        discriminant = partial(self._discriminant, X, labels)
        if self.criterion == "ml":
            self.centers_, self.variances_ = discriminant(np.zeros_like(held_out)).start
            self.loss_curve_, self.n_iter_ = [], 0
        else:
            self.centers_, self.variances_ = self._descend(discriminant, held_out)
        self._n_features_out = 2 * len(self.classes_)
        return self

    def _auto_eta(self) -> float:
        return 0.03

    def _criterion(self) -> Criterion:
        if self.criterion == "mmi":
            return partial(mmi_loss, beta=self.beta)
        return super()._criterion()

    def _discriminant(
        self, X: Sequences, labels: np.ndarray, held_out: np.ndarray
    ) -> QuantizationDiscriminant:
        known = known_items(labels, held_out)
        start, sizes = self._remembered(likelihood_design)(
            X._where(known), labels[known], self.n_centers, check_random_state(self.random_state)
        )
        reason = f"class {self.classes_[sizes.argmin()]} has no more distinct frames"
        reduce_to("n_centers", self.n_centers, sizes.min(), reason)
        trained = self.variance == "trained"
        return QuantizationDiscriminant(start, X, labels, self.time_normalization, trained)

    def _transform(self, X: Sequences) -> Sequences:
        books, n_centers = Codebooks(self.centers_, self.variances_), self.centers_.shape[1]
        frames = map_rows(
            lambda rows: np.hstack(books.encode(X.frames[rows])), X, self._n_features_out
        )
        return Sequences(frames, X.lengths, kind="mvq", n_symbols=n_centers)

    def _log_likelihood(self, X: Sequences) -> np.ndarray:
        books = Codebooks(self.centers_, self.variances_)
        blocks = sequence_blocks(np.arange(len(X)), X.lengths, self.centers_[..., 0].size)
        parts = (X[items] for items in blocks)
        return np.vstack(
            [np.add.reduceat(books.encode(p.frames)[1], p.offsets[:-1]) for p in parts]
        )
