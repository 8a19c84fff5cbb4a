"""The recipe for spoken words on the frames of a pretrained encoder, joined by cepstra."""

import os
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from .._typing import Seed
from ..base import parts_of, stratified_sample
from ..classifiers import HMMClassifier, MCEHMMClassifier, StateTemplates
from ..ensemble import SelfSizingEnsemble, Subsampled
from ..features import Deltas, SpeechEncoder
from ..hmm import PAUSE
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform, WordPooling
from ..validation import rules
from ._recordings import speech_front_end

# The sizes were chosen on the validation clips of commands, and on a quarter of fsdd.
_FRAMES_PER_STATE = 6  # Each of the encoder's frames describes its neighbours too, so few will do.
_FEWEST_STATES, _MOST_STATES, _MORE_CEPSTRAL_STATES = 6, 12, 4
_FRAMES_PER_GAUSSIAN = 150  # Altered copies repeat each other, so many are needed.
_MOST_OUTPUTS = 48
_SIZING_SIZE = 300  # Sequences on which to measure the length of a word.
_SAMPLE_SIZE, _SAMPLE_SIZE_PER_CLASS = 3000, 200  # For the steps that gain nothing from more.


class EncodedSpeechClassifier(SelfSizingEnsemble):
    """A :class:`SequenceEnsemble` for waveforms, on a pretrained encoder's frames and on cepstra.

    It sizes its own members, which are described in :doc:`/encoder`. Its other arguments and its
    attributes are those of :class:`~skdfe.RecipeClassifier`. A member that is added or replaced
    must take waveforms.

    Parameters
    ----------
    sample_rate : float
        The rate of every waveform, in hertz.
    encoder : str, path or SpeechEncoder, default="openai/whisper-base"
        A name on the Hugging Face hub or a folder, or an encoder with arguments of your own.

    See Also
    --------
    make_speech_recipe : With ``encoder``, this classifier and its altered copies.
    """

    argument_rules: ClassVar = SelfSizingEnsemble.argument_rules | {
        "sample_rate": rules.POSITIVE,
        "encoder": rules.instance(
            "a name such as 'openai/whisper-base', a folder or a SpeechEncoder",
            *(str, os.PathLike, SpeechEncoder),
        ),
    }
    sample_rate: float = 0.0  # An argument here, where the base class asks its members.
    _names = "hda", "transform", "templates", "pooled", "cepstra"

    def __init__(
        self,
        sample_rate: float,
        encoder: str | os.PathLike | SpeechEncoder = "openai/whisper-base",
        *,
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        members: Mapping[str, Any] | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.sample_rate = sample_rate
        self.encoder = encoder
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.members = members
        self.class_weight = class_weight
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def set_params(self, **params: Any) -> Self:
        """Set arguments and members. A new ``encoder`` tells a fitted model where it has moved."""
        prefix, moved = "encoder__", "encoder" in params or "encoder__model" in params
        inner = {key[len(prefix) :]: params.pop(key) for key in [*params] if key.startswith(prefix)}
        super().set_params(**params)
        if inner:
            self.encoder = self._encoder().set_params(**inner)
        if moved and self.__sklearn_is_fitted__():
            for part in parts_of([self.estimators_, self.rejectors_]):
                if isinstance(part, SpeechEncoder):
                    part.set_params(model=self._encoder().model)
        return self

    def has_background(self) -> bool:
        return True

    def _encoder(self) -> SpeechEncoder:
        if isinstance(self.encoder, SpeechEncoder):
            return clone(self.encoder).set_params(sample_rate=self.sample_rate)
        model = os.fspath(self.encoder)
        return SpeechEncoder(self.sample_rate, model, n_jobs=self.n_jobs, verbose=self.verbose)

    def _sized(self, X: Any, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        encoder, mfcc = self._encoder(), speech_front_end(self.sample_rate, n_jobs=self.n_jobs)
        n_states, n_mix = _model_size(X.through(encoder), labels, seed)
        shape: dict[str, Any] = {"n_mix": n_mix, "background": True, "split_iter": 2}
        descent: dict[str, Any] = {"max_iter": 3, "random_state": seed}
        sharp: dict[str, Any] = shape | descent | {"margin": 1, "start_iter": 3}

        def few(step: Any) -> Subsampled:
            size = max(_SAMPLE_SIZE, _SAMPLE_SIZE_PER_CLASS * len(self.classes_))
            return Subsampled(step, size, seed)

        aligner = _aligner(n_states)
        n_outputs = min(_MOST_OUTPUTS, n_states * len(self.classes_))
        hda = HDATransformer(n_outputs, aligner=aligner, max_iter=15)
        spliced_hda = HDATransformer(
            36, context=5, aligner=make_pipeline(Deltas(), _aligner(n_states, 0.0)), max_iter=15
        )
        members = {
            "hda": [encoder, hda, MCEHMMClassifier(n_states, shrinkage=0.6, **sharp)],
            "transform": [
                encoder,
                hda,
                few(MCELinearTransform(aligner=aligner, **descent)),
                HMMClassifier(n_states, shrinkage=0.6, max_iter=4, **shape),
            ],
            "templates": [encoder, few(StateTemplates(aligner))],
            "pooled": [
                encoder,
                few(WordPooling(aligner)),
                StandardScaler(),
                _logistic_regression(penalty=100.0),
            ],
            "cepstra": [
                mfcc,
                few(spliced_hda),
                MCEHMMClassifier(n_states + _MORE_CEPSTRAL_STATES, variance_floor=0.1, **sharp),
            ],
        }
        return members, [members["templates"]]


def _logistic_regression(penalty: float) -> LogisticRegression:
    """scikit-learn 1.10 replaced the argument ``C`` by its inverse, ``alpha``."""
    model = LogisticRegression()
    argument = {"alpha": penalty} if "alpha" in model.get_params() else {"C": 1 / penalty}
    return model.set_params(**argument)


def _aligner(n_states: int, shrinkage: float = 1.0) -> HMMClassifier:
    """By default all states share their variances, since wide frames have too many to estimate."""
    return HMMClassifier(n_states, background=True, shrinkage=shrinkage, max_iter=3)


def _model_size(X: Sequences, labels: np.ndarray, seed: int) -> tuple[int, int]:
    """The number of states and of Gaussians in each, from the length of a typical word."""
    everything = np.ones(len(X), dtype=bool)
    sample = stratified_sample(labels, everything, _SIZING_SIZE, np.random.RandomState(seed))
    X, y = X[sample], labels[sample]
    alignment = _aligner(_FEWEST_STATES).fit(X, y).align(X, y)
    length = np.median(alignment.segments("words", exclude=PAUSE).lengths)
    n_states = int(np.clip(round(length / _FRAMES_PER_STATE), _FEWEST_STATES, _MOST_STATES))
    state_frames = np.median(np.bincount(labels)) * length / n_states
    return n_states, int(np.clip(state_frames / _FRAMES_PER_GAUSSIAN, 1, 2))
