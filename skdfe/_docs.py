"""Descriptions of the arguments that many estimators share, written once."""

from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

_PARAGRAPHS = {
    "mce": """alpha : float
        The slope of the sigmoid that smooths the error count.
    beta : float
        The sharpness over competing classes. ``inf`` keeps the best rival only.
    measure : {"additive", "ratio"}
        The misclassification measure. The ratio gives less weight to gross errors.
    margin : float
        How far, in score per frame, the right class should lead.""",
    "descent": """eta : float or "auto"
        The learning rate, in natural units. ``"auto"`` is the method's own default.
    optimizer : {"adam", "gpd"}
        Adam, or the papers' plain probabilistic descent, which needs a larger ``eta``.
    batch_size : int or "auto"
        Items in a step. ``"auto"`` is a twelfth of the data, from 8 to 256.
    max_iter : int
        The most passes over the data.
    tol : float
        Stop when a pass changes the loss by less than this fraction.
    pull : float
        How strongly each step is drawn back toward the start.
    early_stopping : bool
        Choose the number of passes on held-out sequences, which are whole ``groups`` if
        ``fit`` gets them, then train on everything.
    validation_fraction : float
        The share of sequences or groups to hold out.
    memory : path or joblib.Memory, optional
        Caches the alignment and the maximum-likelihood start across the fits of a search.""",
    "random_state": """random_state : int, RandomState or None
        Seeds every random choice.""",
    "running": """n_jobs : int, optional
        Threads; -1 is one for each core.
    verbose : bool
        Show progress on standard error.""",
    "curves": """loss_curve_ : list of float
        The mean training loss during each pass.
    validation_curve_ : list of float
        With early stopping, the held-out loss at the start and after each pass.
    n_iter_ : int
        The passes run.""",
    "chain": """n_states : int
        States in each class's model. A class has no more than its longest sequence has frames.
    n_mix : int
        Gaussians in each state, grown by splitting.
    topology : {"left-to-right", "skip", "ergodic"}
        Which transitions exist. But for ``"ergodic"``, a sequence starts in the first state
        and, if it is long enough to get there, ends in the last.
    priors : {"empirical", "uniform"} or array of shape (n_classes,)
        The classes' probabilities.""",
    "variances": """variance_floor : float
        The least variance, as a fraction of the feature's variance over all frames.
    shrinkage : float
        How far each covariance moves toward the pooled one, from 0 to 1.""",
    "models": """classes_ : array of shape (n_classes,)
    models_ : list of hmmlearn models
        In the order of ``classes_``. They are copies: editing one does not change predictions.""",
    "aligner": """aligner : estimator, optional
        Gives each frame its unit and state through ``fit(X, y)`` and ``align(X, y)``. It may
        be a pipeline that ends in one. By default an ``HMMClassifier``; with a
        ``ContinuousRecognizer``, ``y`` is transcripts.""",
    "segments": """segments : {"auto", "states", "units"}
        The classes to tell apart. ``"auto"`` takes phones in sentences and states otherwise,
        since whole words are not steady enough.
    window : bool
        Weight each segment's frames by a half sine, to discount its edges.""",
}


def documented(cls: _Class) -> _Class:
    """Fill each ``{{name}}`` in the class's docstring."""
    # From Python 3.13 docstrings arrive without their indentation.
    indent = "\n    " if "\n    Parameters" in (cls.__doc__ or "") else "\n"
    for name, paragraph in _PARAGRAPHS.items():
        text = paragraph.replace("\n    ", indent)
        cls.__doc__ = (cls.__doc__ or "").replace("{{" + name + "}}", text)
    return cls
