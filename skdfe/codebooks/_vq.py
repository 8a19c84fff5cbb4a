"""One shared vector quantiser."""

from typing import ClassVar, Self

from numpy.typing import ArrayLike
from sklearn.utils import Tags, check_random_state

from .._typing import Seed, SequenceInput
from ..base import FrameTransformer, begin_fit
from ..sequences import Sequences
from ..streaming import CodebookStage, Stage
from ..validation import reduce_to, rules
from ._lbg import design_codebook, quantize


class VQCodebook(FrameTransformer):
    """Replace each frame with the index of its nearest centre, for a discrete HMM.

    The distance is Euclidean, so standardise or weight the features first.

    Parameters
    ----------
    n_centers : int, default=128
        The codebook's size, which need not be a power of two. It is reached by splitting.
    max_iter : int, default=30
        The most k-means passes at the final size.
    tol : float, default=1e-3
        Stop when the centres' squared movement is below this fraction of the variance.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    centers_ : array of shape (n_centers, n_features)
    loss_curve_ : list of float
        A frame's mean squared distance from its centre, with one centre and after each doubling.
    n_iter_ : int
        The k-means passes at the final size.

    See Also
    --------
    GaussianCodebook : Shared Gaussians, for a semi-continuous HMM.
    MVQCodebook : A codebook for each class.

    Examples
    --------
    >>> import numpy as np
    >>> symbols = VQCodebook(n_centers=2).fit_transform([np.array([[0.0], [9.0], [0.1]])])
    >>> symbols.kind, symbols.n_symbols, bool(symbols[0][0] == symbols[0][2])
    ('symbols', 2, True)
    """

    fitted_attribute = "centers_"
    argument_rules: ClassVar = {"max_iter": rules.integer(1)}

    def __init__(
        self,
        n_centers: int = 128,
        *,
        max_iter: int = 30,
        tol: float = 1e-3,
        random_state: Seed = 0,
        verbose: int = False,
    ) -> None:
        self.n_centers = n_centers
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Design the codebook. ``y`` is ignored."""
        frames, rng = begin_fit(self, X).frames, check_random_state(self.random_state)
        design = design_codebook(frames, self.n_centers, rng, self.max_iter, self.tol, self.verbose)
        reduce_to("n_centers", self.n_centers, len(design.centers), "X has no more distinct frames")
        self.centers_, self.n_iter_, self.loss_curve_ = design
        self._n_features_out = 1
        return self

    def transform_packed(self, X: Sequences) -> Sequences:
        symbols = quantize(X.frames, self.centers_)[0][:, None]
        return Sequences(symbols, X.lengths, kind="symbols", n_symbols=len(self.centers_))

    def streaming_stages(self) -> list[Stage]:
        """The search for the nearest centre."""
        return [CodebookStage(self.centers_[None])]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags
