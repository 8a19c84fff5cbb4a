"""What a trained recogniser does: decode, give confidences, align and adapt."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import SequenceInput
from ..base import SequenceEstimator, check_timing, fitted_input, weighted
from ..hmm import Alignment, adapted, check_frames
from ..sequences import Sequences
from ..validation import check_targets, rules, warn
from ._acoustics import Acoustics, OtherSounds
from ._errors import ErrorCounts, errors_of_each
from ._units import UnitModels
from ._vocabulary import check_trained
from .alignment import GapAligner, report_too_short
from .decoding import Chains, Decoder, Decoding, build_chains, build_grammar, word_confidences
from .language import LanguageModel, Lexicon, look_up, split_transcripts
from .training import Transcribed, acoustic_scale

_LEAST_SHORTFALL = 0.5  # Very clean training data would make every new recording a misfit.


class FittedRecognizer(SequenceEstimator):
    """The methods of ``ContinuousRecognizer`` that follow ``fit``, and what they rely on."""

    beam: float
    max_active: int | None
    language_weight: float
    insertion_penalty: float
    repeat_silence: bool
    gap_penalty: float | None
    frame_rate: float | None
    n_jobs: int | None
    verbose: int
    emission_: str
    lexicon_: Lexicon
    language_model_: LanguageModel
    _models: UnitModels
    _sounds: OtherSounds | None = None
    _untrained: Mapping[str, list[str]] = MappingProxyType({})

    def decode(self, X: SequenceInput) -> Decoding:
        """Search for each sequence's best words, and report on the search."""
        X = self._model_input(X)
        rules.check_arguments(self)
        decoder = self._decoder(self._network, self.language_model_)
        return decoder.decode(X, X.rate(self.frame_rate), self.n_jobs, self.verbose)

    def predict(self, X: SequenceInput) -> np.ndarray:
        """Each sequence's transcript. ``decode`` returns figures on the search as well."""
        decoding = self.decode(X)
        if self.verbose:
            print(
                f"{decoding.mean_active_nodes:.0f} active nodes a frame, "
                f"real-time factor {decoding.real_time_factor:.2g}",
                file=sys.stderr,
            )
        return decoding.transcripts

    def score(
        self, X: SequenceInput, y: Iterable[str], sample_weight: ArrayLike | None = None
    ) -> float:
        """One minus the word error rate. A weight multiplies a sentence's errors and words."""
        packed, texts, _ = weighted(self, self._model_input(X), y, sample_weight)  # type: ignore[arg-type]
        counts = errors_of_each(texts, self.predict(packed))
        weights = np.ones(len(counts)) if sample_weight is None else packed.sequence_weights()
        return 1.0 - ErrorCounts(*(weights @ counts).tolist()).rate

    def confidence(self, X: SequenceInput) -> np.ndarray:
        """The mean of each sequence's ``word_confidence``, or 0 if it has no words."""
        return np.array([own.mean() if len(own) else 0.0 for own in self.word_confidence(X)])

    def word_confidence(self, X: SequenceInput) -> list[np.ndarray]:
        """For each sequence, the chance that each word of its predicted transcript is right."""
        packed = self._model_input(X)
        texts = self._spelled(self.decode(packed).transcripts)
        alignment = self._aligner(packed, np.inf).align(packed, texts, self.n_jobs)
        known = self._acoustics(), self._vocabulary(), self.language_model_
        values = iter(
            word_confidences(packed, alignment, *known, acoustic_scale(self.language_weight))
        )
        return [
            np.fromiter(values, float, len(words)) if aligned else np.zeros(len(words))
            for words, aligned in zip(texts, alignment.aligned, strict=True)
        ]

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Find when each word of a transcript is spoken. The default is the recognised one.

        The result's ``gaps`` list the speech that a text lacks, and its words that were not spoken.
        """
        packed = self._model_input(X)
        rules.check_arguments(self)
        texts = self._spelled(self.predict(X) if y is None else check_targets(self, y, packed))
        if self.gap_penalty is None or (y is None and self._sounds is None):
            alignment = self._transcribed(packed, texts).align(self._models)
            return replace(alignment, frame_rate=packed.rate(self.frame_rate))
        aligner = self._aligner(packed, np.inf if y is None else self.gap_penalty)
        alignment = aligner.align(packed, texts, self.n_jobs)
        report_too_short(alignment.aligned, texts, self._models.n_states)
        if gaps := alignment.gaps:
            warn(
                f"The speech and its text disagree in {len(gaps)} place(s), first in sequence "
                f"{gaps[0].sequence} at {gaps[0].start:.1f} s. The alignment's gaps list them."
            )
        return alignment

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Adapt this model in place to a speaker. :func:`~skdfe.adapt` adapts a copy."""
        packed = self._model_input(X)
        data = self._transcribed(packed, self._spelled(check_targets(self, y, packed)))
        with data.expectation(self._models) as e_step:
            self._models = adapted(self._models, e_step)

    @cached_property
    def _network(self) -> tuple[Chains, list[str]]:
        return build_chains(self._vocabulary(), self._models, self.language_model_)

    def _vocabulary(self) -> Lexicon:
        return {w: p for w, p in self.lexicon_.items() if self.language_model_.index(w) >= 0}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_network"}

    def _spelled(self, transcripts: np.ndarray) -> list[tuple[str, ...]]:
        sentences = split_transcripts(transcripts)
        check_trained(self._untrained, self.lexicon_, sentences)
        return look_up(self.lexicon_, sentences)

    def _transcribed(self, X: Sequences, texts: list[tuple[str, ...]]) -> Transcribed:
        shape = self._models.n_states, self._models.silence
        return Transcribed.usable(X, texts, self.lexicon_, *shape, self.n_jobs)

    def _acoustics(self) -> Acoustics:
        usual = -getattr(self, "usual_score_", -1.0)  # The first model files lack it.
        return Acoustics(self._models, self._sounds, max(usual, _LEAST_SHORTFALL))

    def _decoder(self, network: tuple[Chains, list[str]], language: LanguageModel) -> Decoder:
        weights = self.language_weight, self.insertion_penalty
        grammar = build_grammar(language, *weights, self._models, self.repeat_silence)
        return Decoder(self._acoustics(), *network, grammar, self.beam, self.max_active)

    def _aligner(self, X: Sequences, gap_penalty: float) -> GapAligner:
        def decoder_for(words: tuple[str, ...]) -> Decoder:
            language = LanguageModel.from_transcripts([" ".join(words)])
            lexicon = {word: self.lexicon_[word] for word in words}
            return self._decoder(build_chains(lexicon, self._models, language), language)

        rate = X.rate(self.frame_rate)
        return GapAligner(self._acoustics(), self.lexicon_, decoder_for, float(gap_penalty), rate)

    def _model_input(self, X: SequenceInput) -> Sequences:
        packed = fitted_input(self, X)
        check_frames(self._models.emissions, self.emission_, packed)
        check_timing(self, packed, any_length=True)
        return packed
