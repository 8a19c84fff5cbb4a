"""The recipe for spoken words and other short sounds, from raw waveforms."""

import os
from functools import partial
from typing import Any, ClassVar

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline

from .._typing import Seed
from ..augmentation import Augmented
from ..base import RecipePipeline
from ..classifiers import HMMClassifier, MCEHMMClassifier, NeuralHMMClassifier
from ..ensemble import Subsampled, WordEnsemble, word_hmm
from ..features import Deltas, Preparation, SpeechEncoder
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform, PosteriorCodebook
from ._encoded import EncodedSpeechClassifier
from ._recordings import OTHER_VOICES, speech_alterations, speech_front_end
from ._ridges import embedding_ridge
from ._small import small_speech_steps

# The sizes were chosen on the validation clips of commands, and on fsdd.
_FRAMES_PER_STATE, _MOST_STATES, _FEW_STATES = 4.5, 12, 6
_FRAMES_PER_GAUSSIAN, _MOST_GAUSSIANS = 150, 4  # Altered copies repeat each other.
_SHAPING_SIZE, _SHAPING_SIZE_PER_CLASS = 1500, 100  # For the transforms and the rejectors.
_MCE_ITEMS = 3000  # MCE makes from 3 to 6 passes, so as to see about this many sequences.
_MANY_WORDS = 3000  # With fewer, copies included, the regression and the network are left out.
_NETWORK_ITEMS = 140_000  # The network makes from 3 to 16 passes, so as to see about this many.
_NETWORK_FRAMES = 40  # Longer words are averaged down, which leaves time for more passes.
# A program for release 0.2 may tune the steps that the network then had. It gets those steps.
_CODEBOOK_STEPS = "network__posteriorcodebook", "network__hmmclassifier"


def make_speech_recipe(
    sample_rate: float,
    random_state: Seed = 0,
    *,
    encoder: str | os.PathLike | SpeechEncoder | None = None,
    max_bytes: int | None = None,
    n_jobs: int | None = None,
) -> RecipePipeline:
    """The most accurate pipeline from raw waveforms to labels, for words or other short sounds.

    The recordings need no trimming. It trains on copies at other speeds, through other channels
    and with silence and noise added, and it sizes itself from the data. Give ``fit`` the speakers
    as ``groups`` if you know them: its probabilities and ``threshold_`` then hold for new voices.

    Parameters
    ----------
    sample_rate : float
        The rate of every waveform, in hertz.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    encoder : str, path or SpeechEncoder, default=None
        A pretrained encoder, such as ``"openai/whisper-base"``, whose frames join the cepstra. It
        makes far fewer errors, above all with few takes, and needs the extra ``pretrained``.
    max_bytes : int, default=None
        Give it for a device. The result is then one causal pipeline, whose exported tables take no
        more than this, with those of its front end.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.

    See Also
    --------
    SpeechClassifier : Its last step.
    EncodedSpeechClassifier : Its last step when there is an encoder.
    SmallSpeechClassifier : Its last step when there is a ``max_bytes``.
    make_recipe : The recipe for sequences of frames.

    Examples
    --------
    >>> from skdfe.datasets import make_synthetic_words
    >>> words = make_synthetic_words(n_classes=2, n_speakers=2, n_takes=2)
    >>> model = make_speech_recipe(words.sample_rate).fit(words.waveforms, words.labels)
    >>> bool(model.predict([np.pad(words.waveforms[0], 8000)]) == words.labels[0])
    True
    """
    running: dict[str, Any] = {"random_state": random_state, "n_jobs": n_jobs}
    if max_bytes is not None and encoder is not None:
        raise ValueError(
            "An encoder takes many megabytes, and cannot be exported. Leave out encoder for a "
            "device, or max_bytes for a computer."
        )
    if max_bytes is not None:
        steps = small_speech_steps(sample_rate, max_bytes, **running)
    elif encoder is not None:
        steps = [("classifier", EncodedSpeechClassifier(sample_rate, encoder, **running))]
    else:
        front_end = speech_front_end(sample_rate, n_jobs=n_jobs)
        steps = [("mfcc", front_end), ("classifier", SpeechClassifier(**running))]
    alterations = speech_alterations(sample_rate, causal=max_bytes is not None)
    n_copies = "few" if encoder is not None else "auto" if max_bytes is None else "many"
    augmented = Augmented(Pipeline(steps), alterations, n_copies, random_state=random_state)
    return RecipePipeline([("recipe", augmented)])


class SpeechClassifier(WordEnsemble):
    """A :class:`SequenceEnsemble` for cepstra of untrimmed sounds, which sizes its own members.

    An HMM first finds the word, and the members score only that stretch. They are described in
    :doc:`/recipes`. The first feature must be the level, as it is in the output of ``MFCC``.

    Its arguments and attributes are those of :class:`~skdfe.RecipeClassifier`.

    See Also
    --------
    make_speech_recipe : This classifier, with its front end and its altered copies.
    """

    _names = "broad", "mce", "hda", "embedding", "network"
    _most_trials, cv, long_odds = 1, 4, 8.0
    # A trial has too few words for a network, which is the weakest member there and the best in
    # the end. On the validation clips the log-loss fell up to this factor, and then hardly at all.
    _weight_factors: ClassVar = {"network": 4.0}
    _fewest_groups = 5
    # The trial's models are weaker than the final ones, and most of its items are altered copies.
    # The threshold that rejects this share of them rejected 5% of the validation clips.
    _rejected = 0.08

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        n_states = int(np.clip(self.usual_length_ / _FRAMES_PER_STATE, 2, _MOST_STATES))
        state_frames = self.usual_length_ * np.median(np.bincount(labels)) / n_states
        n_mix = int(np.clip(state_frames / _FRAMES_PER_GAUSSIAN, 1, _MOST_GAUSSIANS))
        hmm: dict[str, Any] = {"n_mix": n_mix, "background": True, "split_iter": 2}
        mce: dict[str, Any] = {
            "max_iter": int(np.clip(_MCE_ITEMS / len(X), 3, 6)),
            "random_state": seed,
        }
        size = max(_SHAPING_SIZE, _SHAPING_SIZE_PER_CLASS * len(self.classes_))
        few = partial(Subsampled, size=size, random_state=seed)
        many, passes = len(X) >= _MANY_WORDS, int(np.clip(_NETWORK_ITEMS / len(X), 3, 16))

        aligner = make_pipeline(Deltas(), word_hmm(n_states))
        transform = few(MCELinearTransform(aligner=word_hmm(min(_FEW_STATES, n_states)), **mce))
        hda = few(HDATransformer(36, context=5, aligner=aligner, max_iter=25))
        broad = HMMClassifier(n_states, **hmm, variance_floor=0.4, max_iter=3)
        sharp = partial(MCEHMMClassifier, n_states, **hmm, **mce, margin=1, start_iter=3)
        full = word_hmm(n_states, 2).set_params(covariance_type="full", shrinkage=0.3)
        network = NeuralHMMClassifier(min(4, n_states), 56, background=True, max_iter=passes)
        network.set_params(random_state=seed, **OTHER_VOICES)
        neural = [Preparation(_NETWORK_FRAMES), network]
        if any(key.startswith(_CODEBOOK_STEPS) for key in self.members or ()):
            codebook = PosteriorCodebook(context=12, stride=2, aligner=aligner, random_state=seed)
            neural = [codebook.set_params(max_frames=250_000), word_hmm(n_states, 1)]

        members = {
            "broad": [Deltas(), transform, broad],
            "mce": [Deltas(), sharp(variance_floor=0.15)],
            "hda": [hda, sharp(variance_floor=0.1)],
            "embedding": many and [embedding_ridge(n_states, 2, X, labels, seed)],
            "network": many and neural,
        }
        return members, [members["broad"], [hda, few(broad)], [hda, few(full)]]
