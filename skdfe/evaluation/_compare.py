"""Cross-validating several estimators on the same folds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.metrics import get_scorer, get_scorer_names, make_scorer
from sklearn.model_selection import BaseCrossValidator, GroupKFold, check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import has_fit_parameter

from .._progress import progress
from .._typing import Seed, SequenceInput, Waveforms
from ..base import innermost_steps, is_search
from ..continuous import ContinuousRecognizer, count_errors, word_error_rate
from ..events import count_events, event_scorer, finds_events
from ..validation import (
    as_objects,
    check_argument,
    check_labels,
    holds_marks,
    ignoring_warning,
    is_table,
    number,
    warn,
)
from ._comparison import Comparison, summarize, summarize_scores
from ._fold import fit_and_predict
from ._ranking import Ranking

_N_FOLDS = 5

#: A scorer for ``GridSearchCV`` and :func:`compare`: the negated word error rate.
wer_scorer = make_scorer(word_error_rate, greater_is_better=False)


def compare(
    estimators: Mapping[str, BaseEstimator] | Sequence[tuple[str, BaseEstimator]],
    X: SequenceInput | Waveforms | Mapping[str, tuple],
    y: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    cv: int | BaseCrossValidator | Iterable[tuple[ArrayLike, ArrayLike]] | None = None,
    n_jobs: int | None = None,
    *,
    scoring: str | Callable[..., float] = "auto",
    params: Mapping[str, Mapping[str, Any]] | None = None,
    confidence: float = 0.95,
    random_state: Seed = 0,
    verbose: bool = False,
) -> Any:
    """Cross-validate estimators on the same folds, and test each against the first.

    Intervals are bootstrap percentiles and tests flip signs, both over whole groups when groups
    are given. With few groups the intervals are too narrow, and p is at least
    ``2 ** (1 - n_groups)``.

    Parameters
    ----------
    estimators : dict of estimators, or list of (name, estimator)
    X, y : sequences or waveforms, and their labels, transcripts or time marks
        For several data sets, X is ``{name: (X, y)}`` or ``{name: (X, y, groups)}``, without ``y``.
    groups : array, default=None
        Each sequence's speaker or subject. A search with a splitter gets them in ``fit``, and so
        does every step that takes them; with metadata routing on, whatever requests them.
        ``SpeakerAdapted`` gets them in ``predict`` too.
    cv : int, splitter or list of (train, test), default=None
        A number of folds, by default 5, keeps groups whole; there are at most as many folds
        as groups.
    n_jobs : int, default=None
        Fits to run at once, through joblib. Times are then taken under that load.
    scoring : str or scorer, default="auto"
        What the error is: the share of wrong labels (``"error"``), the word error rate (``"wer"``
        or ``wer_scorer``), or one minus the event F1 (``"events"`` or ``event_scorer``). ``"auto"``
        chooses by the estimators. Any scikit-learn scorer, or its name, is computed on each fold
        as well, and the table then shows its mean, with Nadeau and Bengio's (2003) corrected
        t-test across the folds.
    params : dict, default=None
        ``{name: {argument: array}}``: more arguments to an estimator's ``fit``, each with an
        entry for every sequence.
    confidence : float, default=0.95
        The level of the intervals.
    random_state : int, RandomState or None, default=0
        Seeds the intervals.
    verbose : bool, default=False
        Show a progress bar on standard error.

    Returns
    -------
    Comparison
        For several data sets a :class:`~skdfe.evaluation.Ranking`, which holds one for each.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from skdfe import HMMClassifier
    >>> models = {kind: HMMClassifier(covariance_type=kind) for kind in ("spherical", "diag")}
    >>> compare(models, *load_wine(return_X_y=True))["diag"].relative_change < 0
    True
    """
    if isinstance(X, Mapping):
        _check_data_sets(X, y, groups, params)
        options: dict[str, Any] = {
            "cv": cv,
            "n_jobs": n_jobs,
            "scoring": scoring,
            "confidence": confidence,
        }
        options |= {"random_state": random_state, "verbose": verbose}
        return Ranking({name: compare(estimators, *data, **options) for name, data in X.items()})
    if y is None:
        raise ValueError("y is missing. Give the labels, or pass X as {name: (X, y)}.")
    X = np.asarray(X) if is_table(X) and not hasattr(X, "iloc") else X
    systems = {name: (model, X) for name, model in _named(estimators).items()}
    return compare_each_on(
        systems, y, groups, cv, n_jobs, scoring, params or {}, confidence, random_state, verbose
    )


def _check_data_sets(data_sets: Mapping[str, Any], *of_one_set: Any) -> None:
    if not data_sets or any(given is not None for given in of_one_set):
        raise ValueError(
            "For several data sets, pass X as {name: (X, y, groups)}, without y, groups or params."
        )
    for name, data in data_sets.items():
        if not (isinstance(data, tuple) and len(data) in (2, 3)):
            raise ValueError(f"The data set {name!r} must be a tuple: (X, y) or (X, y, groups).")


def compare_each_on(
    systems: dict[str, tuple[Any, Any]],
    y: Any,
    groups: Any,
    cv: Any,
    n_jobs: int | None,
    scoring: str | Callable[..., float] = "auto",
    params: Mapping[str, Mapping[str, Any]] = MappingProxyType({}),
    confidence: float = 0.95,
    random_state: Seed = 0,
    verbose: bool = False,
    n_items: int | None = None,
) -> Comparison:
    """``compare`` for ``{name: (estimator, X)}``, where each has its own view of the same items.

    A view may go on with rounds of altered copies of the ``n_items``, used only for training.
    """
    check_argument("confidence", confidence, number(0, 1, "()"))
    models, views = zip(*systems.values(), strict=True)
    scoring, scorer = _error_or_scorer(scoring)
    kind = _kind_of_error(scoring, models, y)
    y = check_labels("y", as_objects(y) if kind == "events" else y, n_items or len(views[0]))
    groups = None if groups is None else check_labels("groups", groups, len(y))
    if unknown := set(params) - set(systems):
        raise ValueError(f"params has {sorted(unknown)}, which are not names of estimators.")
    folds = _folds(cv, np.arange(len(y)), y, groups, stratify=kind == "error")
    jobs = [
        delayed(fit_and_predict)(
            name,
            model,
            X,
            y,
            groups,
            {**_fit_params(model, groups), **params.get(name, {})},
            scorer,
            *fold,
        )
        for name, (model, X) in systems.items()
        for fold in folds
    ]
    # The baseline comes first and is usually the quickest, so starting from the end idles less.
    runs = Parallel(n_jobs, return_as="generator")(reversed(jobs))
    outcomes = list(progress(runs, "Cross-validating", verbose, len(jobs)))[::-1]
    for category, message in dict.fromkeys(said for outcome in outcomes for said in outcome.said):
        warn(message, category)
    tested = np.concatenate([test for _, test in folds])
    ends = np.cumsum([len(test) for _, test in folds])[:-1]
    predictions, times, errors, sizes, by_fold = {}, {}, {}, {}, {}
    for index, name in enumerate(systems):
        parts, scores, seconds, _ = zip(
            *outcomes[index * len(folds) : (index + 1) * len(folds)], strict=True
        )
        predictions[name] = np.concatenate(
            list(map(as_objects, parts)) if kind == "events" else parts
        )
        times[name] = np.mean(seconds, axis=0)
        errors[name], sizes[name] = (
            event_errors(y[tested], predictions[name])
            if kind == "events"
            else item_errors(y[tested], predictions[name], kind == "wer")
        )
        counts = zip(np.split(errors[name], ends), np.split(sizes[name], ends), strict=True)
        rates = [wrong.sum() / max(1, size.sum()) for wrong, size in counts]
        by_fold[name] = np.array(rates if scorer is None else scores)
    seed = check_random_state(random_state).randint(2**31 - 1)
    results = summarize(
        errors, sizes, tested if groups is None else groups[tested], times, confidence, seed
    )
    held_out_ratio = np.mean([len(test) / len(train) for train, test in folds])
    scored = (
        None if scorer is None else summarize_scores(by_fold, float(held_out_ratio), confidence)
    )
    return Comparison(results, confidence, predictions, tested, by_fold, scored)


def item_errors(
    truth: np.ndarray, predictions: np.ndarray, by_word: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each item's errors, and the words or labels that it holds."""
    if not by_word:
        return (truth != predictions).astype(int), np.ones(len(truth), dtype=int)
    counts = [count_errors([a], [b]) for a, b in zip(truth, predictions, strict=True)]
    return np.array([c.errors for c in counts]), np.array([c.n_words for c in counts])


def event_errors(truth: Any, predictions: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each stream's misses and false alarms, and its true and found events: the terms of 1 - F1."""
    counts = np.array([count_events([a], [b]) for a, b in zip(truth, predictions, strict=True)])
    return counts @ [0, 1, 1], counts @ [2, 1, 1]


def _named(estimators: Any) -> dict[str, Any]:
    try:
        named = dict(estimators)
    except (TypeError, ValueError):
        named = {}
    all_estimators = all(hasattr(model, "fit") for model in named.values())
    if not (named and len(named) == len(estimators) and all_estimators):
        raise ValueError("estimators must be {name: estimator}, or pairs with distinct names.")
    return named


def _error_or_scorer(scoring: Any) -> tuple[str, Callable[..., float] | None]:
    """The name of a kind of error, and any scorer that is wanted besides."""
    # By their text, so that pickled copies of the scorers are known too.
    scoring = {repr(wer_scorer): "wer", repr(event_scorer): "events"}.get(repr(scoring), scoring)
    if scoring in ("auto", "error", "wer", "events"):
        return scoring, None
    if not (callable(scoring) or scoring in get_scorer_names()):
        raise ValueError(
            "scoring must be 'auto', 'error', 'wer', 'events', a scorer, or one of "
            f"sklearn.metrics.get_scorer_names(), not {scoring!r}."
        )
    return "auto", get_scorer(scoring)


def _kind_of_error(scoring: str, estimators: Any, y: Any) -> str:
    if holds_marks(y) or any(map(finds_events, estimators)):
        if scoring not in ("auto", "events"):
            raise ValueError(f"scoring={scoring!r} does not apply to events. Leave it out.")
        return "events"
    if scoring != "auto":
        return scoring
    lasts = [innermost_steps(model)[-1] for model in estimators]
    return "wer" if any(isinstance(last, ContinuousRecognizer) for last in lasts) else "error"


def _folds(cv: Any, X: Any, y: np.ndarray, groups: np.ndarray | None, stratify: bool) -> list:
    if groups is not None and (cv is None or isinstance(cv, Integral)):
        if len(set(groups)) < 2:
            raise ValueError("groups holds 1 group, so none can be held out. Leave groups=None.")
        cv = GroupKFold(min(_N_FOLDS if cv is None else int(cv), len(set(groups))))
    elif cv is None and len(y) < _N_FOLDS:
        if len(y) < 2:
            raise ValueError("X holds 1 sequence, so none can be held out. Cut it into several.")
        cv = None if stratify else len(y)
    with ignoring_warning("The groups parameter is ignored"):
        folds = list(check_cv(cv, y, classifier=stratify).split(X, y, groups))
    if groups is not None and any(np.isin(groups[b], groups[a]).any() for a, b in folds):
        warn(
            "cv trains and tests on the same groups, so the errors are too low for new ones. "
            "Pass a number of folds, or GroupKFold."
        )
    return folds


def _fit_params(model: Any, groups: np.ndarray | None) -> dict[str, Any]:
    if groups is None:
        return {}
    if getattr(model, "takes_groups", False):
        wanted = True
    elif get_config()["enable_metadata_routing"]:
        wanted = get_routing_for_object(model).consumes("fit", ["groups"])
    else:
        return _groups_for_folds(model, groups)
    return {"groups": groups} if wanted else {}


def _groups_for_folds(model: Any, groups: np.ndarray) -> dict[str, Any]:
    """Without routing: the groups for a search's splitter, or for the steps that take them."""
    if is_search(model):
        return {"groups": groups} if hasattr(getattr(model, "cv", None), "split") else {}
    if isinstance(model, Pipeline):
        return {
            f"{name}__{key}": value
            for name, step in model.steps
            for key, value in _groups_for_folds(step, groups).items()
        }
    return {"groups": groups} if has_fit_parameter(model, "groups") else {}
